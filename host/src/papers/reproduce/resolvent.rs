//! The resolvent method of Bnouhachem, Noor, Khalfaoui and Sheng, Tables 3 to 5.

use anyhow::Result;
use equipoise::problems::twelve_routes;

use super::figure::{Digits, Figure, Rule, Table};
use super::{column, iterations, measure};
use crate::model::Named;
use crate::papers::experiment::{self, named};
use crate::run::Answer;

const PAPER: &str = "resolvent";

/// The tolerance, the iterations and the evaluations.
const COUNTS: [(f64, u8, u8); 5] = [
    (1e-4, 31, 71),
    (1e-5, 35, 79),
    (1e-6, 42, 96),
    (1e-7, 48, 109),
    (1e-8, 54, 122),
];
const ROUTE_FLOWS: [f64; 12] = [
    165.3145, 0.0, 138.5735, 82.5281, 0.0, 55.7871, 0.0, 87.0260, 19.7549, 229.9747, 178.5600, 0.0,
];
const LINK_FLOWS: [f64; 11] = [
    247.8426, 0.0, 267.5974, 0.0, 138.3152, 0.0, 19.7549, 87.0260, 265.5860, 229.9747, 194.3606,
];

const UNSTATED: &str =
    "The paper does not say what to do where T is infinite, and its step magnifies rounding.";
const CHECK_INCLUDED: &str =
    "Ours include the evaluations of the stopping check, and follow our own count of iterations.";

fn run(epsilon: f64) -> Result<Answer> {
    let method = format!("resolvent:step=printed,paper_rule={epsilon}");
    experiment::run(&named(Named::TwelveRoutes)?, &method)
}

pub fn tables() -> Result<Vec<Table>> {
    let (answer, network) = (run(1e-8)?, twelve_routes::<f64>()?);
    let x = &answer.x;
    let route_flow = |route: usize| measure(&answer, x[route]);
    let link_flow = |link| measure(&answer, network.operator().link_flow(link, x));
    let routes = column(
        |route| format!("route {route}: flow"),
        &ROUTE_FLOWS,
        route_flow,
        4,
    );
    let links = column(
        |link| format!("link {link}: flow"),
        &LINK_FLOWS,
        link_flow,
        4,
    );
    let table = |number, caption: &str, figures| Table {
        paper: PAPER,
        number,
        caption: caption.into(),
        figures,
    };
    Ok(vec![
        table(
            "3",
            "the printed step (the other columns are a method that the paper only cites)",
            counts()?,
        ),
        table("4", "route flows at tolerance 1e-8", routes),
        table("5", "link flows at tolerance 1e-8", links),
    ])
}

fn counts() -> Result<Vec<Figure>> {
    let mut figures = Vec::new();
    for (epsilon, steps, evaluations) in COUNTS {
        let answer = run(epsilon)?;
        let columns = [
            ("iterations", steps, iterations(&answer), UNSTATED),
            (
                "evaluations",
                evaluations,
                measure(&answer, answer.evaluations.into()),
                CHECK_INCLUDED,
            ),
        ];
        figures.extend(columns.map(|(name, published, measured, reason)| Figure {
            case: format!("tolerance {epsilon:e}: {name}"),
            published: published.into(),
            measured,
            digits: Digits::Count,
            rule: Rule::Free,
            reason,
        }));
    }
    Ok(figures)
}
