//! The cases on which `validate` with no path holds the core against its references. Small problems
//! of our own add what the papers' leave untried: two true blocks, two rows, a rotation and an l1 term.

use anyhow::{Context, Result};

use super::experiment::{named, solve};
use crate::front::{self, Format, Syntax};
use crate::model::Named;
use crate::reference::Comparison;
use crate::run::{Precision, Settings};

/// Two asymmetric blocks of three variables. One variable of each is zero in the answer.
const TWO_BLOCKS: &str = "
    operator = [
        '2*x1 + x2 + x1^3/4 - 3', '-x1 + x2 + x3/2 + x2^3/4 - 1', '-x2/2 + 1.5*x3 + x3^3/4 + 6',
        'x4 - 2*x5 + x6/2 + x4^3/4 + 1', '2*x4 + x5 + x5^3/4 - 4', '-x4/2 + 3*x6 + x6^3/4 + 7',
    ]
    lower = 0
    rows = [[1, 0.5, 1, 1, -0.5, 0.5], [0.5, -1, 0, 0.5, 1, 1]]
    row_lower = [3, 1.5]
    row_upper = [3, 1.5]
    start = [1, 1, 1, 1, 1, 1]";

/// The printed step diverges here.
const ROTATION: &str = "operator = ['x2 - 2', '1 - x1']\nstart = [1, 1]";

/// The last variable rests on the kink.
const SPARSE: &str = "
    operator = ['2*x1 + x2 + x1^3/10 - 5', '-x1 + 2*x2 + x3/2 + x2^3/10 + 6', '-x2/2 + x3 + x3^3/10 - 0.5']
    l1 = [1, 1, 1]
    start = [1, 1, 1]";

/// A method on a problem.
pub struct Case {
    pub name: String,
    /// In f64 and in f32.
    pub comparisons: Vec<Comparison>,
    pub is_solved: bool,
}

impl Case {
    pub fn agrees(&self) -> bool {
        self.is_solved && self.comparisons.iter().all(Comparison::agrees)
    }
}

/// Runs every case.
pub fn cases() -> Result<Vec<Case>> {
    let parse = |text| front::parse(text, Format::Document(Syntax::Toml));
    let five = ("five-variable", named(Named::FiveVariable(10.0))?);
    let twelve = ("12-route", named(Named::TwelveRoutes)?);
    let ladder = ("ladder", named(Named::Ladder(40.0))?);
    let two = ("two blocks", parse(TWO_BLOCKS)?);
    let (rotation, sparse) = (("rotation", parse(ROTATION)?), ("l1 term", parse(SPARSE)?));

    let r = (0..36_i32).map(|k| (4.0 * 0.25_f64.powi((k / 6 - k % 6).abs())).to_string());
    let full = format!("r={},h=1:0.4:0.4:0.7", r.collect::<Vec<_>>().join(":"));
    let split = "prsm:split=3,beta=2,mu=0.3,first_weights=0.5,second_weights=1.5";
    let slacks = "prsm:alpha=0.9,r=0.8,beta=10,first_weights=0.9,second_weights=10,slack_start=1";
    let runs: [(&str, &str, &[_]); 16] = [
        (
            "inexact ADM as printed",
            "inexact-adm:beta=1.25,r=20,unprojected",
            &[&five],
        ),
        (
            "inexact ADM with r raised",
            "inexact-adm:beta=2,r=0.1,v=0.9",
            &[&two],
        ),
        ("ODM", "odm:beta=0.3", &[&five, &two]),
        ("ODM with its proximal term", "odm", &[&twelve]),
        ("IDM-I", "idm1:r=3,h=1", &[&five]),
        ("IDM-I with full R and H", &format!("idm1:{full}"), &[&two]),
        ("IDM-II", "idm2:r=3,h=1", &[&five]),
        ("IDM-II with full R and H", &format!("idm2:{full}"), &[&two]),
        (
            "resolvent, safeguarded step",
            "resolvent",
            &[&twelve, &sparse, &rotation],
        ),
        (
            "resolvent, proven step",
            "resolvent:step=proven",
            &[&twelve, &sparse, &rotation, &two],
        ),
        (
            "resolvent, printed step",
            "resolvent:step=printed,rho=1",
            &[&twelve, &sparse],
        ),
        ("PRSM", &format!("{split},alpha=1.3,r=0.5"), &[&two]),
        (
            "generalised ADMM with LQP",
            &format!("{split},alpha=1.3,r=0"),
            &[&two],
        ),
        ("ADMM with LQP", &format!("{split},r=0"), &[&two]),
        ("PRSM", "prsm", &[&five]),
        ("PRSM with closed-form slacks", slacks, &[&ladder]),
    ];
    let mut cases = Vec::new();
    for (title, method, problems) in runs {
        for (problem, model) in problems {
            let (mut comparisons, mut is_solved) = (Vec::new(), true);
            for precision in [Precision::F64, Precision::F32] {
                let answer = solve(
                    model,
                    method,
                    Settings {
                        compare: true,
                        ..precision.into()
                    },
                )?;
                is_solved &= answer.is_solved();
                comparisons.push(answer.comparison.context("the method has no reference")?);
            }
            let name = format!("{title}, {problem}");
            cases.push(Case {
                name,
                comparisons,
                is_solved,
            });
        }
    }
    Ok(cases)
}
