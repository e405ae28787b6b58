//! What a file means, whatever its kind. Each front end yields a [`Model`], and nothing after it reads
//! the file.

pub mod blocks;
pub mod closed_loop;
mod explicit;
pub(crate) mod faults;
pub(crate) mod formulation;
pub mod horizon;
mod inequality;
mod instance;
pub mod method;
pub mod mpc;
mod named;
mod parameters;
mod sets;
pub mod signals;
pub mod tables;
mod tabulated;
mod tick;
pub mod tree;

use std::sync::Arc;

use closed_loop::Loop;
pub use inequality::{Analysis, Inequality, Map, QpsObjective};
pub use instance::Instance;
use method::Choice;
pub use named::Named;
pub use parameters::{Parameter, Parameters};
pub use sets::{Block, Shape, with_numbers};
pub use tabulated::Tabulated;
pub use tick::{Change, Expect, ExpectedStatus, Step, Tick, Ticks, Vectors};

/// A problem, what changes in it from tick to tick, and what is wanted of its answers.
#[derive(Clone, Debug)]
pub struct Model {
    /// Free text; the file's stem if it has none.
    pub name: String,
    /// Free text.
    pub note: String,
    /// What the front end accepted with misgivings.
    pub warnings: Vec<String>,
    /// The method that the file asks for.
    pub method: Option<Choice>,
    /// The budget of work for each tick.
    pub max_work: Option<u32>,
    /// The numbers that a tick gives by name.
    pub parameters: Parameters,
    /// What is solved in each tick.
    pub problem: Problem,
    /// The names of the first entries of x, which are the result.
    pub outputs: Vec<String>,
    /// The file's own problem and its sequence.
    pub ticks: Ticks,
    /// How each tick leads to the next, if the file says.
    pub closed_loop: Option<Arc<Loop>>,
}

/// What is solved, as its audit and its report need it.
#[derive(Clone, Debug)]
pub enum Problem {
    /// A variational inequality, which any method may try.
    Inequality(Arc<Inequality>),
    /// A linear MPC. Its Hessian is never formed, so it is solved from tables alone.
    Mpc(Arc<mpc::Controller>),
    /// Nonlinear MPC, or a game over a horizon.
    Horizon(Arc<horizon::Horizon>),
}

impl Model {
    /// A model with no name, no parameters and no loop.
    pub fn new(problem: Problem, outputs: Vec<String>, ticks: Ticks) -> Self {
        Self {
            name: String::new(),
            note: String::new(),
            warnings: Vec::new(),
            method: None,
            max_work: None,
            parameters: Parameters::default(),
            problem,
            outputs,
            ticks,
            closed_loop: None,
        }
    }

    /// The problem, unless it is over a horizon.
    pub fn inequality(&self) -> Option<&Inequality> {
        match &self.problem {
            Problem::Inequality(problem) => Some(problem),
            Problem::Mpc(_) | Problem::Horizon(_) => None,
        }
    }

    /// The problem, if it can be solved stage by stage.
    pub fn horizon(&self) -> Option<&horizon::Horizon> {
        match &self.problem {
            Problem::Horizon(horizon) => Some(horizon),
            _ => None,
        }
    }

    /// What a controller is given in each tick, and the steps of its horizon.
    pub fn signals(&self) -> Option<(&signals::Signals, usize)> {
        match &self.problem {
            Problem::Inequality(_) => None,
            Problem::Mpc(controller) => Some((&controller.mpc.signals, controller.mpc.horizon)),
            Problem::Horizon(horizon) => Some((&horizon.stated.signals, horizon.stated.steps())),
        }
    }

    /// The problem as tables, if it has that form.
    pub fn tabulated(&self) -> Option<&Tabulated> {
        match &self.problem {
            Problem::Inequality(problem) => problem.analysis.as_ref()?.tabulated.as_ref(),
            Problem::Mpc(controller) => Some(&controller.tabulated),
            Problem::Horizon(horizon) => horizon.tabulated.as_ref(),
        }
    }

    /// The low and high end of each entry of the parameters. They are equal where there is no range.
    pub fn ranges(&self) -> Vec<[f64; 2]> {
        let own = &self.ticks.first.vectors.parameters;
        let pairs = self.parameters.ranges.iter().zip(own);
        pairs
            .map(|(range, &own)| range.unwrap_or([own, own]))
            .collect()
    }

    /// The range of some parameters, by name and for each entry of a row, that an MPC's limits allow.
    pub fn allowed_ranges(&self) -> Vec<(&'static str, Vec<[f64; 2]>)> {
        match &self.problem {
            Problem::Mpc(controller) => controller.mpc.allowed_ranges().into(),
            _ => Vec::new(),
        }
    }

    /// What one tick of the closed loop costs, with its `truth` and the answer x.
    pub fn loop_cost(&self, closed_loop: &Loop, truth: &Vectors, x: &[f64]) -> f64 {
        if let Problem::Mpc(controller) = &self.problem {
            let input = &x[..self.outputs.len()];
            return controller.mpc.stage_cost(&truth.parameters, input);
        }
        let readings = closed_loop.readings.values(x, &truth.inputs());
        let costs = closed_loop.view.costs.iter();
        costs.map(|cost| readings[cost.column]).sum()
    }

    /// The file's own tick with other parameters.
    pub fn tick_at(&self, parameters: &[f64], is_cold: bool) -> Tick {
        let first = &self.ticks.first;
        Tick {
            vectors: Vectors {
                parameters: parameters.to_vec(),
                ..first.vectors.clone()
            },
            start: first.start.clone().filter(|_| is_cold),
            is_cold,
            expect: None,
        }
    }

    /// The same model with other ticks.
    pub fn with_ticks(&self, first: Tick, later: impl IntoIterator<Item = Tick>) -> Self {
        Self {
            ticks: Ticks {
                first,
                steps: later.into_iter().map(Step::to).collect(),
            },
            ..self.clone()
        }
    }
}

impl From<Inequality> for Problem {
    fn from(problem: Inequality) -> Self {
        Self::Inequality(problem.into())
    }
}
