//! The network of Sun and Liu's generalised PRSM with LQP regularisation, Tables 1 and 2.
//!
//! The paper's figure is missing. This ladder gives its route counts and its flows. Links count
//! from zero here, and from one in the paper, where link 16's own term is misprinted as a fourth
//! power.
//!
//! ```text
//!  1 --0--> 2 --1--> ... --8--> 10
//!  |9       |10                 |18
//!  v        v                   v
//! 11 -19-> 12 -20--> ... -27--> 20
//! ```

use super::in_precision;
use crate::traffic::{Demand, Link, Network, Pair, Term, TrafficProblem};
use crate::{Error, Real};

const LINKS: usize = 28;
const ROUTES: usize = 49;

/// The type of [`ladder`].
pub type Ladder<T> = TrafficProblem<'static, T, 400, ROUTES, LINKS>;

/// 49 routes over 28 links with asymmetric times, for eight pairs with linear demand.
///
/// Row i keeps link i within `limit`, which the paper sets to 30 and 40; its multiplier is the
/// toll. Route flows are not unique, so compare link flows.
///
/// ```
/// let problem = equipoise::problems::ladder(40.0_f32)?;
/// assert_eq!(problem.operator().link_flow(0, &[1.0; 49]), 17.0);
/// # Ok::<(), equipoise::Error>(())
/// ```
///
/// # Errors
///
/// `limit` is NaN or minus infinity.
pub fn ladder<T: Real>(limit: T) -> Result<Ladder<T>, Error> {
    let (network, rows) = in_precision::<Data<T>>(&SINGLE, &DOUBLE)?;
    let mut problem = network.problem(rows)?;
    problem.set_row_bounds([-T::INFINITY; LINKS], [limit; LINKS])?;
    Ok(problem)
}

type Data<T> = (Network<'static, T>, [[T; ROUTES]; LINKS]);

macro_rules! network {
    ($($free_time:literal $(+ $coefficient:literal * f[$link:literal] ^ $power:literal)*;)*) => {
        network!(SINGLE f32: $($free_time $($coefficient $link $power)*;)*);
        network!(DOUBLE f64: $($free_time $($coefficient $link $power)*;)*);
    };
    ($name:ident $float:ty: $($free_time:tt $($coefficient:literal $link:tt $power:tt)*;)*) => {
        static $name: Data<$float> = {
            #[allow(clippy::indexing_slicing, reason = "it runs only at compile time")]
            const fn pair(index: usize) -> Pair<'static, $float> {
                let (intercept, slope, routes) = PAIRS[index];
                let (intercept, slope) = (intercept as $float, slope as $float);
                Pair::new(Demand::Linear { intercept, slope }, routes)
            }
            const NETWORK: Network<$float> = Network::new(
                &[$(Link::polynomial(
                    $free_time as $float,
                    &[$(Term::new($coefficient as $float, $link, $power as $float)),*],
                )
                .with_limit(<$float>::INFINITY)),*],
                &[pair(0), pair(1), pair(2), pair(3), pair(4), pair(5), pair(6), pair(7)],
            );
            (NETWORK, NETWORK.row_matrix())
        };
    };
}

// Each link's time.
network! {
    500 + 5e-5 * f[0] ^ 4 + 5 * f[0] ^ 1 + 2 * f[1] ^ 1;
    200 + 3e-5 * f[1] ^ 4 + 4 * f[1] ^ 1 + 4 * f[0] ^ 1;
    350 + 5e-5 * f[2] ^ 4 + 3 * f[2] ^ 1 + 1 * f[3] ^ 1;
    400 + 3e-5 * f[3] ^ 4 + 6 * f[3] ^ 1 + 3 * f[4] ^ 1;
    600 + 6e-5 * f[4] ^ 4 + 6 * f[4] ^ 1 + 4 * f[5] ^ 1;
    500 + 7 * f[5] ^ 1 + 3 * f[6] ^ 1;
    400 + 8e-5 * f[6] ^ 4 + 8 * f[6] ^ 1 + 2 * f[7] ^ 1;
    650 + 4e-5 * f[7] ^ 4 + 5 * f[7] ^ 1 + 2 * f[8] ^ 1;
    700 + 1e-5 * f[8] ^ 4 + 6 * f[8] ^ 1 + 2 * f[9] ^ 1;
    800 + 4 * f[9] ^ 1 + 1 * f[11] ^ 1;
    650 + 7e-5 * f[10] ^ 4 + 7 * f[10] ^ 1 + 4 * f[11] ^ 1;
    700 + 8 * f[11] ^ 1 + 2 * f[12] ^ 1;
    600 + 1e-5 * f[12] ^ 4 + 7 * f[12] ^ 1 + 3 * f[17] ^ 1;
    500 + 8 * f[13] ^ 1 + 3 * f[14] ^ 1;
    200 + 3e-5 * f[14] ^ 4 + 9 * f[14] ^ 1 + 2 * f[13] ^ 1;
    300 + 8 * f[15] ^ 1 + 5 * f[11] ^ 1;
    450 + 3e-5 * f[16] ^ 4 + 7 * f[16] ^ 1 + 2 * f[14] ^ 1;
    300 + 5 * f[17] ^ 1 + 1 * f[15] ^ 1;
    600 + 8 * f[18] ^ 1 + 3 * f[16] ^ 1;
    300 + 3e-5 * f[19] ^ 4 + 6 * f[19] ^ 1 + 1 * f[20] ^ 1;
    400 + 4e-5 * f[20] ^ 4 + 4 * f[20] ^ 1 + 1 * f[21] ^ 1;
    500 + 2e-5 * f[21] ^ 4 + 6 * f[21] ^ 1 + 1 * f[22] ^ 1;
    350 + 3e-5 * f[22] ^ 4 + 9 * f[22] ^ 1 + 2 * f[23] ^ 1;
    400 + 2e-5 * f[23] ^ 4 + 8 * f[23] ^ 1 + 1 * f[24] ^ 1;
    450 + 3e-5 * f[24] ^ 4 + 9 * f[24] ^ 1 + 3 * f[25] ^ 1;
    300 + 6e-5 * f[25] ^ 4 + 7 * f[25] ^ 1 + 8 * f[26] ^ 1;
    500 + 3e-5 * f[26] ^ 4 + 8 * f[26] ^ 1 + 3 * f[27] ^ 1;
    650 + 3e-5 * f[27] ^ 4 + 7 * f[27] ^ 1;
}

