//! The PRSM and its special cases, with exact subproblems on both sides.

use anyhow::Result;
use equipoise::Real;
use equipoise::method::{Metric, Prsm};
use equipoise::problems::five_variable_two_block;

use super::problems::{Equalities, two_blocks};
use super::{Case, core_runs, reported};
use crate::papers::experiment::Experiment;
use crate::reference::inequality::{Constrained, Vector};
use crate::reference::{problems, prsm};

const CAPACITY: f64 = 40.0;

/// Each block's weights must be alike.
fn exact_prsm<T: Real>(parameters: prsm::Parameters) -> Prsm<'static, T> {
    let prsm::Parameters {
        alpha,
        r,
        beta,
        mu,
        weights,
    } = parameters;
    Prsm::new()
        .alpha(T::from_f64(alpha))
        .r(T::from_f64(r))
        .beta(T::from_f64(beta))
        .mu(T::from_f64(mu))
        .first_weights(Metric::Uniform(T::from_f64(weights[0])))
        .second_weights(Metric::Uniform(T::from_f64(weights[weights.len() - 1])))
        .inner_tolerance(T::ZERO)
}

pub fn with_split() -> Result<Vec<Case>> {
    let general = prsm::Parameters {
        alpha: 1.3,
        r: 0.5,
        beta: 2.0,
        mu: 0.3,
        weights: &[0.5, 0.5, 0.5, 1.5, 1.5, 1.5],
    };
    let variants = [
        ("PRSM", general),
        (
            "generalised ADMM with LQP",
            prsm::Parameters { r: 0.0, ..general },
        ),
        (
            "ADMM with LQP",
            prsm::Parameters {
                r: 0.0,
                alpha: 1.0,
                ..general
            },
        ),
    ];
    let two = Equalities::two_blocks();
    let mut cases = Vec::new();
    for (name, parameters) in variants {
        cases.push(Case::new(
            format!("{name}, two blocks"),
            core_runs!(two_blocks(), exact_prsm(parameters).split(3)),
            prsm::iterates(two.problem(), 3, &two.start, parameters).map(reported),
        ));
    }

    let (row, start) = ([1.0, 1.0, 1.0, 1.0, 1.0, -1.0], [1.0; 6]);
    let f = problems::five_variable(10.0);
    let five = Equalities::new(
        move |u| f(&u.rows(0, 5).into_owned()).push(0.0),
        &row,
        &[10.0],
        &start,
    );
    let general = prsm::Parameters {
        weights: &[0.5, 0.5, 0.5, 0.5, 0.5, 1.5],
        ..general
    };
    cases.push(Case::new(
        "PRSM, five-variable in two blocks",
        core_runs!(
            Experiment::new(*five_variable_two_block(10.0)?.operator(), &start)
                .with_equalities(&row, &[10.0]),
            exact_prsm(general).split(5)
        ),
        prsm::iterates(five.problem(), 5, &five.start, general).map(reported),
    ));
    Ok(cases)
}

/// The reference has no closed form: its first block is the slacks, with f = 0 and A = I.
pub fn with_slacks() -> Result<Vec<Case>> {
    let network = problems::ladder();
    let (links, routes) = network.links.shape();
    let (f, capacities) = (
        |x: &Vector| network.costs(x),
        Vector::repeat(links, CAPACITY),
    );
    let problem = Constrained {
        lower: &Vector::repeat(links, f64::NEG_INFINITY),
        ..Constrained::on_orthant(&f, &network.links, &capacities)
    };
    let parameters = prsm::Parameters {
        alpha: 0.9,
        r: 0.8,
        beta: 10.0,
        mu: 0.01,
        weights: &[vec![0.9; links], vec![10.0; routes]].concat(),
    };
    let runs = core_runs!(
        Experiment::ladder(CAPACITY)?,
        exact_prsm(parameters).slack_start(1.0)
    );
    let start = (&Vector::repeat(routes, 1.0), Some(1.0));
    let iterates = prsm::with_slacks(problem, start, parameters, runs.0.iterates.len());
    let name = "PRSM with closed-form slacks, ladder";
    let case = Case::new(name, runs, iterates.into_iter().map(reported));
    Ok(vec![case.judged_by(&network.links)])
}
