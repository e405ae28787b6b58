//! Sun and Liu's inexact ADM, Tables I and II.

use anyhow::Result;

use super::figure::{Digits, Figure, Rule, Table};
use super::{five_variable_error, iterations, name_start};
use crate::papers::experiment::{five_variable, run};

const STARTS: [[f64; 5]; 5] = [
    [25.0, 0.0, 0.0, 0.0, 0.0],
    [10.0, 0.0, 0.0, 0.0, 0.0],
    [10.0, 0.0, 10.0, 0.0, 10.0],
    [0.0, 2.5, 2.5, 2.5, 2.5],
    [1.0; 5],
];

/// `ka` in the paper's listing.
const ROW_SCALE: f64 = 5.0;

pub fn tables() -> Result<Vec<Table>> {
    let first = [
        (76, 7.0157e-7),
        (68, 6.2158e-7),
        (75, 6.5362e-7),
        (59, 1.1179e-6),
        (67, 6.8233e-7),
    ];
    let second = [
        (188, 4.3137e-6),
        (153, 3.6115e-6),
        (172, 4.4592e-6),
        (124, 4.0293e-6),
        (145, 3.7776e-6),
    ];
    Ok(vec![
        table("1", 10.0, 0.05, first)?,
        table("2", 20.0, 0.01, second)?,
    ])
}

fn table(number: &'static str, rho: f64, beta: f64, published: [(u8, f64); 5]) -> Result<Table> {
    let method = format!("inexact-adm:beta={beta},unprojected,paper_rule=1e-6");
    let mut figures = Vec::new();
    for (start, (count, error)) in STARTS.iter().zip(published) {
        let answer = run(&five_variable(rho, ROW_SCALE, start)?, &method)?;
        let columns = [
            (
                "iterations",
                count.into(),
                iterations(&answer),
                Digits::Count,
            ),
            (
                "error",
                error,
                five_variable_error(&answer),
                Digits::Scientific,
            ),
        ];
        figures.extend(columns.map(|(name, published, measured, digits)| Figure {
            case: format!("{}: {name}", name_start(start)),
            published,
            measured,
            digits,
            rule: Rule::Digits,
            reason: "",
        }));
    }
    Ok(Table {
        paper: "inexact-adm",
        number,
        caption: format!("rho = {rho}, beta = {beta}, with the row times 5 as in the listing"),
        figures,
    })
}
