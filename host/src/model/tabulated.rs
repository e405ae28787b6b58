//! A problem as tables, with the way from a tick to their parameters and from their rows to x.

use anyhow::{Result, ensure};

use super::method::Choice;
use super::tables::{Form, Tables};
use crate::expr::Arithmetic::{Greatest, Least, Or, Power, Subtract};
use crate::expr::{Function, Graph, Id, Node, Program};

/// The work of a generated crate around the core's solver, in instructions of a Cortex-M4F: its calls
/// and copies, writing one multiplier, and limiting the input, once and for each of those limits' numbers.
const CALL_WORK: usize = 150;
const MULTIPLIER_WORK: usize = 12;
const LIMITING_WORK: usize = 100;
const LIMIT_NUMBER_WORK: usize = 40;

/// The host runs these programs and `codegen` prints them, so both end on the same bits.
#[derive(Clone, Debug)]
pub struct Tabulated {
    /// The tables.
    pub tables: Tables,
    /// Whether they are sure to serve an online solve in f32. If not, another method is the default.
    pub keeps_digits: bool,
    /// Computes the tables' parameters from the tick's inputs, and then the ends of their moving limits.
    pub terms: Program,
    /// Replaces the entries of x whose limits move, since the tables hold those only to rounding.
    /// Its variables are z, and its parameters the terms and then the tick's inputs.
    pub settle: Program,
    /// For each row of z, the problem's multiplier to which its own is added.
    pub targets: Vec<Option<usize>>,
    /// For an unsolved tick's outputs, if they have limits that `settle` does not keep.
    pub input_limits: Option<InputLimits>,
    /// What else a generated crate does in a tick, as for `max_work`.
    pub other_work: usize,
}

/// The arguments of the core's `limit_input`.
#[derive(Clone, Debug)]
pub struct InputLimits {
    /// Computes the limits from the terms.
    pub numbers: Program,
    /// Where the last input stands among the terms, if it matters.
    pub last_input: Option<usize>,
}

impl Tabulated {
    /// The tables that this choice runs on.
    pub fn tables_for(&self, choice: &Choice) -> Tables {
        self.tables
            .in_form(choice.form.as_ref().map_or(Form::Gram, |form| form.0))
    }

    /// What the choice's `max_work` leaves for the core's solver, after the work of a generated crate
    /// around it. Fails if that is less than a tick's fixed cost.
    pub fn solver_work(&self, choice: &Choice) -> Result<Option<u32>> {
        let Some(max_work) = choice.max_work else {
            return Ok(None);
        };
        let limiting = self.input_limits.as_ref().map_or(0, |limits| {
            LIMITING_WORK + LIMIT_NUMBER_WORK * limits.numbers.outputs.len()
        });
        // A problem in formulas computes its limits as well as its terms, and writes its multipliers.
        let own = CALL_WORK
            + 2 * work_of(&self.terms)
            + work_of(&self.settle)
            + MULTIPLIER_WORK * self.targets.len()
            + limiting
            + self.other_work
            + self.tables.moving_work();
        let own = u32::try_from(own).unwrap_or(u32::MAX);
        let least = self
            .tables_for(choice)
            .rounded::<f64>(true)?
            .borrow()
            .least_work()
            .saturating_add(own);
        ensure!(
            max_work >= least,
            "`max_work` is {max_work}, but the fixed cost of a tick is {least}"
        );
        Ok(Some(max_work - own))
    }
}

/// At most so many instructions of a Cortex-M4F, in f32.
pub(super) fn work_of(program: &Program) -> usize {
    let work = |node: &Node| match node {
        Node::Call(Function::Abs | Function::Sqrt, _) => 8,
        Node::Call(..) | Node::Binary(Power, ..) => 400,
        Node::BySign(..) | Node::Binary(Greatest | Least | Or, ..) => 10,
        _ => 4,
    };
    program.steps.iter().map(work).sum()
}

/// `value`, or the exact limit if this `row` of z is active at the matching end of its own `limits`.
pub(super) fn snapped(
    graph: &mut Graph,
    value: Id,
    row: usize,
    limits: [Id; 2],
    exact: [Id; 2],
) -> Id {
    let (z, mut result) = (graph.insert(Node::Variable(row as u32)), value);
    for (side, limit) in limits.into_iter().enumerate() {
        if graph.constant(limit).is_some_and(f64::is_infinite) {
            continue;
        }
        let [ahead, behind] = [[limit, z], [z, limit]][side];
        let excess = graph.binary(Subtract, ahead, behind);
        result = graph.by_sign(excess, exact[side], result);
    }
    // A row that has overflowed is not active.
    graph.binary(Or, result, value)
}

/// The nearest to `value` within these limits.
pub(super) fn clamped(graph: &mut Graph, value: Id, [lower, upper]: [Id; 2]) -> Id {
    let raised = graph.binary(Greatest, value, lower);
    graph.binary(Least, raised, upper)
}
