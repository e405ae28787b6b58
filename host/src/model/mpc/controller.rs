//! An MPC with its tables, and its answers in terms of the plant.

use anyhow::Result;

use super::{Anchor, Condensed, LimitKind, Mpc, Vector};
use crate::expr::Arithmetic::Add;
use crate::expr::{Graph, Id, Node, Program};
use crate::model::tabulated::{InputLimits, Tabulated, clamped, snapped};

/// Its x is the inputs of the control horizon, and its multipliers are those of [`Mpc::rows`].
#[derive(Clone, Debug)]
pub struct Controller {
    /// The plant, weights and limits.
    pub mpc: Mpc,
    /// The tables.
    pub tabulated: Tabulated,
    /// Predicted states that do not rest on the open loop. A stable plant needs none.
    pub anchors: Vec<Anchor>,
}

impl Controller {
    /// Fails if the weights leave the plan undetermined.
    pub fn new(mpc: Mpc) -> Result<Self> {
        let Condensed {
            mut tables,
            anchors,
        } = Condensed::new(&mpc)?;
        tables.judged = mpc.judged();
        let (mut graph, count) = (Graph::default(), tables.gains.ncols());
        let terms: Vec<Id> = (0..count as u32)
            .map(|index| graph.insert(Node::Parameter(index)))
            .collect();
        let mut first_inputs = Vec::new();
        for (index, row) in mpc.rows().iter().enumerate() {
            if let (LimitKind::Rate(input), 0) = (row.limit.kind, row.step) {
                let (rates, own) = ([row.limit.lower, row.limit.upper], &mpc.limits[input]);
                let last = terms[count - mpc.inputs.len() + input];
                let reach = rates.map(|rate| {
                    let step = graph.number(rate);
                    if rate.is_finite() {
                        graph.binary(Add, last, step)
                    } else {
                        step
                    }
                });
                let bounds = [own.lower, own.upper].map(|bound| graph.number(bound));
                let planned = graph.insert(Node::Variable(input as u32));
                let held = snapped(&mut graph, planned, index, rates, reach);
                let within_reach = clamped(&mut graph, held, reach);
                first_inputs.push((input, clamped(&mut graph, within_reach, bounds)));
            }
        }
        let input_limits = (!mpc.limits_on_sums().is_empty()).then(|| InputLimits {
            numbers: mpc.input_limits(),
            last_input: mpc.uses_last_input().then(|| count - mpc.inputs.len()),
        });
        let tabulated = Tabulated {
            keeps_digits: true,
            input_limits,
            terms: Program::of_list(graph.nodes(), &terms),
            settle: Program::extract(graph.nodes(), &first_inputs),
            targets: (0..tables.lower.len()).map(Some).collect(),
            tables,
        };
        Ok(Self {
            mpc,
            tabulated,
            anchors,
        })
    }

    /// u_0 to u_(N-1).
    pub fn plan<'a>(&self, x: &'a [f64]) -> Vec<&'a [f64]> {
        let chosen: Vec<&[f64]> = x.chunks(self.mpc.inputs.len()).collect();
        (0..self.mpc.horizon)
            .map(|step| chosen[step.min(chosen.len() - 1)])
            .collect()
    }

    /// x_1 to x_N, for a solved tick.
    pub fn predicted_states(
        &self,
        parameters: &[f64],
        x: &[f64],
        multipliers: &[f64],
    ) -> Vec<Vec<f64>> {
        let given = self.mpc.given(parameters);
        let mut terms = Vector::zeros(self.tabulated.terms.outputs.len());
        self.tabulated
            .terms
            .run(&[], parameters, terms.as_mut_slice());
        let multipliers = Vector::from_column_slice(multipliers);
        let (mut anchors, mut state) = (self.anchors.iter().peekable(), given.state);
        let next = |(step, input)| {
            state = match anchors.next_if(|anchor| anchor.step == step) {
                Some(anchor) => (&anchor.by_parameters * &terms
                    + &anchor.by_multipliers * &multipliers)
                    .data
                    .into(),
                None => self.mpc.plant.step(&state, input, &given.disturbance),
            };
            state.clone()
        };
        (1..).zip(self.plan(x)).map(next).collect()
    }
}
