//! The MPC problem, as its file states it.
//!
//! ```text
//! minimise   sum over k = 0..N-1  of (y_k - goal_k)' Q (y_k - goal_k) / 2  +  the cost of x_N
//!          + sum over k = 0..N-1  of (u_k - input_goal)' R (u_k - input_goal) / 2
//!          + sum over k = 0..N-1  of (u_k - u_(k-1))' S (u_k - u_(k-1)) / 2
//! with       x_(k+1) = A x_k + B u_k + E d_k,   y_k = C x_k + D u_k,   u held within each block
//! ```
//!
//! The plant is in deviations from its operating point. y_0 has the goal of y_1, and u_N is u_(N-1).

use std::borrow::Cow;

use super::{Matrix, Plant, Vector};
use crate::expr::Program;
use crate::model::blocks::Blocks;
use crate::model::signals::{Signal, Signals};

/// A plant with its weights and limits.
#[derive(Clone, Debug)]
pub struct Mpc {
    /// The states' names.
    pub states: Vec<String>,
    /// The inputs' names.
    pub inputs: Vec<String>,
    /// The outputs' names. Without `c` they are the states'.
    pub outputs: Vec<String>,
    /// The measured disturbances' names.
    pub disturbances: Vec<String>,
    /// What a tick gives.
    pub signals: Signals,
    /// The plant in discrete time.
    pub plant: Plant,
    /// The plant in continuous time and the period, if the file gives it so.
    pub continuous: Option<(Plant, f64)>,
    /// C.
    pub c: Matrix,
    /// D.
    pub d: Matrix,
    /// Where the plant is linearised.
    pub operating_point: OperatingPoint,
    /// The ticks from giving an input until it acts, which is step 0 of the plan.
    pub delay: usize,
    /// Without one, the controller is given the state.
    pub observer: Option<Observer>,
    /// What that estimates beside the state.
    pub offsets: Offsets,
    /// What the weights pull towards.
    pub aims: Aims,
    /// The outputs that have a reference.
    pub tracked: Vec<usize>,
    /// N.
    pub horizon: usize,
    /// The steps in which the input may change.
    pub blocks: Blocks,
    /// Q.
    pub q: Matrix,
    /// R.
    pub r: Matrix,
    /// S.
    pub rate_weight: Matrix,
    /// The cost of the last state.
    pub terminal: Terminal,
    /// Each input's own limit, in order, and then the others.
    pub limits: Vec<Limit>,
    /// The ends that are formulas, in the file's own parameters. An output's position is twice its
    /// limit's, plus one for an upper end.
    pub moving_ends: Program,
}

/// A state of rest, in the plant's own units. It is zero unless the file gives one.
#[derive(Clone, Debug)]
pub struct OperatingPoint {
    /// x.
    pub state: Vector,
    /// u.
    pub input: Vector,
    /// y.
    pub output: Vector,
    /// d.
    pub disturbance: Vector,
}

/// Each multiplies the reference, the input reference, the disturbance and the offset, one above
/// the next. All are deviations from the operating point.
#[derive(Clone, Debug, Default)]
pub struct Aims {
    /// For Q.
    pub outputs: Matrix,
    /// For R.
    pub inputs: Matrix,
    /// For the terminal weight `"lqr"`.
    pub state: Matrix,
}

/// The constant disturbances that a controller estimates. Most have none.
#[derive(Clone, Debug)]
pub struct Offsets {
    /// The input, state or output that each is added to.
    pub names: Vec<String>,
    /// What they add to the next state.
    pub on_states: Matrix,
    /// What they add to the outputs.
    pub on_outputs: Matrix,
}

/// The two steps of the filter. Their variables are the estimate z, in the plant's own units.
#[derive(Clone, Debug)]
pub struct Observer {
    /// Its parameters are u and then d.
    pub predict: Program,
    /// Its parameters are u and then y.
    pub correct: Program,
}