/// The intercept and slope of a pair's demand, and its routes: one over each rung.
type Trips = (u16, u16, &'static [&'static [u16]]);

#[rustfmt::skip]
const PAIRS: [Trips; 8] = [
    // Node 1 to node 20.
    (1000, 5, &[
        &[9, 19, 20, 21, 22, 23, 24, 25, 26, 27],
        &[0, 10, 20, 21, 22, 23, 24, 25, 26, 27],
        &[0, 1, 11, 21, 22, 23, 24, 25, 26, 27],
        &[0, 1, 2, 12, 22, 23, 24, 25, 26, 27],
        &[0, 1, 2, 3, 13, 23, 24, 25, 26, 27],
        &[0, 1, 2, 3, 4, 14, 24, 25, 26, 27],
        &[0, 1, 2, 3, 4, 5, 15, 25, 26, 27],
        &[0, 1, 2, 3, 4, 5, 6, 16, 26, 27],
        &[0, 1, 2, 3, 4, 5, 6, 7, 17, 27],
        &[0, 1, 2, 3, 4, 5, 6, 7, 8, 18],
    ]),
    // Node 1 to node 19.
    (2000, 6, &[
        &[9, 19, 20, 21, 22, 23, 24, 25, 26],
        &[0, 10, 20, 21, 22, 23, 24, 25, 26],
        &[0, 1, 11, 21, 22, 23, 24, 25, 26],
        &[0, 1, 2, 12, 22, 23, 24, 25, 26],
        &[0, 1, 2, 3, 13, 23, 24, 25, 26],
        &[0, 1, 2, 3, 4, 14, 24, 25, 26],
        &[0, 1, 2, 3, 4, 5, 15, 25, 26],
        &[0, 1, 2, 3, 4, 5, 6, 16, 26],
        &[0, 1, 2, 3, 4, 5, 6, 7, 17],
    ]),
    // Node 2 to node 17.
    (5000, 1, &[
        &[10, 20, 21, 22, 23, 24],
        &[1, 11, 21, 22, 23, 24],
        &[1, 2, 12, 22, 23, 24],
        &[1, 2, 3, 13, 23, 24],
        &[1, 2, 3, 4, 14, 24],
        &[1, 2, 3, 4, 5, 15],
    ]),
    // Node 4 to node 20.
    (1000, 6, &[
        &[12, 22, 23, 24, 25, 26, 27],
        &[3, 13, 23, 24, 25, 26, 27],
        &[3, 4, 14, 24, 25, 26, 27],
        &[3, 4, 5, 15, 25, 26, 27],
        &[3, 4, 5, 6, 16, 26, 27],
        &[3, 4, 5, 6, 7, 17, 27],
        &[3, 4, 5, 6, 7, 8, 18],
    ]),
    // Node 6 to node 19.
    (5000, 10, &[
        &[14, 24, 25, 26],
        &[5, 15, 25, 26],
        &[5, 6, 16, 26],
        &[5, 6, 7, 17],
    ]),
    // Node 2 to node 20.
    (2000, 10, &[
        &[10, 20, 21, 22, 23, 24, 25, 26, 27],
        &[1, 11, 21, 22, 23, 24, 25, 26, 27],
        &[1, 2, 12, 22, 23, 24, 25, 26, 27],
        &[1, 2, 3, 13, 23, 24, 25, 26, 27],
        &[1, 2, 3, 4, 14, 24, 25, 26, 27],
        &[1, 2, 3, 4, 5, 15, 25, 26, 27],
        &[1, 2, 3, 4, 5, 6, 16, 26, 27],
        &[1, 2, 3, 4, 5, 6, 7, 17, 27],
        &[1, 2, 3, 4, 5, 6, 7, 8, 18],
    ]),
    // Node 2 to node 13.
    (1000, 5, &[
        &[10, 20],
        &[1, 11],
    ]),
    // Node 3 to node 14.
    (2000, 4, &[
        &[11, 21],
        &[2, 12],
    ]),
];
