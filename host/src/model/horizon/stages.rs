//! A statement as the core's `horizon::Model`: programs that the host runs and `codegen` prints.
//!
//! The method's steps share only their state. So if a rate or a move block needs the last input, that
//! becomes a part of the state. In a step that holds it, the step's own input does nothing, and a
//! cost of its own keeps it beside the held one, ready to be shifted into a step that is free.

use std::collections::BTreeMap;

use anyhow::Result;
use equipoise::horizon::{Entry, Sizes};

use super::discretise::{Slopes, runge_kutta};
use super::{Layout, Statement};
use crate::expr::Arithmetic::{Add, Multiply, Subtract};
use crate::expr::{Graph, Id, Node, Program, gradient};
use crate::model::tabulated::clamped;

/// The programs of a step read the *terms* as parameters. Their variables are the method's point,
/// then the previews, and then a number that is negative unless the step holds its input.
#[derive(Clone, Debug)]
pub struct Stages {
    /// The plant's states, and perhaps the last input.
    pub states: usize,
    /// How many of the terms are the tick's parameters.
    pub given: usize,
    /// The tick's parameters, and then what is computed from them once for all steps.
    pub terms: Program,
    /// The next state, and then its Jacobian by rows.
    pub dynamics: Program,
    /// The constraints' values, and then their Jacobian. They are the limits after the inputs' own.
    pub constraints: Program,
    /// What is known of each entry of both Jacobians, by rows.
    pub entries: Vec<Vec<Entry>>,
    /// The derivatives of the costs, in a step below N and in step N. See [`Self::place_of`].
    pub costs: [Program; 2],
    /// Each limit's lower end, upper end and weight.
    pub ends: Program,
    /// The inputs that a cold start begins from.
    pub guess: Program,
    /// Keeps the first input to its rates whatever the status. Its variables are that input.
    pub settle: Program,
    variables: usize,
}

impl Stages {
    pub(super) fn new(graph: &mut Graph, stated: &Statement, parameters: usize) -> Result<Self> {
        let (layout, holds) = (stated.layout(), !stated.blocked_steps().is_empty());
        let limited = stated.limits[layout.inputs..]
            .iter()
            .map(|limit| limit.value);
        let costs = stated.players.iter().flat_map(|player| player.1.parts());
        let all = stated.dynamics.iter().copied().chain(limited).chain(costs);
        let all = Program::of_list(
            graph.nodes(),
            &Vec::from_iter(all.chain(stated.guess.clone())),
        );
        let is_read = |variable| all.steps.contains(&Node::Variable(variable as u32));
        let remembers = holds || layout.last_input().any(is_read);
        let states = layout.states + if remembers { layout.inputs } else { 0 };
        let (variables, dropped) = (states + layout.inputs, layout.input().start - states);

        let last_input = Layout::nodes(graph, layout.last_input());
        let own_input = Layout::nodes(graph, states..variables);
        let is_blocked = graph.insert(Node::Variable((variables + stated.previews.len()) as u32));
        let applied = |(&last, &own)| match holds {
            true => graph.by_sign(is_blocked, last, own),
            false => own,
        };
        let applied: Vec<Id> = last_input.iter().zip(&own_input).map(applied).collect();
        let all = all.inline(graph, |graph, node| match node {
            Node::Variable(index) => {
                let after = (index as usize).checked_sub(layout.input().start)?;
                let moved = graph.insert(Node::Variable(index - dropped as u32));
                Some(applied.get(after).copied().unwrap_or(moved))
            }
            _ => None,
        });
        let (dynamics, rest) = all.split_at(layout.states);
        let (limited, rest) = rest.split_at(stated.limits.len() - layout.inputs);
        let (costs, guess) = rest.split_at(3 * stated.players.len());

        let (mut next, mut jacobian) = runge_kutta(graph, dynamics, stated.period)?;
        next.extend(&applied[..states - layout.states]);
        for &value in next[layout.states..].iter().chain(limited) {
            jacobian.push(gradient(graph, value)?);
        }
        let entry =
            |slopes: &Slopes, column| match slopes.get(&column).map(|&id| graph.constant(id)) {
                None | Some(Some(0.0)) => Entry::Zero,
                Some(Some(1.0)) => Entry::One,
                Some(_) => Entry::Any,
            };
        let row = |slopes| (0..variables).map(|column| entry(slopes, column)).collect();
        let entries: Vec<Vec<Entry>> = jacobian.iter().map(row).collect();
        let with_jacobian = |values: &[Id], first: usize| -> Vec<(usize, Id)> {
            let places = (0..values.len() * variables).map(|at| (at, first + at / variables));
            let read = places.filter(|&(at, row)| entries[row][at % variables] == Entry::Any);
            let read = read.map(|(at, row)| (values.len() + at, jacobian[row][&(at % variables)]));
            values.iter().copied().enumerate().chain(read).collect()
        };
        let (dynamics, constraints) = (with_jacobian(&next, 0), with_jacobian(limited, states));

        let (mut running, mut terminal) = (Vec::new(), Vec::new());
        for (player, parts) in costs.chunks(3).enumerate() {
            let mut cost = graph.binary(Add, parts[0], parts[1]);
            let own = |input: &usize| stated.owners[*input] == player;
            for input in (0..layout.inputs).filter(own).filter(|_| holds) {
                let idle = graph.binary(Subtract, own_input[input], last_input[input]);
                let (square, zero) = (graph.binary(Multiply, idle, idle), graph.number(0.0));
                let follows = graph.by_sign(is_blocked, square, zero);
                cost = graph.binary(Add, cost, follows);
            }
            running.extend(derivatives(graph, cost, player, variables)?);
            terminal.extend(derivatives(graph, parts[2], player, variables)?);
        }
        let ends = stated.limits.iter().flat_map(|limit| limit.ends);
        let (ends, guess) = (ends.enumerate(), guess.iter().copied().enumerate());
        let outputs = [
            dynamics,
            constraints,
            running,
            terminal,
            ends.collect(),
            guess.collect(),
        ];
        let settle = within_rates(graph, stated);
        let (terms, [dynamics, constraints, running, terminal, ends, guess]) =
            hoisted(graph, parameters, &outputs);
        Ok(Self {
            states,
            given: parameters,
            terms,
            dynamics,
            constraints,
            entries,
            costs: [running, terminal],
            ends,
            guess,
            settle,
            variables,
        })
    }

