//! An answer over a horizon in terms of the plant, whatever kind of plant that is.

use crate::model::Tick;
use crate::model::horizon::Horizon;
use crate::model::mpc::{self, Controller};
use crate::run::Answer;

pub struct Planned {
    pub state_names: Vec<String>,
    /// One for each multiplier.
    pub rows: Vec<Row>,
    /// How many of those are the inputs' own limits.
    pub variables: usize,
    /// u_0 to u_(N-1).
    pub inputs: Vec<Vec<f64>>,
    /// x_0 to x_N, if the tick is solved.
    pub states: Vec<Vec<f64>>,
    /// What that plan costs each player, where it is known.
    pub costs: Vec<(String, f64)>,
}

/// One limit at one step.
pub struct Row {
    pub name: String,
    pub ends: [f64; 2],
    pub is_soft: bool,
}

pub trait Planner {
    fn planned(&self, tick: &Tick, answer: &Answer) -> Planned;
}

impl Planner for Controller {
    fn planned(&self, tick: &Tick, answer: &Answer) -> Planned {
        let (parameters, mut states) = (&tick.vectors.parameters, Vec::new());
        if answer.is_solved() {
            states.push(self.mpc.start(parameters));
            states.extend(self.predicted_states(parameters, &answer.x, &answer.row_multipliers));
        }
        let row = |row: &mpc::Row<'_>| Row {
            name: row.name(),
            ends: [row.limit.lower, row.limit.upper],
            is_soft: row.limit.is_soft(),
        };
        Planned {
            state_names: self.mpc.states.clone(),
            rows: self.mpc.at(parameters).rows().iter().map(row).collect(),
            variables: self.mpc.variables(),
            inputs: self.plan(&answer.x).into_iter().map(Vec::from).collect(),
            states,
            costs: Vec::new(),
        }
    }
}

impl Planner for Horizon {
    fn planned(&self, tick: &Tick, answer: &Answer) -> Planned {
        let (parameters, stated) = (&tick.vectors.parameters, &self.stated);
        let (mut path, ends) = (self.path(parameters, &answer.x), self.ends(parameters));
        let row = |[limit, step]: [usize; 2]| Row {
            name: format!("{}[{step}]", stated.limits[limit].name),
            ends: [ends[limit][0], ends[limit][1]],
            is_soft: stated.limits[limit].is_soft,
        };
        let names = stated.players.iter().map(|player| player.0.clone());
        let costs = names.zip(self.costs(parameters, &path));
        Planned {
            state_names: stated.states.clone(),
            rows: self.rows().into_iter().map(row).collect(),
            variables: stated.variables(),
            costs: costs.filter(|_| answer.is_solved()).collect(),
            inputs: path.inputs.split_off(1),
            states: if answer.is_solved() {
                path.states
            } else {
                Vec::new()
            },
        }
    }
}
