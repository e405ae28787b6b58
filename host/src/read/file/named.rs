//! The papers' problems, which stand in for a file by name. Their operators are the core's.

use anyhow::Result;
use equipoise::{Operator, Real, problems};

use super::{Map, ProblemFile, Stage, Vectors};

/// One of the papers' problems.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Named {
    /// The five-variable problem with this rho.
    FiveVariable(f64),
    /// The 12-route network.
    TwelveRoutes,
    /// The 49-route ladder with this limit on every link.
    Ladder(f64),
}

const LADDER_ROUTES: usize = 49;
const LADDER_LINKS: usize = 28;

impl Named {
    /// Every problem with its name.
    pub const ALL: [(&str, Self); 5] = [
        ("five_variable", Self::FiveVariable(10.0)),
        ("five_variable_20", Self::FiveVariable(20.0)),
        ("twelve_routes", Self::TwelveRoutes),
        ("ladder", Self::Ladder(40.0)),
        ("ladder_30", Self::Ladder(30.0)),
    ];

    /// The problem of this name, in which `-` may stand for `_`.
    pub fn find(name: &str) -> Option<(&'static str, Self)> {
        let name = name.replace('-', "_");
        Self::ALL.into_iter().find(|known| known.0 == name)
    }

    /// The core's operator.
    pub fn operator<T: Real>(self) -> Result<Box<dyn Operator<T>>> {
        Ok(match self {
            Self::FiveVariable(rho) => {
                Box::new(*problems::five_variable(T::from_f64(rho))?.operator())
            }
            Self::TwelveRoutes => Box::new(problems::twelve_routes()?.operator().clone()),
            Self::Ladder(limit) => {
                Box::new(problems::ladder(T::from_f64(limit))?.operator().clone())
            }
        })
    }

    /// The problem as if it had been read, from the paper's first start.
    pub fn file(self, name: &str) -> Result<ProblemFile> {
        let (start, rows, row_bounds, [variable, row]) = match self {
            Self::FiveVariable(_) => (
                vec![25.0, 0.0, 0.0, 0.0, 0.0],
                vec![1.0; 5],
                (10.0, 10.0),
                ["x", "row"],
            ),
            Self::TwelveRoutes => (vec![1.0; 12], Vec::new(), (0.0, 0.0), ["route", "link"]),
            Self::Ladder(limit) => (
                vec![1.0; LADDER_ROUTES],
                ladder_rows(limit)?,
                (f64::NEG_INFINITY, limit),
                ["route", "link"],
            ),
        };
        let row_count = rows.len() / start.len();
        let mut vectors = Vectors::unconstrained(start.len(), row_count, 0);
        vectors.lower.fill(0.0);
        vectors.row_lower.fill(row_bounds.0);
        vectors.row_upper.fill(row_bounds.1);
        Ok(ProblemFile {
            name: name.to_owned(),
            rows,
            ..ProblemFile::new(
                Map::Named(self),
                [
                    super::numbered(variable, start.len()),
                    super::numbered(row, row_count),
                ],
                Stage {
                    vectors,
                    start: Some(start),
                    is_cold: false,
                    expect: None,
                },
            )
        })
    }
}

/// Which routes use which link.
fn ladder_rows(limit: f64) -> Result<Vec<f64>> {
    let ladder = problems::ladder(limit)?;
    let uses = |link, route| {
        let mut flows = [0.0; LADDER_ROUTES];
        flows[route] = 1.0;
        ladder.operator().link_flow(link, &flows)
    };
    let entries = 0..LADDER_LINKS * LADDER_ROUTES;
    Ok(entries
        .map(|entry| uses(entry / LADDER_ROUTES, entry % LADDER_ROUTES))
        .collect())
}
