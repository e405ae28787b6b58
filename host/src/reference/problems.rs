//! The test problems, entered from the papers' tables a second time. So a comparison checks the
//! core's data and traffic model along with its methods.

use super::inequality::{Matrix, Vector};

/// `M x + rho atan(x - 2) + q`
pub fn five_variable(rho: f64) -> impl Fn(&Vector) -> Vector {
    #[rustfmt::skip]
    let m = Matrix::from_row_slice(5, 5, &[
         0.726, -0.949,  0.266, -1.193, -0.504,
         1.645,  0.678,  0.333, -0.217, -1.443,
        -1.016, -0.225,  0.769,  0.934,  1.007,
         1.063,  0.567, -1.144,  0.550, -0.548,
        -0.259,  1.453, -1.073,  0.509,  1.026,
    ]);
    let q = Vector::from_row_slice(&[5.308, 0.008, -0.938, 1.024, -1.312]);
    move |x| &m * x + rho * x.map(|x| (x - 2.0).atan()) + &q
}

/// A function of a link's or a pair's index, and of all their flows.
type Price = fn(usize, &Vector) -> f64;

/// A traffic network with elastic demand.
pub struct Network {
    /// One where a route (column) crosses a link (row).
    pub links: Matrix,
    /// One where a route (column) serves a pair (row).
    pub pairs: Matrix,
    time: Price,
    disutility: Price,
}

impl Network {
    /// `routes` holds each pair's routes, as links counted from one.
    fn new(links: usize, routes: &[Vec<Vec<usize>>], time: Price, disutility: Price) -> Self {
        let served: Vec<_> = (0..routes.len())
            .flat_map(|pair| routes[pair].iter().map(move |route| (pair, route)))
            .collect();
        let crosses = |link: usize, route: usize| f64::from(served[route].1.contains(&(link + 1)));
        let serves = |pair, route: usize| f64::from(served[route].0 == pair);
        Self {
            links: Matrix::from_fn(links, served.len(), crosses),
            pairs: Matrix::from_fn(routes.len(), served.len(), serves),
            time,
            disutility,
        }
    }

    /// Each route's time less its pair's disutility.
    pub fn costs(&self, x: &Vector) -> Vector {
        let by_route = |incidence: &Matrix, price: Price| {
            let flows = incidence * x;
            incidence.tr_mul(&Vector::from_fn(flows.len(), |i, _| price(i, &flows)))
        };
        by_route(&self.links, self.time) - by_route(&self.pairs, self.disutility)
    }
}

/// Tables 1, 2 and 4 of the resolvent method's paper.
pub fn twelve_routes() -> Network {
    const FREE_TIME: [u8; 11] = [6, 5, 6, 16, 6, 1, 5, 10, 11, 11, 15];
    const CAPACITY: [u8; 11] = [200, 200, 200, 200, 100, 100, 150, 150, 200, 200, 200];
    const DEMAND: [(f64, f64); 4] = [(25.0, 600.0), (33.0, 500.0), (20.0, 500.0), (20.0, 400.0)];
    let routes = [
        vec![vec![1, 3], vec![2, 4], vec![11]],
        vec![
            vec![5, 1, 3],
            vec![5, 2, 4],
            vec![5, 11],
            vec![8, 6, 4],
            vec![8, 9],
        ],
        vec![vec![7, 3], vec![10]],
        vec![vec![9], vec![6, 4]],
    ];
    Network::new(
        FREE_TIME.len(),
        &routes,
        |a, f| f64::from(FREE_TIME[a]) * (1.0 + 0.15 * (f[a] / f64::from(CAPACITY[a])).powi(4)),
        |w, d| DEMAND[w].0 * (DEMAND[w].1.ln() - d[w].ln()),
    )
}

/// Table 1 of the PRSM's paper. Link a takes `[0] 1e-5 f_a^4 + [1] f_a + [2] f_[3] + [4]`.
#[rustfmt::skip]
const LADDER_TIMES: [[u16; 5]; 28] = [
    [5, 5, 2, 2, 500],  [3, 4, 4, 1, 200],  [5, 3, 1, 4, 350],  [3, 6, 3, 5, 400],
    [6, 6, 4, 6, 600],  [0, 7, 3, 7, 500],  [8, 8, 2, 8, 400],  [4, 5, 2, 9, 650],
    [1, 6, 2, 10, 700], [0, 4, 1, 12, 800], [7, 7, 4, 12, 650], [0, 8, 2, 13, 700],
    [1, 7, 3, 18, 600], [0, 8, 3, 15, 500], [3, 9, 2, 14, 200], [0, 8, 5, 12, 300],
    [3, 7, 2, 15, 450], [0, 5, 1, 16, 300], [0, 8, 3, 17, 600], [3, 6, 1, 21, 300],
    [4, 4, 1, 22, 400], [2, 6, 1, 23, 500], [3, 9, 2, 24, 350], [2, 8, 1, 25, 400],
    [3, 9, 3, 26, 450], [6, 7, 8, 27, 300], [3, 8, 3, 28, 500], [3, 7, 0, 28, 650],
];

/// Table 2 of that paper: the origin, the destination, m and q.
pub const LADDER_PAIRS: [(usize, usize, f64, f64); 8] = [
    (1, 20, 5.0, 1000.0),
    (1, 19, 6.0, 2000.0),
    (2, 17, 1.0, 5000.0),
    (4, 20, 6.0, 1000.0),
    (6, 19, 10.0, 5000.0),
    (2, 20, 10.0, 2000.0),
    (2, 13, 5.0, 1000.0),
    (3, 14, 4.0, 2000.0),
];

/// Nodes 1 to 10 above nodes 11 to 20. A route runs along the top, down one rung, and on.
pub fn ladder() -> Network {
    let routes = LADDER_PAIRS.map(|(origin, destination, ..)| {
        let last = destination - 10;
        let over = |rung: usize| (origin..rung).chain([9 + rung]).chain(19 + rung..19 + last);
        (origin..=last).map(|rung| over(rung).collect()).collect()
    });
    let time: Price = |a, f| {
        let [quartic, linear, cross, _, free] = LADDER_TIMES[a].map(f64::from);
        let other = usize::from(LADDER_TIMES[a][3]) - 1;
        1e-5 * quartic * f[a].powi(4) + linear * f[a] + cross * f[other] + free
    };
    let disutility: Price = |w, d| LADDER_PAIRS[w].3 - LADDER_PAIRS[w].2 * d[w];
    Network::new(LADDER_TIMES.len(), &routes, time, disutility)
}
