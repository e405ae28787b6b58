//! The numerical tables of the four papers, computed by the core in f64.

mod adm;
mod decomposition;
pub mod figure;
mod prsm;
mod readings;
mod resolvent;

use anyhow::Result;

use figure::Table;
use readings::{column, five_variable_error, iterations, measure, name_start};

/// Computes every table.
pub fn tables() -> Result<Vec<Table>> {
    let papers = [
        adm::tables()?,
        decomposition::tables()?,
        resolvent::tables()?,
        prsm::tables()?,
    ];
    Ok(papers.into_iter().flatten().collect())
}
