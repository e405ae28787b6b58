//! Prices a bridge and a high street through the morning, so that neither is over its limit.
//!
//! ```text
//!          0: bridge          2: high street
//! suburb ==============> town ==============> station
//!          1: ring road       3: bypass
//! ```

use equipoise::method::Newton;
use equipoise::traffic::{Demand, Link, Network, Pair};
use equipoise::{Error, Solver};

const BRIDGE_LIMIT: f32 = 900.0;
const STREET_LIMIT: f32 = 600.0;

/// Times are in minutes, and flows in cars an hour.
const NETWORK: Network<f32> = Network::new(
    &[
        Link::bpr(6.0, 1000.0, 0.15, 4.0).with_limit(BRIDGE_LIMIT),
        Link::bpr(11.0, 2000.0, 0.15, 4.0),
        Link::bpr(4.0, 700.0, 0.15, 4.0).with_limit(STREET_LIMIT),
        Link::bpr(7.0, 1500.0, 0.15, 4.0),
    ],
    &[
        // Commuters drive whatever it costs.
        Pair::new(Demand::Fixed(0.0), &[&[0, 2], &[0, 3], &[1, 2], &[1, 3]]),
        // Shoppers stay at home when the trip to town costs too much.
        Pair::new(
            Demand::Linear {
                intercept: 20.0,
                slope: 0.05,
            },
            &[&[0], &[1]],
        ),
    ],
);

/// One row for each limit, and then one for the commuters.
static ROWS: [[f32; NETWORK.routes()]; NETWORK.rows()] = NETWORK.row_matrix();

fn main() -> Result<(), Error> {
    let mut problem = NETWORK.problem::<{ NETWORK.index_len() }, _, _>(&ROWS)?;
    let mut solver = Solver::new(Newton);

    println!("commuters  bridge  toll  high street  toll");
    for commuters in [300.0, 650.0, 1200.0, 2400.0] {
        let none = f32::NEG_INFINITY;
        problem.set_row_bounds(
            [none, none, commuters],
            [BRIDGE_LIMIT, STREET_LIMIT, commuters],
        )?;

        assert!(solver.solve(&problem)?.is_solved());

        let [bridge, street] = [0, 2].map(|link| problem.operator().link_flow(link, solver.x()));
        let [bridge_toll, street_toll, _] = solver.row_multipliers();
        println!(
            "{commuters:9}  {bridge:6.0}  {bridge_toll:4.2}  {street:11.0}  {street_toll:4.2}"
        );
    }
    Ok(())
}
