//! The terms in which an MPC's tables are linear, and the program that computes them in a tick.
//!
//! They are the rows of the signals that the plan reads, less the operating point, and then a one if
//! that is not zero. The last input stays as it is, and under a delay the state is the predicted x_0.

use super::dense::beside;
use super::{Matrix, Mpc, Stage};
use crate::expr::{Graph, Id};
use crate::model::signals::{Part, Signal, Signals};

/// Where each term lies.
#[derive(Clone, Debug)]
pub struct Terms {
    /// The rows of a preview count from step 0 of the plan.
    pub signals: Signals,
    has_one: bool,
}

impl Terms {
    pub(super) fn new(mpc: &Mpc) -> Self {
        let part = |signal| {
            let mut part = mpc.signals[signal].clone();
            part.rows = match signal {
                Signal::LastInput if !mpc.uses_last_input() => return Part::default(),
                Signal::LastInput => None,
                _ => part.rows.map(|_| mpc.horizon),
            };
            part
        };
        let point = &mpc.operating_point;
        let mut at_rest = point.state.iter().chain(&point.input).chain(&point.output);
        Self {
            signals: Signals::new(Signal::ALL.map(part)),
            has_one: at_rest.any(|&entry| entry != 0.0),
        }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.signals.count() + usize::from(self.has_one)
    }

    /// Where the last input starts, if the plan depends on it.
    pub fn last_input(&self) -> Option<usize> {
        self.signals[Signal::LastInput].positions().next()
    }

    /// A step of the plan, as gains.
    pub fn stage(&self, mpc: &Mpc, step: usize) -> Stage {
        let deviation = |signal, _| self.picking(signal, step);
        mpc.stage_of(step, deviation, &self.one())
    }

    /// x_0 and u_(-1), as gains.
    pub(super) fn start(&self, mpc: &Mpc) -> [Matrix; 2] {
        [
            self.picking(Signal::State, 0) + &mpc.operating_point.state * self.one(),
            self.picking(Signal::LastInput, 0)
                .resize_vertically(mpc.inputs.len(), 0.0),
        ]
    }

    fn picking(&self, signal: Signal, row: usize) -> Matrix {
        let row = self.signals[signal].row(row);
        Matrix::from_fn(row.len(), self.count(), |entry, term| {
            f64::from(term == row.start + entry)
        })
    }

    /// Zeros if there is no such term, since all that it would multiply is zero too.
    fn one(&self) -> Matrix {
        Matrix::from_fn(1, self.count(), |_, term| {
            f64::from(term == self.signals.count())
        })
    }

    /// Each term, in the tick's parameters.
    pub(super) fn nodes(&self, mpc: &Mpc, graph: &mut Graph) -> Vec<Id> {
        let mut terms = Vec::new();
        for (signal, part) in self.signals.used() {
            for row in 0..part.rows.unwrap_or(1) {
                terms.extend(match signal {
                    Signal::State => predicted_start(mpc, graph),
                    Signal::LastInput => graph.parameters(mpc.signals[signal].row(0)),
                    _ => deviation(mpc, graph, signal, mpc.delay + row),
                });
            }
        }
        terms.extend(self.has_one.then(|| graph.number(1.0)));
        terms
    }
}

fn deviation(mpc: &Mpc, graph: &mut Graph, signal: Signal, row: usize) -> Vec<Id> {
    let part = &mpc.signals[signal];
    let nodes = graph.parameters(part.row(row));
    graph.deviations(&nodes, &part.at_rest)
}

/// `A^delay x + sum over j < delay of A^j (B u_(-1-j) + E d_(delay-1-j) + on_states offset)`
fn predicted_start(mpc: &Mpc, graph: &mut Graph) -> Vec<Id> {
    let (plant, states) = (&mpc.plant, mpc.states.len());
    let mut power = Matrix::identity(states, states);
    let (mut gains, mut nodes) = (Vec::<Matrix>::new(), Vec::<Vec<Id>>::new());
    let mut add = |gain: Matrix, signal, row| {
        let own = deviation(mpc, graph, signal, row);
        match nodes.iter().position(|known| *known == own) {
            Some(known) => gains[known] += gain,
            None => {
                gains.push(gain);
                nodes.push(own);
            }
        }
    };
    for age in 0..mpc.delay {
        add(&power * &plant.b, Signal::LastInput, age);
        add(&power * &plant.e, Signal::Disturbance, mpc.delay - 1 - age);
        add(&power * &mpc.offsets.on_states, Signal::Offset, 0);
        power *= &plant.a;
    }
    add(power, Signal::State, 0);
    let (gains, nodes) = (beside(&gains), nodes.concat());
    let entry = |row| graph.dot(gains.row(row), &nodes);
    (0..states).map(entry).collect()
}
