//! From a plant in continuous time to its next state, as formulas.

use std::collections::BTreeMap;

use anyhow::Result;

use crate::expr::Arithmetic::{Add, Divide, Multiply};
use crate::expr::{Array, Extent, Graph, Id, Node, Program, Sum, Term, gradient};

/// The terms of the exponential's series. For a norm of 1/8 the next is below 1e-14.
const TERMS: usize = 8;
/// The norm of `A h` that the series is used for. A parameter may make it four times as large and
/// still leave eight digits.
const SERIES_NORM: f64 = 0.125;

/// By variable, without its zeros.
pub type Slopes = BTreeMap<usize, Id>;

/// One classical Runge-Kutta step, and its Jacobian. The states are the first variables, and the
/// others are held. With no `period`, the `dynamics` are the step.
///
/// The Jacobian of the dynamics is taken once and chained through the four stages, which needs fewer
/// operations than a sweep through all four for each state.
pub fn runge_kutta(
    graph: &mut Graph,
    dynamics: &[Id],
    period: Option<Id>,
) -> Result<(Vec<Id>, Vec<Slopes>)> {
    let slopes = dynamics.iter().map(|&rate| gradient(graph, rate));
    let slopes: Vec<Slopes> = slopes.collect::<Result<_>>()?;
    let Some(period) = period else {
        return Ok((dynamics.to_vec(), slopes));
    };
    let entries = slopes.iter().flat_map(Slopes::values);
    let both: Vec<Id> = dynamics.iter().chain(entries).copied().collect();
    let (states, both) = (dynamics.len(), Program::of_list(graph.nodes(), &both));

    let mut stages: Vec<Vec<(Id, Slopes)>> = Vec::new();
    for share in [0.0, 0.5, 0.5, 1.0] {
        let earlier = Vec::from_iter(stages.last().map(|stage| (1.0, stage)));
        let (point, by_start) = advanced(graph, states, period, share, &earlier);
        let values = both.inline(graph, |_, node| match node {
            Node::Variable(index) => point.get(index as usize).copied(),
            _ => None,
        });
        let mut entries = values[states..].iter();
        let mut chained = |row: &Slopes| {
            let mut sums = BTreeMap::<usize, Sum>::new();
            for (&variable, &entry) in row.keys().zip(&mut entries) {
                let entry = Term::of(graph, entry);
                match by_start.get(variable) {
                    None => sums.entry(variable).or_default().add(entry),
                    Some(inner) => inner.iter().for_each(|(&column, &factor)| {
                        let product = entry.times(graph, factor);
                        sums.entry(column).or_default().add(product);
                    }),
                }
            }
            let total = |(column, sum): (usize, Sum)| (column, sum.total(graph).node(graph));
            sums.into_iter().map(total).collect()
        };
        let stage = values.iter().zip(&slopes);
        stages.push(stage.map(|(&rate, row)| (rate, chained(row))).collect());
        graph.spend(both.steps.len())?;
    }
    let weighted: Vec<_> = [1.0, 2.0, 2.0, 1.0].into_iter().zip(&stages).collect();
    Ok(advanced(graph, states, period, 1.0 / 6.0, &weighted))
}

/// `x + share * period * (the weighted sum of the stages' rates)`, and its Jacobian.
fn advanced(
    graph: &mut Graph,
    states: usize,
    period: Id,
    share: f64,
    stages: &[(f64, &Vec<(Id, Slopes)>)],
) -> (Vec<Id>, Vec<Slopes>) {
    let (share, zero, one) = (graph.number(share), graph.number(0.0), graph.number(1.0));
    let length = graph.binary(Multiply, share, period);
    let mut advance = |state: usize| {
        // The rate comes first, and has no column.
        let mut sums = BTreeMap::from([(None, Sum::default()), (Some(state), Sum::default())]);
        for &(weight, stage) in stages {
            let (weight, (rate, slopes)) = (graph.number(weight), &stage[state]);
            let slopes = slopes.iter().map(|(&column, slope)| (Some(column), slope));
            for (column, &node) in std::iter::once((None, rate)).chain(slopes) {
                let term = Term::of(graph, node).times(graph, weight);
                sums.entry(column).or_default().add(term);
            }
        }
        let (mut next, mut slopes) = (zero, Slopes::new());
        for (column, sum) in sums {
            let change = sum.total(graph).times(graph, length).node(graph);
            let start = match column {
                None => graph.insert(Node::Variable(state as u32)),
                Some(column) if column == state => one,
                Some(_) => zero,
            };
            match (column, graph.binary(Add, start, change)) {
                (None, value) => next = value,
                (Some(_), slope) if slope == zero => {}
                (Some(column), slope) => _ = slopes.insert(column, slope),
            }
        }
        (next, slopes)
    };
    (0..states).map(&mut advance).unzip()
}

/// The integral of `exp(a t)` over one period, which turns the rate of a linear plant whose input is
/// held into its change of state. `norm` is that of `a * period` in the file's own tick.
pub fn held_for(graph: &mut Graph, a: &Array, period: Id, norm: f64) -> Result<Array> {
    let states = a.extent.lengths()[0];
    let halvings = (norm / SERIES_NORM).log2().ceil().clamp(0.0, 64.0) as i32;
    let pieces = graph.number(2_f64.powi(halvings));
    let short = graph.binary(Divide, period, pieces);
    let scaled = |graph: &mut Graph, matrix: &Array, factor: Id| {
        let times = |entry| Term::of(graph, entry).times(graph, factor).node(graph);
        matrix.clone().map(times)
    };
    let plus_identity = |graph: &mut Graph, mut matrix: Array, multiple: f64| {
        let multiple = graph.number(multiple);
        for entry in matrix.entries.iter_mut().step_by(states + 1) {
            *entry = graph.binary(Add, multiple, *entry);
        }
        matrix
    };
    // h (I + A h / 2 (I + A h / 3 (...)))
    let zero = Array {
        extent: Extent::Matrix(states, states),
        entries: vec![graph.number(0.0); states * states],
    };
    let mut series = plus_identity(graph, zero, 1.0);
    for term in (2..=TERMS).rev() {
        let term = graph.number(term as f64);
        let (factor, product) = (
            graph.binary(Divide, short, term),
            a.product(&series, graph)?,
        );
        let product = scaled(graph, &product, factor);
        series = plus_identity(graph, product, 1.0);
    }
    let mut integral = scaled(graph, &series, short);
    // Over twice the time it is (I + exp(A h)) times as large, and exp(A h) = I + A integral.
    for _ in 0..halvings {
        let change = a.product(&integral, graph)?;
        integral = plus_identity(graph, change, 2.0).product(&integral, graph)?;
    }
    Ok(integral)
}