/// The cost of x_N.
#[derive(Clone, Debug)]
pub enum Terminal {
    /// A weight on the outputs' errors, like Q.
    Outputs(Matrix),
    /// The Riccati solution P, on the distance from the state that is aimed at.
    Lqr(Matrix),
}

/// What a limit is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LimitKind {
    /// This input.
    Input(usize),
    /// This input's change from step to step.
    Rate(usize),
    /// This state.
    State(usize),
    /// This state, at the end of the horizon.
    Terminal(usize),
    /// This output.
    Output(usize),
    /// A sum of states and inputs.
    Mixed,
}

/// `lower <= on_state' x_k + on_input' u_k + on_last_input' u_(k-1) <= upper`, where an output
/// has its bias too.
#[derive(Clone, Debug)]
pub struct Limit {
    /// What reports call the limited quantity.
    pub name: String,
    /// What it is on.
    pub kind: LimitKind,
    /// A coefficient for each state.
    pub on_state: Vector,
    /// A coefficient for each input.
    pub on_input: Vector,
    /// A coefficient for each input of the step before.
    pub on_last_input: Vector,
    /// Perhaps infinite. An end that moves has its value in the file's first tick.
    pub lower: f64,
    /// Perhaps infinite.
    pub upper: f64,
    /// Infinite for a hard limit.
    pub weight: f64,
    /// The k at which it has a row, in rising order.
    pub steps: Vec<usize>,
}

/// One limit at one step.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    /// The limit.
    pub limit: &'a Limit,
    /// k.
    pub step: usize,
}

/// A tick's parameters, part by part. A preview's rows lie one after another.
#[derive(Clone, Debug, PartialEq)]
pub struct Given {
    /// The present state.
    pub state: Vec<f64>,
    /// A value for each tracked output.
    pub reference: Vec<f64>,
    /// d.
    pub disturbance: Vec<f64>,
    /// u_(-1), and under a delay those before it.
    pub last_input: Vec<f64>,
    /// The other signals, and the file's own parameters.
    pub others: Vec<f64>,
}

impl Given {
    /// The parts, one after another.
    pub fn flat(&self) -> Vec<f64> {
        [
            &self.state[..],
            &self.reference,
            &self.disturbance,
            &self.last_input,
            &self.others,
        ]
        .concat()
    }
}

impl Limit {
    /// Whether it may be violated, at a cost.
    pub fn is_soft(&self) -> bool {
        self.weight.is_finite()
    }

    /// The limited quantity.
    pub fn value(&self, state: &[f64], input: &[f64], last_input: &[f64]) -> f64 {
        let terms = [
            (&self.on_state, state),
            (&self.on_input, input),
            (&self.on_last_input, last_input),
        ];
        let terms = terms
            .into_iter()
            .flat_map(|(factors, values)| factors.iter().zip(values));
        terms.map(|(factor, value)| factor * value).sum()
    }

    /// Whether an input takes part.
    pub fn involves_input(&self) -> bool {
        self.on_input.iter().any(|&factor| factor != 0.0)
    }

    /// Whether a state takes part.
    pub fn involves_state(&self) -> bool {
        self.on_state.iter().any(|&factor| factor != 0.0)
    }

    /// Whether it holds for the first input or the state that this leads to, and so in a closed loop.
    pub fn holds_at_once(&self) -> bool {
        self.steps.first() == Some(&usize::from(!self.involves_input()))
    }

    /// The output whose bias its value has, if it is on one.
    pub fn output(&self) -> Option<usize> {
        match self.kind {
            LimitKind::Output(output) => Some(output),
            _ => None,
        }
    }
}

impl Row<'_> {
    /// As reports show it, such as `angle[3]`.
    pub fn name(&self) -> String {
        format!("{}[{}]", self.limit.name, self.step)
    }
}

