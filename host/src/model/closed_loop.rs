//! How each tick leads to the next, and what there is to see in such a loop.

use std::collections::HashMap;
use std::ops::Range;

use crate::expr::{Id, Node, Program};

/// Its programs read the tick's inputs as parameters, and its answer as variables.
#[derive(Clone, Debug)]
pub struct Loop {
    /// The next values of some of the parameters.
    pub next: Program,
    /// Whether `next` stands for the world, and runs in f64. Otherwise it is part of the model: it
    /// runs in the solver's precision, and a generated crate has it.
    pub is_world: bool,
    /// The first values of what only the world keeps. They follow the tick's parameters.
    pub memory: Vec<f64>,
    /// Without one, the solver is given the true parameters.
    pub estimator: Option<Estimator>,
    /// The time from one tick to the next, if the file gives it.
    pub period: Option<f64>,
    /// What happens to the loop. Without one, only `simulate` runs it.
    pub scenario: Option<Scenario>,
    /// Computes the columns that `view` refers to.
    pub readings: Program,
    /// What reports show.
    pub view: View,
}

/// An observer between the world and the solver. Its positions are among the world's parameters.
#[derive(Clone, Debug)]
pub struct Estimator {
    /// Computes the true outputs, before the new input acts.
    pub measure: Program,
    /// Takes an estimate as variables, and `applied` and `disturbance` as parameters, a tick further.
    pub predict: Program,
    /// Corrects it by `applied` and `measurement`.
    pub correct: Program,
    /// The parameters in whose place the solver is given the estimate.
    pub estimated: Vec<usize>,
    /// Where the world keeps the estimate, for its readings.
    pub estimate: Range<usize>,
    /// Where it keeps the noisy outputs, which are NaN in a tick that has none.
    pub measurement: Range<usize>,
    /// What is zero in such a tick.
    pub is_measured: usize,
    /// The input that acted in the last tick.
    pub applied: Range<usize>,
    /// The present disturbance.
    pub disturbance: Range<usize>,
}

/// The `simulation` table.
#[derive(Clone, Debug, Default)]
pub struct Scenario {
    /// The ticks to run, if the file says.
    pub ticks: Option<usize>,
    /// The changes, in the order of their ticks.
    pub schedule: Vec<Event>,
    /// The standard deviation of what is added to each of the first parameters in each tick.
    pub process_noise: Vec<f64>,
    /// The same for the error with which the solver is given them, or an estimator the outputs.
    pub measurement_noise: Vec<f64>,
    /// Of the noise.
    pub seed: u64,
}

/// A change at the start of a tick.
#[derive(Clone, Debug)]
pub struct Event {
    /// Counted from zero.
    pub tick: usize,
    /// Positions among the parameters, and their new values.
    pub values: Vec<(usize, f64)>,
    /// What is added to the first parameters, once and without warning.
    pub push: Vec<f64>,
}

/// A named column of the readings.
#[derive(Clone, Debug)]
pub struct Series {
    /// The user's name for it.
    pub name: String,
    /// Its position.
    pub column: usize,
}

/// A series with the columns of its two limits.
#[derive(Clone, Debug)]
pub struct Limited {
    /// The limited quantity.
    pub series: Series,
    /// Its lower and upper limit.
    pub limits: [usize; 2],
    /// Whether it may be violated, at a cost.
    pub is_soft: bool,
}

/// The series that each kind of report shows. A panel also shows the references and the limits of
/// its column.
#[derive(Clone, Debug, Default)]
pub struct View {
    /// For JSON: the key of their values, perhaps that of their names, and the series.
    pub lists: Vec<(&'static str, Option<&'static str>, Vec<Series>)>,
    /// For CSV.
    pub table: Vec<Series>,
    /// For the plot, each with whether its value holds until the next tick.
    pub panels: Vec<(Series, bool)>,
    /// What follows a reference, and the column of that.
    pub tracking: Vec<(Series, usize)>,
    /// A column, and that of its estimate.
    pub estimates: Vec<[usize; 2]>,
    /// What has limits.
    pub limits: Vec<Limited>,
    /// Each player's objective, or the only one.
    pub costs: Vec<Series>,
}

/// Gives each node one column, however many series show it.
#[derive(Default)]
pub(crate) struct Columns(HashMap<Id, usize>);

impl Columns {
    pub fn of(&mut self, node: Id) -> usize {
        let next = self.0.len();
        *self.0.entry(node).or_insert(next)
    }

    pub fn series(&mut self, names: &[String], nodes: &[Id]) -> Vec<Series> {
        let named = |(name, &node): (&String, &Id)| Series {
            name: name.clone(),
            column: self.of(node),
        };
        names.iter().zip(nodes).map(named).collect()
    }

    pub fn limited(&mut self, name: &str, value: Id, limits: [Id; 2], is_soft: bool) -> Limited {
        let series = Series {
            name: name.to_owned(),
            column: self.of(value),
        };
        Limited {
            series,
            limits: limits.map(|limit| self.of(limit)),
            is_soft,
        }
    }

    pub fn program(self, nodes: &[Node]) -> Program {
        Program::extract(
            nodes,
            &Vec::from_iter(self.0.into_iter().map(|(node, column)| (column, node))),
        )
    }
}