    /// The player and the variable of an output of [`costs`](Self::costs), and for a curvature the
    /// other variable.
    pub fn place_of(&self, position: usize) -> (usize, usize, Option<usize>) {
        let (row, column) = (
            position / (self.variables + 1),
            position % (self.variables + 1),
        );
        (
            row / self.variables,
            row % self.variables,
            column.checked_sub(1),
        )
    }

    /// For the core.
    pub fn sizes(&self, stated: &Statement) -> Sizes {
        let [states, inputs, steps, constraints, players] = self.counts(stated);
        Sizes::new(
            states as u8,
            inputs as u8,
            steps as u16,
            constraints as u16,
            players as u8,
        )
    }

    /// The states, inputs, steps, constraints and players.
    pub fn counts(&self, stated: &Statement) -> [usize; 5] {
        let inputs = stated.inputs.len();
        let constraints = stated.limits.len() - inputs;
        [
            self.states,
            inputs,
            stated.steps(),
            constraints,
            stated.players.len(),
        ]
    }
}

/// The slopes and curvatures of a player's cost, at the positions that `place_of` reads.
fn derivatives(
    graph: &mut Graph,
    cost: Id,
    player: usize,
    variables: usize,
) -> Result<Vec<(usize, Id)>> {
    let mut outputs = Vec::new();
    for (&variable, &slope) in gradient(graph, cost)?.range(..variables) {
        let start = (player * variables + variable) * (variables + 1);
        outputs.push((start, slope));
        let curvatures = gradient(graph, slope)?;
        outputs.extend(
            curvatures
                .range(..variables)
                .map(|(column, &id)| (start + 1 + column, id)),
        );
    }
    Ok(outputs)
}

/// Each input that has a rate, within its reach and then within its own limits.
fn within_rates(graph: &mut Graph, stated: &Statement) -> Program {
    let mut outputs = Vec::new();
    for (input, rate) in (stated.limits.iter()).filter_map(|limit| Some((limit.rate_of?, limit))) {
        let last = graph.insert(Node::Parameter((stated.last_input + input) as u32));
        let reach = [rate.ends[0], rate.ends[1]].map(|end| graph.binary(Add, last, end));
        let planned = graph.insert(Node::Variable(input as u32));
        let (reached, [lower, upper, _]) =
            (clamped(graph, planned, reach), stated.limits[input].ends);
        outputs.push((input, clamped(graph, reached, [lower, upper])));
    }
    Program::extract(graph.nodes(), &outputs)
}

/// The terms, and programs that read a term for all that depends on the parameters alone.
fn hoisted<const COUNT: usize>(
    graph: &mut Graph,
    parameters: usize,
    outputs: &[Vec<(usize, Id)>; COUNT],
) -> (Program, [Program; COUNT]) {
    let parameter = |index| graph.insert(Node::Parameter(index as u32));
    let mut terms: Vec<Id> = (0..parameters).map(parameter).collect();
    let mut places: BTreeMap<Id, u32> = terms.iter().copied().zip(0..).collect();
    let leaf = |(id, &node): (Id, &Node)| match graph.varies(id) || node.number().is_some() {
        true => node,
        false => Node::Parameter(id),
    };
    let cut: Vec<Node> = (0..).zip(graph.nodes()).map(leaf).collect();
    let programs = outputs.each_ref().map(|outputs| {
        let mut program = Program::extract(&cut, outputs);
        for step in &mut program.steps {
            if let Node::Parameter(id) = step {
                *id = *places.entry(*id).or_insert_with(|| {
                    terms.push(*id);
                    terms.len() as u32 - 1
                });
            }
        }
        program
    });
    (Program::of_list(graph.nodes(), &terms), programs)
}
