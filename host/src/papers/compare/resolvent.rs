//! The resolvent method, with each of its steps.

use anyhow::Result;
use equipoise::method::{Resolvent, ResolventStep};
use equipoise::set::{Free, L1};

use super::problems::{Equalities, ROTATION, SPARSE, two_blocks};
use super::{Case, core_runs};
use crate::papers::experiment::{Experiment, Point};
use crate::reference::inequality::{Map, Prox, Vector, stack};
use crate::reference::problems;
use crate::reference::resolvent::{self, Step};

const STEPS: [(&str, ResolventStep, Step); 3] = [
    ("safeguarded", ResolventStep::Safeguarded, Step::Safeguarded),
    ("proven", ResolventStep::Proven, Step::Proven),
    ("printed", ResolventStep::Printed, Step::Printed),
];

/// The reference's iterates from a start of ones. The first `size` entries are x.
fn resolvent_iterates<'a>(
    t: Map<'a>,
    j: Prox<'a>,
    (size, rows): (usize, usize),
    step: Step,
) -> impl Iterator<Item = Point> {
    let start = stack(&Vector::repeat(size, 1.0), &Vector::zeros(rows));
    let parameters = resolvent::Parameters {
        step,
        rho: 1.0,
        delta: 0.95,
        gamma: None,
    };
    let iterates = std::iter::successors(Some(start), resolvent::stepper(t, j, parameters));
    iterates.skip(1).map(move |u| {
        let (x, y) = u.as_slice().split_at(size);
        Point {
            x: x.to_vec(),
            y: y.to_vec(),
        }
    })
}

pub fn without_rows() -> Result<Vec<Case>> {
    let network = problems::twelve_routes();
    let (costs, rotation, sparse) = (|x: &Vector| network.costs(x), ROTATION.map(), SPARSE.map());
    let shrink = |u: &Vector, rho: f64| u.map(|u| u.signum() * (u.abs() - rho).max(0.0));
    let mut cases = Vec::new();
    for (name, ours, theirs) in STEPS {
        let routes = Case::new(
            format!("resolvent, {name} step, 12-route"),
            core_runs!(
                Experiment::twelve_routes()?,
                Resolvent::new().step(ours).rho(1.0)
            ),
            resolvent_iterates(&costs, &|u, _| u.map(|u| u.max(0.0)), (12, 0), theirs),
        );
        cases.push(routes.judged_by(&network.links));
        cases.push(Case::new(
            format!("resolvent, {name} step, l1 term"),
            core_runs!(
                Experiment::new(SPARSE, &[1.0; 3]).with_set(L1::new([1.0; 3])),
                Resolvent::new().step(ours).rho(1.0)
            ),
            resolvent_iterates(&sparse, &shrink, (3, 0), theirs),
        ));
        // The printed step diverges here, on both sides.
        if theirs != Step::Printed {
            cases.push(Case::new(
                format!("resolvent, {name} step, rotation"),
                core_runs!(
                    Experiment::new(ROTATION, &[1.0; 2]).with_set(Free),
                    Resolvent::new().step(ours).rho(1.0)
                ),
                resolvent_iterates(&rotation, &|u, _| u.clone(), (2, 0), theirs),
            ));
        }
    }
    Ok(cases)
}

/// The reference knows no rows, so it is given the problem in x and y together.
pub fn with_rows() -> Result<Vec<Case>> {
    let Equalities { f, a, b, .. } = Equalities::two_blocks();
    let (m, n) = a.shape();
    let t = |u: &Vector| {
        let (x, y) = (u.rows(0, n).into_owned(), u.rows(n, m).into_owned());
        stack(&(f(&x) + a.tr_mul(&y)), &(&b - &a * x))
    };
    let project =
        |u: &Vector, _| Vector::from_fn(n + m, |i, _| if i < n { u[i].max(0.0) } else { u[i] });
    Ok(vec![Case::new(
        "resolvent, proven step, two rows",
        core_runs!(two_blocks(), Resolvent::new().step(ResolventStep::Proven)),
        resolvent_iterates(&t, &project, (n, m), Step::Proven),
    )])
}
