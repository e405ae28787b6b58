//! The assignment with no heap, beside Newton's method on the same routes.

use equipoise::traffic::{Assignment, Demand, Link, Network, Pair, Router, Storage, Term};
use equipoise::{Error, Solver, Status, method::Newton};

struct Inline<const LEN: usize>;

impl<const LEN: usize> Storage for Inline<LEN> {
    type List<E: Copy> = heapless::Vec<E, LEN>;

    fn resize<E: Copy>(list: &mut Self::List<E>, len: usize, fill: E) -> bool {
        list.resize(len, fill).is_ok()
    }
}

/// Every pair takes any one of the links.
struct Parallel([u32; 1]);

impl Router for Parallel {
    fn set_costs(&mut self, costs: &[f64]) {
        let cheapest = (0..costs.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        self.0 = [cheapest.unwrap_or(0) as u32];
    }

    fn cheapest_route(&mut self, _: usize) -> &[u32] {
        &self.0
    }
}

const LINKS: [Link<f64>; 3] = [
    Link::bpr(2.0, 3.0, 0.15, 4.0).with_limit(2.5),
    Link::bpr(3.0, 2.0, 0.5, 2.5).with_terms(&[Term::new(0.1, 2, 1.0)]),
    Link::bpr(4.0, 1.0, 0.5, 1.0),
];
const DEMANDS: [Demand<f64>; 2] = [
    Demand::Fixed(6.0),
    Demand::Logarithmic {
        intercept: 9.0,
        slope: 4.0,
    },
];

fn solve<'a, const LEN: usize>(
    links: &'a [Link<'a, f64>],
    demands: &'a [Demand<f64>],
) -> Result<Assignment<'a, Inline<LEN>, Parallel>, Error> {
    let mut run = Assignment::new(links, demands, Parallel([0]), 1e-10)?;
    for _ in 0..1000 {
        run.step()?;
    }
    assert_ne!(run.status(), Status::BudgetSpent);
    Ok(run)
}

#[test]
fn agrees_with_newton_on_listed_routes() {
    let pairs = DEMANDS.map(|demand| Pair::new(demand, &[&[0], &[1], &[2]]));
    let network = Network::new(&LINKS, &pairs);
    let rows = network.row_matrix::<6, 2>();
    let problem = network.problem::<10, _, _>(&rows).unwrap();
    let mut solver = Solver::new(Newton);
    solver.set_start(&[1.0; 6], &[0.0; 2]).unwrap();
    assert!(solver.solve(&problem).unwrap().is_solved());

    let run = solve::<32>(&LINKS, &DEMANDS).unwrap();
    assert_eq!(run.status(), Status::Solved);
    for link in 0..3 {
        let flow = problem.operator().link_flow(link, solver.x());
        assert!((run.link_flow(link) - flow).abs() < 1e-7);
    }
    let toll = solver.row_multipliers()[0];
    assert!(toll > 1.0 && (run.link_toll(0) - toll).abs() < 1e-7);
}

#[test]
fn bad_data_and_full_storage_are_errors() {
    let refusal = |links, demands| solve::<32>(links, demands).unwrap_err().to_string();
    assert!(refusal(&LINKS, &[Demand::Fixed(f64::NAN)]).starts_with("demands[0]"));
    assert!(refusal(&LINKS[..2], &DEMANDS).starts_with("links[1]"));
    assert!(refusal(&[], &DEMANDS).contains("a route over links of the network"));
    assert!(matches!(
        solve::<4>(&LINKS, &DEMANDS),
        Err(Error::Memory { .. })
    ));
}

#[test]
fn extreme_numbers_end_and_are_solved_only_within_the_limits() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut solved = 0;
    for _ in 0..200 {
        let mut number = || {
            random
                .choice([1.0, 2.0, 0.5, 7.0, 1e-310, 1e-30, 1e30, 1e300])
                .unwrap()
        };
        let limit = number();
        let mut link = || Link::bpr(number(), number(), number(), f64::min(number(), 20.0));
        let links = [link().with_limit(limit), link()];
        let trips = number();
        let demands = [Demand::Fixed(trips)];
        let run = solve::<16>(&links, &demands).unwrap();
        assert_ne!(run.status(), Status::Infeasible);
        if run.status() == Status::Solved {
            let total: f64 = run.routes(0).map(|route| route.1).sum();
            assert!((total / trips - 1.0).abs() < 1e-12 && run.link_flow(0) / limit < 1.0 + 1e-9);
            solved += 1;
        }
    }
    assert!(solved > 50, "{solved}");
}
