//! A problem of the papers, as if it had been read from a file.

use anyhow::Result;
use equipoise::problems;

use super::keys::numbered;
use crate::model::{Inequality, Map, Model, Named, Ticks, Vectors};

const LADDER_ROUTES: usize = 49;
const LADDER_LINKS: usize = 28;

/// The problem from the paper's first start.
pub fn model(name: &str, named: Named) -> Result<Model> {
    let (start, rows, row_bounds, [variable, row]) = match named {
        Named::FiveVariable(_) => (
            vec![25.0, 0.0, 0.0, 0.0, 0.0],
            vec![1.0; 5],
            (10.0, 10.0),
            ["x", "row"],
        ),
        Named::TwelveRoutes => (vec![1.0; 12], Vec::new(), (0.0, 0.0), ["route", "link"]),
        Named::Ladder(limit) => (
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
    let (variables, row_names) = (numbered(variable, start.len()), numbered(row, row_count));
    let ticks = Ticks::single(vectors, Some(start));
    let problem = Inequality::new(
        Map::Named(named),
        [variables.clone(), row_names],
        rows,
        Vec::new(),
        &ticks,
    )?;
    Ok(Model {
        name: name.to_owned(),
        ..Model::new(problem.into(), variables, ticks)
    })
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
