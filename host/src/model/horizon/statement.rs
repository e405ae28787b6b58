//! A problem over a horizon as its file states it, in the nodes of one graph.

use std::ops::Range;

use anyhow::Result;

use super::runge_kutta;
use crate::expr::{Graph, Id, Node};
use crate::model::signals::Signals;

/// The graph's parameters are the tick's, which begin with the state. Its variables follow the [`Layout`].
#[derive(Clone, Debug)]
pub struct Statement {
    /// The states' names.
    pub states: Vec<String>,
    /// The inputs' names.
    pub inputs: Vec<String>,
    /// For each step below N, the block in which its input is chosen.
    pub blocks: Vec<usize>,
    /// The next state, or with a `period` its derivative.
    pub dynamics: Vec<Id>,
    /// The length of one Runge-Kutta step.
    pub period: Option<Id>,
    /// Each one's name and cost.
    pub players: Vec<(String, Cost)>,
    /// The player of each input.
    pub owners: Vec<usize>,
    /// Each input's own limit, in order, and then the others.
    pub limits: Vec<Limit>,
    /// The last of the variables.
    pub previews: Vec<Preview>,
    /// The inputs that a cold start begins from.
    pub guess: Vec<Id>,
    /// What a tick gives, before the file's own parameters.
    pub signals: Signals,
    /// Where u_(-1) stands among the tick's parameters.
    pub last_input: usize,
}

/// The variables of step k: x_k, u_(k-1), u_k, and then what is previewed for it.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// How many there are.
    pub states: usize,
    /// Likewise.
    pub inputs: usize,
}

/// One player's cost in one step.
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    /// In steps 1 to N-1.
    pub tracking: Id,
    /// In steps 0 to N-1.
    pub effort: Id,
    /// In step N.
    pub terminal: Id,
}

/// `lower <= value <= upper`
#[derive(Clone, Debug)]
pub struct Limit {
    /// What reports call the value.
    pub name: String,
    /// A formula in the variables.
    pub value: Id,
    /// The lower end, the upper end and the weight, which depend on no variable. Each may be infinite.
    pub ends: [Id; 3],
    /// Whether it has a weight.
    pub is_soft: bool,
    /// The input whose rate it limits, if it does.
    pub rate_of: Option<usize>,
    /// The only player who answers for it, unless it is shared.
    pub player: Option<usize>,
    /// Where it holds, in order.
    pub steps: Vec<usize>,
}

/// A number that the tick gives in rows, of which each step reads its own or else the last.
#[derive(Clone, Copy, Debug)]
pub struct Preview {
    /// Its position among the parameters, in the first row.
    pub first: usize,
    /// The length of a row.
    pub stride: usize,
    /// At least one.
    pub rows: usize,
    /// The step that the first row is for.
    pub first_step: usize,
}

impl Preview {
    /// Among the parameters.
    pub fn position(self, step: usize) -> usize {
        self.first + self.stride * step.saturating_sub(self.first_step).min(self.rows - 1)
    }
}

impl Layout {
    /// x_k
    pub fn state(self) -> Range<usize> {
        0..self.states
    }

    /// u_(k-1)
    pub fn last_input(self) -> Range<usize> {
        self.states..self.states + self.inputs
    }

    /// u_k. What is previewed follows it.
    pub fn input(self) -> Range<usize> {
        self.states + self.inputs..self.states + 2 * self.inputs
    }

    /// The nodes of these variables.
    pub fn nodes(graph: &mut Graph, variables: Range<usize>) -> Vec<Id> {
        let node = |index| graph.insert(Node::Variable(index as u32));
        variables.map(node).collect()
    }
}

impl Cost {
    /// In the order that [`Statement::parts_in`] counts.
    pub fn parts(self) -> [Id; 3] {
        [self.tracking, self.effort, self.terminal]
    }
}

impl Limit {
    /// Whether its multiplier enters this player's conditions.
    pub fn binds(&self, player: usize) -> bool {
        self.player.is_none_or(|own| own == player)
    }
}

impl Statement {
    /// Of the variables.
    pub fn layout(&self) -> Layout {
        Layout {
            states: self.states.len(),
            inputs: self.inputs.len(),
        }
    }

    /// N.
    pub fn steps(&self) -> usize {
        self.blocks.len()
    }

    /// The numbers that the players choose.
    pub fn variables(&self) -> usize {
        self.limits[0].steps.len() * self.inputs.len()
    }

    /// The steps that keep the input of the step before.
    pub fn blocked_steps(&self) -> Vec<usize> {
        let is_blocked = |&step: &usize| self.blocks[step] == self.blocks[step - 1];
        (1..self.steps()).filter(is_blocked).collect()
    }

    /// The [parts](Cost::parts) of a cost that count in this step.
    pub fn parts_in(&self, step: usize) -> Range<usize> {
        match step {
            0 => 1..2,
            _ if step < self.steps() => 0..2,
            _ => 2..3,
        }
    }

    /// The next state.
    pub fn next(&self, graph: &mut Graph) -> Result<Vec<Id>> {
        Ok(runge_kutta(graph, &self.dynamics, self.period)?.0)
    }
}
