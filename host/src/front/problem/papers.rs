//! A problem of the papers, as if it had been read from a file.

use anyhow::Result;
use equipoise::problems;

use super::{Map, Named, ProblemFile, Stage, Vectors, numbered};

const LADDER_ROUTES: usize = 49;
const LADDER_LINKS: usize = 28;

impl Named {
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
                [numbered(variable, start.len()), numbered(row, row_count)],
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
