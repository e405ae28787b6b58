//! Sun and Liu's generalised PRSM with LQP regularisation, Tables 2 to 4.

use anyhow::Result;
use equipoise::problems::ladder;

use super::figure::{Digits, Figure, Rule, Table};
use super::{column, iterations, measure};
use crate::model::Named;
use crate::papers::experiment::{named, run};

const PAPER: &str = "prsm-lqp";

/// The origin, the destination and the routes of each pair.
const ROUTE_COUNTS: [[u8; 3]; 8] = [
    [1, 20, 10],
    [1, 19, 9],
    [2, 17, 6],
    [4, 20, 7],
    [6, 19, 4],
    [2, 20, 9],
    [2, 13, 2],
    [3, 14, 2],
];
const ALPHAS: [f64; 4] = [0.3, 0.6, 0.9, 1.2];
/// The capacity, the tolerance, and the iterations at each alpha.
const COUNTS: [(f64, f64, [u8; 4]); 6] = [
    (30.0, 1e-4, [121, 103, 97, 90]),
    (30.0, 1e-5, [142, 127, 121, 114]),
    (30.0, 1e-6, [163, 151, 146, 135]),
    (40.0, 1e-4, [133, 121, 120, 115]),
    (40.0, 1e-5, [152, 149, 143, 138]),
    (40.0, 1e-6, [179, 169, 167, 165]),
];
const FLOWS: [f64; 28] = [
    0.0, 12.94, 40.0, 12.94, 0.0, 40.0, 34.73, 32.90, 0.0, 0.0, 0.0, 33.95, 27.06, 12.94, 27.06,
    5.27, 1.83, 32.90, 5.27, 5.27, 5.27, 33.95, 0.0, 12.94, 40.0, 32.32, 34.16, 0.0,
];
/// The links that have a toll, counted from one.
const TOLLS: [(usize, f64); 3] = [(3, 251.5), (6, 1254.1), (25, 1180.9)];
const MISPRINTED_LINKS: [usize; 3] = [19, 20, 21];

/// The two parameters that differ between the paper's runs and ours.
#[derive(Clone, Copy)]
struct Tuning {
    beta: f64,
    weight: f64,
    rule: Rule,
    reason: &'static str,
}

const PRINTED: Tuning = Tuning {
    beta: 0.8,
    weight: 100.0,
    rule: Rule::Free,
    reason: "The printed parameters do not give the printed counts with exact subproblems. The trend in alpha holds.",
};
const RETUNED: Tuning = Tuning {
    beta: 10.0,
    weight: 10.0,
    rule: Rule::Under,
    reason: "These parameters suit the problem's scale, and must stay under the printed counts.",
};

impl Tuning {
    fn method(self, alpha: f64, epsilon: f64) -> String {
        let Self { beta, weight, .. } = self;
        format!(
            "prsm:alpha={alpha},r=0.8,allow_edge,beta={beta},mu=0.01,first_weights=0.9,\
             second_weights={weight},inner_tolerance=0,slack_start=1,paper_rule={epsilon}"
        )
    }
}

pub fn tables() -> Result<Vec<Table>> {
    Ok(vec![
        route_counts()?,
        counts(PRINTED)?,
        counts(RETUNED)?,
        flows_and_tolls()?,
    ])
}

fn route_counts() -> Result<Table> {
    let network = ladder(40.0)?;
    // A route runs along the top, down one rung, and on, so its links come in their own order.
    let ends = |route| {
        let mut trip = vec![0.0; network.variables()];
        trip[route] = 1.0;
        let is_used = |link: &u8| network.operator().link_flow(usize::from(link - 1), &trip) > 0.0;
        let (first, last) = ((1..=28).find(is_used)?, (1..=28).rfind(is_used)?);
        Some([
            if first < 10 { first } else { first - 9 },
            if last < 20 { last + 1 } else { last - 8 },
        ])
    };
    let routes: Vec<_> = (0..network.variables()).filter_map(ends).collect();
    let figures = ROUTE_COUNTS.map(|[origin, destination, count]| Figure {
        case: format!("pair ({origin}, {destination}): routes"),
        published: count.into(),
        measured: routes
            .iter()
            .filter(|&&ends| ends == [origin, destination])
            .count() as f64,
        digits: Digits::Count,
        rule: Rule::Digits,
        reason: "",
    });
    Ok(Table {
        paper: PAPER,
        number: "2",
        caption: "routes of the ladder that stands for the missing figure".into(),
        figures: figures.into(),
    })
}

fn counts(tuning: Tuning) -> Result<Table> {
    let parameters = format!("beta = {}, R = {}I", tuning.beta, tuning.weight);
    let mut figures = Vec::new();
    for (capacity, epsilon, published) in COUNTS {
        let model = named(Named::Ladder(capacity))?;
        for (alpha, count) in ALPHAS.into_iter().zip(published) {
            figures.push(Figure {
                case: format!("{parameters}, capacity {capacity}, tolerance {epsilon:e}, alpha = {alpha}: iterations"),
                published: count.into(),
                measured: iterations(&run(&model, &tuning.method(alpha, epsilon))?),
                digits: Digits::Count,
                rule: tuning.rule,
                reason: tuning.reason,
            });
        }
    }
    Ok(Table {
        paper: PAPER,
        number: "3",
        caption: format!("{parameters} (the IADMM column is a method that the paper only cites)"),
        figures,
    })
}

fn flows_and_tolls() -> Result<Table> {
    let answer = run(&named(Named::Ladder(40.0))?, &RETUNED.method(0.9, 1e-8))?;
    let network = ladder(40.0)?;
    let flow = |link| measure(&answer, network.operator().link_flow(link, &answer.x));
    let mut figures = column(|link| format!("link {link}: flow"), &FLOWS, flow, 2);
    for link in MISPRINTED_LINKS {
        figures[link - 1].rule = Rule::Zero(0.01);
        figures[link - 1].reason = "A misprint: the paper's own flows leave nothing for this link.";
    }
    let mut tolls = [0.0; FLOWS.len()];
    for (link, toll) in TOLLS {
        tolls[link - 1] = toll;
    }
    let toll = |link: usize| measure(&answer, answer.row_multipliers[link]);
    figures.extend(column(|link| format!("link {link}: toll"), &tolls, toll, 1));
    Ok(Table {
        paper: PAPER,
        number: "4",
        caption: "link flows and tolls at capacity 40".into(),
        figures,
    })
}
