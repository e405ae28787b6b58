//! An MPC with its tables, and its answers in terms of the plant.

use std::ptr;

use anyhow::Result;

use super::{Anchor, Condensed, Limit, LimitKind, Mpc, Row, Terms, Vector};
use crate::expr::Arithmetic::Add;
use crate::expr::{Graph, Id, Node, Program};
use crate::model::tables::Moving;
use crate::model::tabulated::{InputLimits, Tabulated, clamped, snapped, work_of};

/// Its x is the inputs of each block, and its multipliers are those of [`Mpc::rows`].
#[derive(Clone, Debug)]
pub struct Controller {
    /// The plant, weights and limits.
    pub mpc: Mpc,
    /// What the tables are linear in.
    pub terms: Terms,
    /// The tables.
    pub tabulated: Tabulated,
    /// Predicted states that do not rest on the open loop. A stable plant needs none.
    pub anchors: Vec<Anchor>,
}

impl Controller {
    /// Fails if the weights leave the plan undetermined.
    pub fn new(mpc: Mpc) -> Result<Self> {
        let terms = Terms::new(&mpc);
        let Condensed {
            mut tables,
            anchors,
        } = Condensed::new(&mpc, &terms)?;
        tables.judged = mpc.judged();
        let mut graph = Graph::default();
        let mut nodes = terms.nodes(&mpc, &mut graph);
        tables.moving = moving(&mpc, &mut graph, &mut nodes);

        // From here on the parameters are the terms.
        let ends_of = |(index, limit): (usize, &Limit)| {
            let moving = tables.moving.iter().find(|moving| moving.limit == index);
            [0, 1].map(|side| match moving.and_then(|moving| moving.terms[side]) {
                Some(term) => graph.insert(Node::Parameter(term as u32)),
                None => graph.number([limit.lower, limit.upper][side]),
            })
        };
        let ends: Vec<[Id; 2]> = mpc.limits.iter().enumerate().map(ends_of).collect();
        let ends = |limit: &Limit| ends[mpc.limits.element_offset(limit).unwrap_or_default()];
        let settled = |input: usize| {
            let (planned, bounds) = (
                graph.insert(Node::Variable(input as u32)),
                ends(&mpc.limits[input]),
            );
            let is_on_rate = |row: &Row<'_>| row.limit.kind == LimitKind::Rate(input);
            let rate = mpc
                .rows()
                .into_iter()
                .enumerate()
                .find(|row| is_on_rate(&row.1));
            let Some(((row, rate), last)) = rate.zip(terms.last_input()) else {
                let moves = bounds.iter().any(|&end| graph.constant(end).is_none());
                return moves.then(|| (input, clamped(&mut graph, planned, bounds)));
            };
            let (rates, last) = (
                ends(rate.limit),
                graph.insert(Node::Parameter((last + input) as u32)),
            );
            let reach = rates.map(|rate| match graph.constant(rate) {
                Some(step) if step.is_infinite() => rate,
                _ => graph.binary(Add, last, rate),
            });
            let nearest = snapped(&mut graph, planned, row, rates, reach);
            let within_reach = clamped(&mut graph, nearest, reach);
            Some((input, clamped(&mut graph, within_reach, bounds)))
        };
        let first_inputs: Vec<_> = (0..mpc.inputs.len()).filter_map(settled).collect();
        let input_limits = (!mpc.limits_on_sums().is_empty()).then(|| {
            let numbers = mpc.input_limits(&mut graph, ends);
            InputLimits {
                numbers: Program::of_list(graph.nodes(), &numbers),
                last_input: terms.last_input(),
            }
        });
        let tabulated = Tabulated {
            keeps_digits: true,
            input_limits,
            other_work: other_work(&mpc),
            terms: Program::of_list(graph.nodes(), &nodes),
            settle: Program::extract(graph.nodes(), &first_inputs),
            targets: (0..tables.lower.len()).map(Some).collect(),
            tables,
        };
        Ok(Self {
            mpc,
            terms,
            tabulated,
            anchors,
        })
    }

    /// u_0 to u_(N-1).
    pub fn plan<'a>(&self, x: &'a [f64]) -> Vec<&'a [f64]> {
        let chosen: Vec<&[f64]> = x.chunks(self.mpc.inputs.len()).collect();
        (0..self.mpc.horizon)
            .map(|step| chosen[self.mpc.blocks.at(step).min(chosen.len() - 1)])
            .collect()
    }

    /// x_1 to x_N, for a solved tick.
    pub fn predicted_states(
        &self,
        parameters: &[f64],
        x: &[f64],
        multipliers: &[f64],
    ) -> Vec<Vec<f64>> {
        let mut terms = vec![0.0; self.tabulated.terms.outputs.len()];
        self.tabulated.terms.run(&[], parameters, &mut terms);
        let [terms, multipliers, mut state] = [
            &terms[..self.terms.count()],
            multipliers,
            &self.mpc.start(parameters),
        ]
        .map(Vector::from_column_slice);
        let (mut anchors, plant) = (self.anchors.iter().peekable(), &self.mpc.plant);
        let next = |(step, input): (usize, &[f64])| {
            state = match anchors.next_if(|anchor| anchor.step == step + 1) {
                Some(anchor) => {
                    &anchor.by_parameters * &terms + &anchor.by_multipliers * &multipliers
                }
                None => {
                    &plant.a * &state
                        + &plant.b * Vector::from_column_slice(input)
                        + self.mpc.stage(parameters, step).push.column(0)
                }
            };
            state.as_slice().to_vec()
        };
        self.plan(x).into_iter().enumerate().map(next).collect()
    }
}

/// The limits that move. Their ends are added to the `terms`.
fn moving(mpc: &Mpc, graph: &mut Graph, terms: &mut Vec<Id>) -> Vec<Moving> {
    let (mut all, rows, first) = (Vec::<Moving>::new(), mpc.rows(), terms.len());
    for (position, node) in graph.copy(&mpc.moving_ends, mpc.signals.count()) {
        let (index, limit) = (position / 2, &mpc.limits[position / 2]);
        if all.last().is_none_or(|last| last.limit != index) {
            let is_own = |&row: &usize| ptr::eq(rows[row].limit, limit);
            all.push(Moving {
                limit: index,
                name: limit.name.clone(),
                rows: (0..rows.len()).filter(is_own).collect(),
                terms: [None; 2],
            });
        }
        let known = (first..terms.len()).find(|&term| terms[term] == node);
        let last = all.len() - 1;
        all[last].terms[position % 2] = known.or(Some(terms.len()));
        terms.extend(known.is_none().then_some(node));
    }
    all
}

/// What the observer and the delay add to a tick, with their checks and copies.
fn other_work(mpc: &Mpc) -> usize {
    let observing = mpc.observer.as_ref().map_or(0, |observer| {
        40 + work_of(&observer.predict) + work_of(&observer.correct)
    });
    observing
        + if mpc.delay > 0 {
            40 + 8 * mpc.signals.count()
        } else {
            0
        }
}
