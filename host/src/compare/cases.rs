//! Each method, with the same explicit parameters on both sides.

use anyhow::Result;
use equipoise::Real;
use equipoise::method::{Idm, InexactAdm, Metric, Odm, Prsm, Resolvent, ResolventStep};
use equipoise::problems::five_variable_two_block;
use equipoise::set::{Free, L1};

use super::problems::{ROTATION, SPARSE, TWO_BLOCK_ROWS, TWO_BLOCK_VALUES, TWO_BLOCKS};
use super::{Case, reported};
use crate::experiment::{Experiment, Point};
use crate::reference::decomposition::{self, Direction};
use crate::reference::resolvent::{self, Step};
use crate::reference::{
    Constrained, Iterate, Map, Matrix, Vector, adm, positive_part, problems, prsm, stack,
};
use crate::solve::narrow;

const FAR_START: [f64; 5] = [25.0, 0.0, 0.0, 0.0, 0.0];
const CAPACITY: f64 = 40.0;

/// Runs the core in f64 and in f32.
macro_rules! core_runs {
    (in $float:ty, $experiment:expr, $method:expr) => {{
        let experiment: Experiment<$float> = $experiment;
        experiment.run($method)?
    }};
    ($experiment:expr, $method:expr) => {
        (core_runs!(in f64, $experiment, $method), core_runs!(in f32, $experiment, $method))
    };
}

/// Owns what a `Constrained` borrows.
struct Equalities {
    f: Box<dyn Fn(&Vector) -> Vector>,
    a: Matrix,
    b: Vector,
    start: Vector,
}

impl Equalities {
    fn new(f: impl Fn(&Vector) -> Vector + 'static, a: &[f64], b: &[f64], start: &[f64]) -> Self {
        Self {
            f: Box::new(f),
            a: Matrix::from_row_slice(b.len(), start.len(), a),
            b: Vector::from_row_slice(b),
            start: Vector::from_row_slice(start),
        }
    }

    fn five_variable(row_scale: f64) -> Self {
        Self::new(
            problems::five_variable(10.0),
            &[row_scale; 5],
            &[10.0 * row_scale],
            &FAR_START,
        )
    }

    fn two_blocks() -> Self {
        Self::new(
            TWO_BLOCKS.map(),
            &TWO_BLOCK_ROWS,
            &TWO_BLOCK_VALUES,
            &[1.0; 6],
        )
    }

    fn problem(&self) -> Constrained<'_> {
        Constrained {
            f: &*self.f,
            a: &self.a,
            b: &self.b,
        }
    }
}

fn five_variable<T: Real>(row_scale: f64) -> Result<Experiment<T>> {
    Experiment::five_variable(10.0, row_scale, &FAR_START)
}

fn two_blocks<T: Real>() -> Experiment<T> {
    Experiment::new(TWO_BLOCKS, &[1.0; 6]).with_equalities(&TWO_BLOCK_ROWS, &TWO_BLOCK_VALUES)
}

pub fn all() -> Result<Vec<Case>> {
    let groups = [
        inexact_adm,
        odm,
        idm,
        resolvent_method,
        resolvent_with_rows,
        split_prsm,
        slack_prsm,
    ];
    let mut cases = Vec::new();
    for group in groups {
        cases.extend(group()?);
    }
    Ok(cases)
}

pub fn inexact_adm() -> Result<Vec<Case>> {
    let (five, two) = (Equalities::five_variable(5.0), Equalities::two_blocks());
    let printed = adm::Parameters {
        beta: 0.05,
        r: 20.0,
        v: 0.99,
        projected: false,
    };
    let adaptive = adm::Parameters {
        beta: 2.0,
        r: 0.1,
        v: 0.9,
        projected: true,
    };
    Ok(vec![
        Case::new(
            "inexact ADM as printed, five-variable",
            core_runs!(
                five_variable(5.0)?,
                InexactAdm::new().beta(0.05).unprojected()
            ),
            adm::iterates(five.problem(), &five.start, printed).map(reported),
        ),
        Case::new(
            "inexact ADM with r raised by its test, two rows",
            core_runs!(two_blocks(), InexactAdm::new().beta(2.0).r(0.1).v(0.9)),
            adm::iterates(two.problem(), &two.start, adaptive).map(reported),
        ),
    ])
}

fn odm() -> Result<Vec<Case>> {
    let (five, two) = (Equalities::five_variable(1.0), Equalities::two_blocks());
    Ok(vec![
        Case::new(
            "ODM, five-variable",
            core_runs!(five_variable(1.0)?, Odm::new().beta(0.3)),
            decomposition::odm(five.problem(), &five.start, 0.3).map(reported),
        ),
        Case::new(
            "ODM, two rows",
            core_runs!(two_blocks(), Odm::new().beta(2.0)),
            decomposition::odm(two.problem(), &two.start, 2.0).map(reported),
        ),
    ])
}

fn core_idm<'a, T: Real>(direction: Direction, r: Metric<'a, T>, h: Metric<'a, T>) -> Idm<'a, T> {
    let method = match direction {
        Direction::First => Idm::first(),
        Direction::Second => Idm::second(),
    };
    method.r(r).h(h)
}

