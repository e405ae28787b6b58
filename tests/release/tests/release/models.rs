//! The traffic model, the papers' problems and the maths types.

use equipoise::maths::{Approximate, Exact, Maths};
use equipoise::problems::{
    FiveVariable, FiveVariableOperator, Ladder, TwelveRoutes, five_variable,
    five_variable_two_block, five_variable_with, ladder, twelve_routes,
};
use equipoise::traffic::{
    Assignment, Costs, Demand, Index, Link, Network, Pair, Router, Storage, Term, TrafficProblem,
};
use equipoise::{Error, Problem, Solver, Status, method::Prsm};

use crate::{assert_near, is_plain};

/// A bridge that bears 60 cars, and a detour.
const LINKS: [Link<f64>; 2] = [
    Link::bpr(10.0, 100.0, 1.0, 1.0).with_limit(60.0),
    Link::polynomial(25.0, &[]),
];
const NETWORK: Network<f64> =
    Network::new(&LINKS, &[Pair::new(Demand::Fixed(100.0), &[&[0], &[1]])]);

#[test]
fn the_curves_of_a_network() {
    let found = [
        LINKS[0].time_and_slope(50.0),
        Term::new(3.0, 0, 2.0).time_and_slope(2.0),
        Demand::Linear {
            intercept: 9.0,
            slope: 2.0,
        }
        .worth_and_slope(1.0),
    ];
    let found = found.map(|(value, slope): (f64, f64)| [value, slope.abs()]);
    assert_near(found.as_flattened(), &[15.0, 0.1, 12.0, 12.0, 7.0, 2.0]);
}

#[test]
fn the_mean_of_a_splitting_run() -> Result<(), Error> {
    let problem = Problem::new(|x: &[f64; 1]| [x[0] - 3.0]).with_rows(&[[1.0]], [0.0], [2.0])?;
    let mut solver = Solver::new(Prsm::new());
    assert!(solver.solve(&problem)?.is_solved());
    let (x, multipliers): (&[f64], &[f64]) = solver.ergodic_average();
    assert!((x[0] - 2.0).abs() < 0.2 && (multipliers[0] - 1.0).abs() < 0.2);
    Ok(())
}

#[test]
fn a_network_with_its_routes() -> Result<(), Error> {
    static ROWS: [[f64; NETWORK.routes()]; NETWORK.rows()] = NETWORK.row_matrix();
    const LEN: usize = NETWORK.index_len();
    let problem: TrafficProblem<'_, f64, LEN, 2, 2> = NETWORK.problem::<LEN, _, _>(&ROWS)?;
    let costs: &Costs<'_, f64, Index<LEN>> = problem.operator();
    assert_near(&[costs.link_flow(1, &[60.0, 40.0])], &[40.0]);
    assert_near(
        &[Costs::new(NETWORK, vec![0; LEN])?.link_time(0, &[60.0, 40.0])],
        &[16.0],
    );

    let mut rows = [0.0; 4];
    NETWORK.write_rows(&mut rows);
    assert_eq!(rows, [1.0, 0.0, 1.0, 1.0]);
    assert_eq!(NETWORK.row_bounds().last(), Some((100.0, 100.0)));

    const TERMS: [Term<f64>; 1] = [Term::new(2.0, 0, 1.0)];
    let (intercept, slope) = (30.0, 0.1);
    let elastic = [
        Demand::Linear { intercept, slope },
        Demand::Logarithmic { intercept, slope },
    ];
    is_plain((NETWORK, LINKS[1].with_terms(&TERMS), TERMS, elastic));
    Ok(())
}

struct Heap;

impl Storage for Heap {
    type List<E: Copy> = Vec<E>;
    fn resize<E: Copy>(list: &mut Vec<E>, len: usize, fill: E) -> bool {
        list.resize(len, fill);
        true
    }
}

struct CheaperRoad([u32; 1]);

impl Router for CheaperRoad {
    fn set_costs(&mut self, costs: &[f64]) {
        self.0 = [u32::from(costs[1] < costs[0])];
    }
    fn cheapest_route(&mut self, _pair: usize) -> &[u32] {
        &self.0
    }
}

#[test]
fn an_assignment_that_finds_its_routes() -> Result<(), Error> {
    let mut found =
        Assignment::<Heap, _>::new(&LINKS, &[Demand::Fixed(100.0)], CheaperRoad([0]), 1e-8)?;
    for _ in 0..1000 {
        if found.status() == Status::BudgetSpent {
            found.step()?;
        }
    }
    assert_eq!(found.status(), Status::Solved);
    assert_near(
        &[found.link_flow(0), found.link_time(0), found.link_toll(0)],
        &[60.0, 16.0, 9.0],
    );
    assert_near(&[found.relative_gap(), found.limit_error()], &[0.0; 2]);
    assert_near(found.objective().as_slice(), &[1780.0]);
    let trips = found.routes(0).map(|(_, flow): (&[u32], f64)| flow);
    assert_near(&[trips.sum::<f64>()], &[100.0]);
    assert_eq!(
        (found.links_at_fault().count(), found.overload()),
        (0, None)
    );
    Ok(())
}

#[test]
fn the_papers_problems_and_the_maths() -> Result<(), Error> {
    let five: FiveVariable<f64> = five_variable(10.0)?;
    let _: &FiveVariableOperator<f64> = five.operator();
    let rough: FiveVariable<f32, 5, Approximate> = five_variable_with(10.0, Approximate)?;
    let split: FiveVariable<f32, 6, Exact> = five_variable_two_block(10.0)?;
    let (routes, rungs): (TwelveRoutes<f32>, Ladder<f32>) = (twelve_routes()?, ladder(30.0)?);
    let sizes = [
        five.variables(),
        rough.variables(),
        split.variables(),
        routes.variables(),
        rungs.variables(),
    ];
    assert_eq!(sizes, [5, 5, 6, 12, 49]);
    assert_near(
        &[
            Exact::sqrt(4.0_f32),
            Approximate::sqrt(4.0),
            Approximate::atan(0.0),
        ],
        &[2.0, 2.0, 0.0],
    );
    Ok(())
}
