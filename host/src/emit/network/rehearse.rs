//! Solves a network in f32 as its generated crate will, part for part, so that the bits agree.

use anyhow::{Context, Result};
use equipoise::method::Newton;
use equipoise::set::NonNegative;
use equipoise::traffic::{Costs, Demand, Network, Pair};
use equipoise::{Problem, Solver, memory_needed};

use super::Listed;
use crate::emit::design::Tick;
use crate::run::{Answer, narrow};

/// A second solve tries the setters. More room and fewer trips keep a network feasible.
const EASED: [f64; 2] = [1.125, 0.875];

/// The solves for the crate's test, and the length of the route index.
pub fn ticks(listed: &Listed<'_>) -> Result<(Vec<Tick>, usize)> {
    let terms = listed.network.model_terms::<f32>();
    let links = listed.network.model_links(&terms);
    let routes = listed.routes.iter();
    let routes: Vec<Vec<&[u16]>> = routes
        .map(|r| r.iter().map(Vec::as_slice).collect())
        .collect();
    let pairs = listed.network.pairs.iter().zip(&routes);
    let pairs = pairs.map(|(pair, routes)| Pair::new(narrow_demand(pair.demand), routes));
    let pairs: Vec<_> = pairs.collect();
    let network = Network::new(&links, &pairs);
    let costs = Costs::new(network, vec![0; network.index_len()]).context("in f32")?;

    let (variables, rows) = (network.routes(), network.rows());
    let mut matrix = vec![0.0; rows * variables];
    network.write_rows(&mut matrix);
    let memory = vec![0.0; memory_needed::<f32, _>(&Newton, variables, rows)];
    let mut solver = Solver::with_memory(Newton, memory);
    solver.set_start(&narrow(&listed.start), &narrow(&listed.start_multipliers))?;
    let mut ticks = Vec::new();
    for factors in [[1.0; 2], EASED].into_iter().take(1 + rows.min(1)) {
        let [limits, demands] = [0, 1].map(|kind| -> Vec<f64> {
            let values = [&listed.limits, &listed.demands][kind].iter();
            values.map(|(_, value)| value * factors[kind]).collect()
        });
        let upper = narrow(&[&limits[..], &demands].concat());
        let mut lower = upper.clone();
        lower[..limits.len()].fill(f32::NEG_INFINITY);
        let problem = Problem::dynamic(variables, &costs)?
            .with_set(NonNegative)?
            .with_rows(&matrix, &lower, &upper)?;
        let report = solver.solve(&problem)?;
        let changed = [limits, demands].into_iter();
        let changed = changed.filter(|values| !ticks.is_empty() && !values.is_empty());
        let calls = changed.map(|values| vec![values]).enumerate().collect();
        ticks.push(Tick {
            is_cold: false,
            prices: Vec::new(),
            calls,
            start: None,
            answer: Answer::of(&report, solver.x(), solver.row_multipliers()),
        });
    }
    Ok((ticks, network.index_len()))
}

pub fn narrow_demand(demand: Demand<f64>) -> Demand<f32> {
    match demand {
        Demand::Linear { intercept, slope } => Demand::Linear {
            intercept: intercept as f32,
            slope: slope as f32,
        },
        Demand::Logarithmic { intercept, slope } => Demand::Logarithmic {
            intercept: intercept as f32,
            slope: slope as f32,
        },
        Demand::Fixed(trips) => Demand::Fixed(trips as f32),
        _ => unreachable!("the readers make no other kind of demand"),
    }
}
