//! The traffic model against sums written out by hand, and the papers' networks.

use equipoise::Operator;
use equipoise::traffic::{Costs, Demand, Link, Network, Pair, Term};

const LINKS: [Link<f64>; 4] = [
    Link::bpr(2.0, 3.0, 0.15, 4.0).with_limit(7.0),
    Link::bpr(1.0, 2.0, 0.5, 2.5).with_terms(&[Term::new(0.3, 0, 2.0)]),
    Link::polynomial(4.0, &[Term::new(0.1, 2, 3.0), Term::new(2.0, 1, 0.5)]).with_limit(9.0),
    Link::bpr(5.0, 1.0, 0.2, 0.0),
];
const PAIRS: [Pair<f64>; 3] = [
    Pair::new(
        Demand::Linear {
            intercept: 50.0,
            slope: 2.0,
        },
        &[&[0, 1], &[2]],
    ),
    Pair::new(Demand::Fixed(6.0), &[&[1], &[3, 2]]),
    Pair::new(
        Demand::Logarithmic {
            intercept: 30.0,
            slope: 4.0,
        },
        &[&[0]],
    ),
];
const NETWORK: Network<f64> = Network::new(&LINKS, &PAIRS);

fn value_at<const N: usize>(costs: &impl Operator<f64>, x: [f64; N]) -> [f64; N] {
    let mut value = [f64::NAN; N];
    costs.evaluate(&x, &mut value);
    value
}

#[test]
fn route_costs_are_link_times_less_the_worth_of_a_trip() {
    let x = [1.0, 2.0, 3.0, 4.0, 5.0];
    let times = [
        2.0 * (1.0 + 0.15 * 16.0),
        1.0 + 0.5 * 2f64.powf(2.5) + 0.3 * 36.0,
        4.0 + 0.1 * 216.0 + 2.0 * 2.0,
        6.0,
    ];
    let expected = [
        times[0] + times[1] - 44.0,
        times[2] - 44.0,
        times[1],
        times[3] + times[2],
        times[0] - (30.0 - 4.0 * 5f64.ln()),
    ];
    let costs = Costs::new(NETWORK, vec![7; 20]).unwrap();
    for (found, expected) in value_at(&costs, x).iter().zip(expected) {
        assert!((found - expected).abs() < 1e-12, "{found} {expected}");
    }
    let flows = [0, 1, 2, 3, 4].map(|link| costs.link_flow(link, &x));
    assert_eq!(flows, [6.0, 4.0, 6.0, 4.0, 0.0]);
    assert!((costs.link_time(2, &x) - times[2]).abs() < 1e-12);
}

fn check_jacobian<const N: usize>(costs: &impl Operator<f64>) {
    const H: f64 = 1e-5;
    let mut rng = fastrand::Rng::with_seed(5);
    let x: [f64; N] = std::array::from_fn(|_| 0.5 + 5.0 * rng.f64());
    let mut matrix = vec![f64::NAN; N * N];
    assert!(costs.jacobian(&x, &mut matrix));
    for column in 0..N {
        let [ahead, behind] = [H, -H].map(|h| {
            let mut moved = x;
            moved[column] += h;
            value_at(costs, moved)
        });
        for row in 0..N {
            let error = (ahead[row] - behind[row]) / (2.0 * H) - matrix[row * N + column];
            assert!(error.abs() < 1e-5, "[{row}][{column}]: {error}");
        }
    }
}

#[test]
fn jacobians_match_differences() {
    check_jacobian::<5>(&Costs::new(NETWORK, [0; NETWORK.index_len()]).unwrap());
    #[cfg(feature = "problems")]
    {
        use equipoise::problems::{ladder, twelve_routes};
        check_jacobian::<12>(twelve_routes().unwrap().operator());
        check_jacobian::<49>(ladder(40.0).unwrap().operator());
    }
}

#[test]
fn rows_are_the_limits_and_then_the_fixed_demands() {
    static ROWS: [[f64; NETWORK.routes()]; NETWORK.rows()] = NETWORK.row_matrix();
    let expected = [[1, 0, 0, 0, 1], [0, 1, 0, 1, 0], [0, 0, 1, 1, 0]];
    assert_eq!(ROWS, expected.map(|row| row.map(f64::from)));
    let mut flat = [f64::NAN; 15];
    NETWORK.write_rows(&mut flat);
    assert_eq!(flat, ROWS.as_flattened());
    let none = f64::NEG_INFINITY;
    let bounds: Vec<_> = NETWORK.row_bounds().collect();
    assert_eq!(bounds, [(none, 7.0), (none, 9.0), (6.0, 6.0)]);
}

#[test]
fn unsound_networks_are_refused_by_place() {
    let sound = Link::bpr(1.0, 1.0, 1.0, 1.0);
    let refusal = |link: Link<f64>, demand, routes| {
        let (links, pairs) = ([sound, link], [Pair::new(demand, routes)]);
        let error = Costs::new(Network::new(&links, &pairs), [0; 4]).unwrap_err();
        error.to_string()
    };
    let (one, routes): (_, &[&[u16]]) = (Demand::Fixed(1.0), &[&[0]]);
    let (stray, negative) = ([Term::new(1.0, 2, 1.0)], [Term::new(-1.0, 0, 1.0)]);
    for link in [
        Link::bpr(f64::NAN, 1.0, 1.0, 1.0),
        Link::bpr(1.0, 0.0, 1.0, 1.0),
        sound.with_limit(0.0),
        sound.with_terms(&stray),
        sound.with_terms(&negative),
    ] {
        assert!(refusal(link, one, routes).starts_with("links[1]"));
    }
    let flat = Demand::Linear {
        intercept: 1.0,
        slope: 0.0,
    };
    for (demand, routes, cause) in [
        (Demand::Fixed(-1.0), routes, "demand >= 0"),
        (flat, routes, "slope > 0"),
        (one, &[], "at least one route"),
        (one, &[&[2]], "links of the network"),
        (one, &[&[0, 0]], "no link twice"),
        (one, &[&[0, 1]], "route index has 4 entries, and needs 5"),
    ] {
        let message = refusal(sound, demand, routes);
        assert!(message.contains(cause), "{message}");
    }
    assert!(NETWORK.problem::<11, _, _>(&[[0.0; 5]; 3]).is_err());
    assert!(NETWORK.problem::<12, _, _>(&[[0.0; 4]; 3]).is_err());
    assert!(NETWORK.problem::<12, _, _>(&[[0.0; 5]; 2]).is_err());
}
