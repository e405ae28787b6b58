//! DAQP and Siconos Numerics beside Equipoise, each taken from its published package.
//!
//! Their files are fetched into the target folder or installed by the system's package manager.

mod contest;
mod daqp;
mod daqp_changing;
mod daqp_generated;
mod nonlinear;
mod objects;

use anyhow::{Context, Result};

use super::measure::{Entry, on_board, side_by_side};
use super::{Case, Figure, Platform};
use crate::Board;
pub use contest::Contest;
use objects::{glue, library};

/// The controllers on the Cortex-M4F, the control sequences there and on the host, and two nonlinear
/// problems on the host.
pub fn measure() -> Result<Vec<Figure>> {
    let (plants, cases) = (Case::plants()?, Case::control()?);
    let filters = Case::with_changing_matrices()?;
    let board = Platform::Board(Board::Stm32f405);
    let (builds, mut entries) = (daqp::builds(board)?, Vec::new());
    for plant in &plants {
        entries.extend([Entry::ours(plant, board)?, daqp_generated::entry(plant)?]);
    }
    for case in &filters {
        entries.push(Entry::ours(case, board)?);
        entries.extend(daqp_changing::entries(case)?);
    }
    for case in &cases {
        entries.push(Entry::ours(case, board)?);
        entries.extend(builds.iter().map(|build| daqp::entry(case, board, build)));
    }
    let fitted = |outcome: Result<Option<Figure>>| outcome?.context("a program is too large");
    let outcomes = on_board(Board::Stm32f405, &entries)?;
    let mut figures = outcomes
        .into_iter()
        .map(fitted)
        .collect::<Result<Vec<_>>>()?;

    let dynamic: Vec<_> = cases.iter().map(Case::dynamic).collect();
    let (builds, mut entries) = (daqp::builds(Platform::Host)?, Vec::new());
    for (case, dynamic) in cases.iter().zip(&dynamic) {
        entries.push(Entry::ours(case, Platform::Host)?);
        entries.push(Entry::ours(dynamic, Platform::Host)?);
        entries.extend(
            builds
                .iter()
                .map(|build| daqp::entry(case, Platform::Host, build)),
        );
    }
    figures.extend(side_by_side(&entries)?);
    figures.extend(nonlinear::measure()?);
    Ok(figures)
}

/// The figures in three groups: the board, sequences on the host, and single solves on the host.
pub fn groups(figures: &[Figure]) -> [Vec<&Figure>; 3] {
    let group = |figure: &Figure| usize::from(figure.is_timed()) + usize::from(figure.steps == 0);
    [0, 1, 2].map(|wanted| {
        figures
            .iter()
            .filter(|figure| group(figure) == wanted)
            .collect()
    })
}
