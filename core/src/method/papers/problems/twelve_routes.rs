//! The network of Bnouhachem, Noor, Khalfaoui and Sheng's resolvent method, Tables 1, 2 and 4.
//!
//! Links count from zero here, and from one in the paper.

use super::in_precision;
use crate::traffic::{Demand, Link, Network, Pair, TrafficProblem};
use crate::{Error, Real};

/// The type of [`twelve_routes`].
pub type TwelveRoutes<T> = TrafficProblem<'static, T, 36, 12, 0>;

/// Twelve routes over eleven links with BPR times, for four pairs with logarithmic demand.
///
/// F is infinite where a pair has no trips. The paper starts with a flow of one on every route.
///
/// ```
/// let problem = equipoise::problems::twelve_routes::<f32>()?;
/// assert_eq!(problem.operator().link_flow(2, &[1.0; 12]), 3.0);
/// # Ok::<(), equipoise::Error>(())
/// ```
///
/// # Errors
///
/// `T` is neither `f32` nor `f64`.
pub fn twelve_routes<T: Real>() -> Result<TwelveRoutes<T>, Error> {
    in_precision::<Network<T>>(&SINGLE, &DOUBLE)?.problem(&[])
}

static SINGLE: Network<f32> = network!(f32);
static DOUBLE: Network<f64> = network!(f64);

// The paper's intercepts are these logarithms times the slopes.
const LN_400: f64 = 5.991464547107982;
const LN_500: f64 = 6.214608098422191;
const LN_600: f64 = 6.396929655216146;

macro_rules! network {
    ($float:ty) => {{
        const fn link(free_time: $float, capacity: $float) -> Link<'static, $float> {
            Link::bpr(free_time, capacity, 0.15, 4.0)
        }
        const fn demand(slope: f64, logarithm: f64) -> Demand<$float> {
            Demand::Logarithmic {
                intercept: (slope * logarithm) as $float,
                slope: slope as $float,
            }
        }
        Network::new(
            &[
                link(6.0, 200.0),
                link(5.0, 200.0),
                link(6.0, 200.0),
                link(16.0, 200.0),
                link(6.0, 100.0),
                link(1.0, 100.0),
                link(5.0, 150.0),
                link(10.0, 150.0),
                link(11.0, 200.0),
                link(11.0, 200.0),
                link(15.0, 200.0),
            ],
            &[
                Pair::new(demand(25.0, LN_600), &[&[0, 2], &[1, 3], &[10]]),
                Pair::new(
                    demand(33.0, LN_500),
                    &[&[4, 0, 2], &[4, 1, 3], &[4, 10], &[7, 5, 3], &[7, 8]],
                ),
                Pair::new(demand(20.0, LN_500), &[&[6, 2], &[9]]),
                Pair::new(demand(20.0, LN_400), &[&[8], &[5, 3]]),
            ],
        )
    }};
}
use network;