impl Mpc {
    /// The tracked outputs' names.
    pub fn references(&self) -> Vec<String> {
        self.tracked
            .iter()
            .map(|&output| self.outputs[output].clone())
            .collect()
    }

    /// The names of what an observer estimates.
    pub fn estimates(&self) -> Vec<String> {
        let offsets = self
            .offsets
            .names
            .iter()
            .map(|name| format!("offset of {name}"));
        self.states.iter().cloned().chain(offsets).collect()
    }

    /// The parts of a tick's parameters.
    pub fn given(&self, parameters: &[f64]) -> Given {
        let part = |signal| parameters[self.signals[signal].positions()].to_vec();
        Given {
            state: part(Signal::State),
            reference: part(Signal::Reference),
            disturbance: part(Signal::Disturbance),
            last_input: part(Signal::LastInput),
            others: parameters[self.signals[Signal::LastInput].positions().end..].to_vec(),
        }
    }

    /// The same problem with the limits of the tick that has these parameters.
    pub fn at(&self, parameters: &[f64]) -> Cow<'_, Self> {
        let mut ends = vec![0.0; 2 * self.limits.len()];
        let own = &parameters[self.signals.count()..];
        self.moving_ends.run(&[], own, &mut ends);
        let moving = self.moving_ends.outputs.iter();
        self.with_ends(moving.map(|&(position, _)| (position, ends[position])))
    }

    /// The same with these outputs of `moving_ends`.
    pub fn with_ends(&self, ends: impl IntoIterator<Item = (usize, f64)>) -> Cow<'_, Self> {
        let mut moved = Cow::Borrowed(self);
        for (position, value) in ends {
            let Limit { lower, upper, .. } = &mut moved.to_mut().limits[position / 2];
            *[lower, upper][position % 2] = value;
        }
        moved
    }

    /// Whether the outputs are anything but the states.
    pub fn has_outputs(&self) -> bool {
        self.outputs != self.states
            || !(self.c.is_square() && self.c.is_identity(0.0))
            || self.d.amax() > 0.0
            || self.bias_at_rest().amax() > 0.0
    }

    /// What the operating point adds to the outputs.
    pub fn bias_at_rest(&self) -> Vector {
        let point = &self.operating_point;
        &point.output - &self.c * &point.state - &self.d * &point.input
    }

    /// The numbers that the solver chooses.
    pub fn variables(&self) -> usize {
        self.blocks.count() * self.inputs.len()
    }

    /// Whether the plan depends on u_(-1).
    pub fn uses_last_input(&self) -> bool {
        let is_on_rate = |limit: &Limit| matches!(limit.kind, LimitKind::Rate(_));
        self.limits.iter().any(is_on_rate) || self.rate_weight.iter().any(|&entry| entry != 0.0)
    }

    /// Every limit at every step: the inputs' own, then the hard and then the soft, each by steps.
    pub fn rows(&self) -> Vec<Row<'_>> {
        let at_step = |step| {
            let limits = self
                .limits
                .iter()
                .filter(move |limit| limit.steps.binary_search(&step).is_ok());
            limits.map(move |limit| Row { limit, step })
        };
        let mut rows: Vec<Row<'_>> = (0..=self.horizon).flat_map(at_step).collect();
        rows.sort_by_key(|row| {
            (
                !matches!(row.limit.kind, LimitKind::Input(_)),
                row.limit.is_soft(),
            )
        });
        rows
    }

    /// What each input's error is measured against: the width of its limits, or where there is
    /// none, the largest input in `plan` or one.
    pub fn input_ranges(&self, plan: &[f64]) -> Vec<f64> {
        let largest = plan
            .iter()
            .fold(1.0, |largest, input| input.abs().max(largest));
        let range =
            |limit: &Limit| Some(limit.upper - limit.lower).filter(|range| range.is_normal());
        let own = self.limits.iter().take(self.inputs.len());
        own.map(|limit| range(limit).unwrap_or(largest)).collect()
    }
}
