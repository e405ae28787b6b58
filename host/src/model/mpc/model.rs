//! The MPC problem, as its file states it.
//!
//! ```text
//! minimise   sum over k = 1..N-1  of (C x_k - goal)' Q (C x_k - goal) / 2
//!          + (x_N - rest)' P (x_N - rest) / 2
//!          + sum over k = 0..N-1  of u_k' R u_k / 2 + (u_k - u_(k-1))' S (u_k - u_(k-1)) / 2
//! with       x_(k+1) = A x_k + B u_k + E d,   and u_k = u_(k-1) from the control horizon on
//! ```

use std::ops::Range;

use super::{Matrix, Plant, Vector};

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
    /// The plant in discrete time.
    pub plant: Plant,
    /// The plant in continuous time and the period, if the file gives it so.
    pub continuous: Option<(Plant, f64)>,
    /// C.
    pub c: Matrix,
    /// The outputs that have a reference.
    pub tracked: Vec<usize>,
    /// N.
    pub horizon: usize,
    /// The steps in which the input may change.
    pub control_horizon: usize,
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
}

/// The cost of x_N.
#[derive(Clone, Debug)]
pub enum Terminal {
    /// A weight on the outputs' errors, like Q.
    Outputs(Matrix),
    /// The Riccati solution P, about the state `rest` times the goal and the disturbance.
    Lqr { weight: Matrix, rest: Matrix },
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
    /// This output.
    Output(usize),
    /// A sum of states and inputs.
    Mixed,
}

/// `lower <= on_state' x_k + on_input' u_k + on_last_input' u_(k-1) <= upper`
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
    /// Perhaps infinite.
    pub lower: f64,
    /// Perhaps infinite.
    pub upper: f64,
    /// Infinite for a hard limit.
    pub weight: f64,
}

/// One limit at one step.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    /// The limit.
    pub limit: &'a Limit,
    /// k.
    pub step: usize,
}

/// What a controller is given in one tick.
#[derive(Clone, Debug, PartialEq)]
pub struct Given {
    /// x_0.
    pub state: Vec<f64>,
    /// A value for each tracked output.
    pub reference: Vec<f64>,
    /// d.
    pub disturbance: Vec<f64>,
    /// u_(-1).
    pub last_input: Vec<f64>,
}

impl Given {
    /// The keys of the parts, in the order of [`parts`](Self::parts).
    pub const KEYS: [&str; 4] = ["state", "reference", "disturbance", "last_input"];

    /// The four vectors.
    pub fn parts(&self) -> [&Vec<f64>; 4] {
        [
            &self.state,
            &self.reference,
            &self.disturbance,
            &self.last_input,
        ]
    }

    /// The parts, one after another.
    pub fn flat(&self) -> Vec<f64> {
        self.parts().into_iter().flatten().copied().collect()
    }
}

impl Limit {
    /// Whether it may be breached, at a cost.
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

    /// The names of the entries of a [`Given`]'s parts.
    pub fn tick_names(&self) -> [Vec<String>; 4] {
        [
            self.states.clone(),
            self.references(),
            self.disturbances.clone(),
            self.inputs.clone(),
        ]
    }

    /// The parts of a tick's parameters.
    pub fn given(&self, mut parameters: &[f64]) -> Given {
        let [state, reference, disturbance, last_input] = self.tick_names().map(|names| {
            parameters
                .split_off(..names.len())
                .unwrap_or_default()
                .to_vec()
        });
        Given {
            state,
            reference,
            disturbance,
            last_input,
        }
    }

    /// Whether the outputs are anything but the states.
    pub fn has_outputs(&self) -> bool {
        self.outputs != self.states || !(self.c.is_square() && self.c.is_identity(0.0))
    }

    /// The numbers that the solver chooses.
    pub fn variables(&self) -> usize {
        self.control_horizon * self.inputs.len()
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
                .filter(move |limit| self.steps_of(limit).contains(&step));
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

    /// x_0 is given, there is no u_N, and a held input needs no limit of its own.
    pub fn steps_of(&self, limit: &Limit) -> Range<usize> {
        let involves_state = limit.on_state.iter().any(|&factor| factor != 0.0);
        match (involves_state, limit.involves_input()) {
            (true, true) => 0..self.horizon,
            (false, true) => 0..self.control_horizon,
            (_, false) => 1..self.horizon + 1,
        }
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