fn idm() -> Result<Vec<Case>> {
    let (five, two) = (Equalities::five_variable(1.0), Equalities::two_blocks());
    let uniform = (3.0 * Matrix::identity(5, 5), Matrix::identity(1, 1));
    let full = (
        Matrix::from_fn(6, 6, |i, j| 4.0 * 0.25_f64.powi(i.abs_diff(j) as i32)),
        Matrix::from_row_slice(2, 2, &[1.0, 0.4, 0.4, 0.7]),
    );
    let mut cases = Vec::new();
    for (name, direction) in [("IDM-I", Direction::First), ("IDM-II", Direction::Second)] {
        let parameters = |r, h| decomposition::Parameters {
            r,
            h,
            gamma: 1.5,
            direction,
        };
        let (r, h) = &uniform;
        cases.push(Case::new(
            format!("{name}, five-variable"),
            core_runs!(
                five_variable(1.0)?,
                core_idm(direction, Metric::Uniform(3.0), Metric::Uniform(1.0))
            ),
            decomposition::idm(five.problem(), &five.start, parameters(r, h)).map(reported),
        ));
        let (r, h) = &full;
        cases.push(Case::new(
            format!("{name} with full R and H, two rows"),
            core_runs!(
                two_blocks(),
                core_idm(
                    direction,
                    Metric::Full(&narrow(r.as_slice())),
                    Metric::Full(&narrow(h.as_slice()))
                )
            ),
            decomposition::idm(two.problem(), &two.start, parameters(r, h)).map(reported),
        ));
    }
    Ok(cases)
}

const STEPS: [(&str, ResolventStep, Step); 3] = [
    ("safeguarded", ResolventStep::Safeguarded, Step::Safeguarded),
    ("proven", ResolventStep::Proven, Step::Proven),
    ("printed", ResolventStep::Printed, Step::Printed),
];

/// The reference's iterates from a start of ones. The first `size` entries are x.
fn resolvent_iterates<'a>(
    t: Map<'a>,
    j: resolvent::Resolvent<'a>,
    (size, rows): (usize, usize),
    step: Step,
) -> impl Iterator<Item = Point> {
    let start = stack(&Vector::repeat(size, 1.0), &Vector::zeros(rows));
    resolvent::iterates(t, j, start, step).map(move |u| {
        let (x, y) = u.as_slice().split_at(size);
        Point {
            x: x.to_vec(),
            y: y.to_vec(),
        }
    })
}

fn resolvent_method() -> Result<Vec<Case>> {
    let network = problems::twelve_routes();
    let (costs, rotation, sparse) = (|x: &Vector| network.costs(x), ROTATION.map(), SPARSE.map());
    let shrink = |u: &Vector, rho: f64| u.map(|u| u.signum() * (u.abs() - rho).max(0.0));
    let mut cases = Vec::new();
    for (name, ours, theirs) in STEPS {
        let routes = Case::new(
            format!("resolvent, {name} step, 12-route"),
            core_runs!(Experiment::twelve_routes()?, Resolvent::new().step(ours)),
            resolvent_iterates(&costs, &|u, _| positive_part(u), (12, 0), theirs),
        );
        cases.push(routes.judged_by(&network.links));
        cases.push(Case::new(
            format!("resolvent, {name} step, l1 term"),
            core_runs!(
                Experiment::new(SPARSE, &[1.0; 3]).with_set(L1::new([1.0; 3])),
                Resolvent::new().step(ours)
            ),
            resolvent_iterates(&sparse, &shrink, (3, 0), theirs),
        ));
        // The printed step diverges here, on both sides.
        if theirs != Step::Printed {
            cases.push(Case::new(
                format!("resolvent, {name} step, rotation"),
                core_runs!(
                    Experiment::new(ROTATION, &[1.0; 2]).with_set(Free),
                    Resolvent::new().step(ours)
                ),
                resolvent_iterates(&rotation, &|u, _| u.clone(), (2, 0), theirs),
            ));
        }
    }
    Ok(cases)
}

/// The reference knows no rows, so it is given the problem in x and y together.
fn resolvent_with_rows() -> Result<Vec<Case>> {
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
        .first_weights(Metric::Uniform(T::from_f64(weights.0)))
        .second_weights(Metric::Uniform(T::from_f64(weights.1)))
        .inner_tolerance(T::ZERO)
}

fn split_prsm() -> Result<Vec<Case>> {
    let general = prsm::Parameters {
        alpha: 1.3,
        r: 0.5,
        beta: 2.0,
        mu: 0.3,
        weights: (0.5, 1.5),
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
fn slack_prsm() -> Result<Vec<Case>> {
    let network = problems::ladder();
    let (links, routes) = network.links.shape();
    let f = |u: &Vector| {
        stack(
            &Vector::zeros(links),
            &network.costs(&u.rows(links, routes).into_owned()),
        )
    };
    let mut a = Matrix::identity(links, links + routes);
    a.columns_mut(links, routes).copy_from(&network.links);
    let problem = Constrained {
        f: &f,
        a: &a,
        b: &Vector::repeat(links, CAPACITY),
    };
    let parameters = prsm::Parameters {
        alpha: 0.9,
        r: 0.8,
        beta: 10.0,
        mu: 0.01,
        weights: (0.9, 10.0),
    };
    let start = Vector::repeat(links + routes, 1.0);
    let iterates = prsm::iterates(problem, links, &start, parameters);
    let case = Case::new(
        "PRSM with closed-form slacks, ladder",
        core_runs!(
            Experiment::ladder(CAPACITY)?,
            exact_prsm(parameters).slack_start(1.0)
        ),
        iterates.map(|u| {
            reported(Iterate {
                x: u.x.remove_rows(0, links),
                ..u
            })
        }),
    );
    Ok(vec![case.judged_by(&network.links)])
}
