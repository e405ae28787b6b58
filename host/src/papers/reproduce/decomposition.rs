//! Sui and Liu's improved decomposition methods, Tables 1 and 2.

use anyhow::Result;

use super::figure::{Digits, Figure, Rule, Table};
use super::{five_variable_error, iterations, name_start};
use crate::papers::experiment::{five_variable, run};

const STARTS: [[f64; 5]; 4] = [
    [0.0, 2.5, 2.5, 2.5, 2.5],
    [10.0, 0.0, 0.0, 0.0, 0.0],
    [25.0, 0.0, 0.0, 0.0, 0.0],
    [10.0, 0.0, 10.0, 0.0, 10.0],
];

/// For each start, the iterations and the error of ODM, IDM-I and IDM-II.
type Published = [[(u8, f64); 3]; 4];

const TABLE_1: Published = [
    [(97, 8.4920e-7), (51, 8.5978e-7), (32, 8.4052e-7)],
    [(95, 9.2592e-7), (51, 9.1903e-7), (30, 9.1051e-7)],
    [(83, 9.5720e-7), (58, 8.5539e-7), (40, 8.9207e-7)],
    [(93, 7.6515e-7), (69, 8.6384e-7), (41, 8.5981e-7)],
];

const TABLE_2: Published = [
    [(170, 9.3854e-7), (107, 8.1140e-7), (52, 9.7452e-7)],
    [(170, 9.3004e-7), (104, 8.2548e-7), (52, 9.7551e-7)],
    [(163, 9.5615e-7), (107, 8.1140e-7), (54, 9.7538e-7)],
    [(170, 8.9971e-7), (111, 7.6826e-7), (55, 7.9127e-7)],
];

const NO_BETA: &str = "The paper gives no beta. This one comes near its counts.";
const NO_PARAMETERS: &str = "The paper gives no R, H or gamma, so its count is a ceiling.";
const SOUND_FORM: &str =
    "The count is a ceiling, and our step is projected in the M-norm, as the proof needs.";
const UNDEFINED_ERROR: &str =
    "Ours is |x - x*|. The paper does not define its error, which seems to be its last move.";

pub fn tables() -> Result<Vec<Table>> {
    Ok(vec![table("1", 10.0, TABLE_1)?, table("2", 20.0, TABLE_2)?])
}

fn table(number: &'static str, rho: f64, published: Published) -> Result<Table> {
    let idm = "r=3,h=1,gamma=1.5";
    let methods = [
        ("ODM", "odm:beta=0.3".into(), Rule::Free, NO_BETA),
        ("IDM-I", format!("idm1:{idm}"), Rule::Under, NO_PARAMETERS),
        ("IDM-II", format!("idm2:{idm}"), Rule::Under, SOUND_FORM),
    ];
    let mut figures = Vec::new();
    for (start, published) in STARTS.iter().zip(published) {
        let model = five_variable(rho, 1.0, start)?;
        for (&(method, ref settings, rule, reason), (count, error)) in methods.iter().zip(published)
        {
            let answer = run(&model, &format!("{settings},paper_rule=1e-6"))?;
            let case = format!("{}, {method}", name_start(start));
            figures.push(Figure {
                case: format!("{case}: iterations"),
                published: count.into(),
                // The subproblem that meets the rule is not counted.
                measured: iterations(&answer) - 1.0,
                digits: Digits::Count,
                rule,
                reason,
            });
            figures.push(Figure {
                case: format!("{case}: error"),
                published: error,
                measured: five_variable_error(&answer),
                digits: Digits::Scientific,
                rule: Rule::Free,
                reason: UNDEFINED_ERROR,
            });
        }
    }
    Ok(Table {
        paper: "improved-decomposition",
        number,
        caption: format!("rho = {rho}, with beta = 0.3, R = 3I, H = 1 and gamma = 1.5"),
        figures,
    })
}
