//! DAQP on an MPC, in the form that its tool LinearMPC.jl deploys: the inverse Cholesky factor, the
//! normalised rows and the map from the parameters to their bounds are computed in f64 beforehand.

use std::fs;

use anyhow::{Context, Result};
use equipoise_host::model::tables::Tables;
use equipoise_host::run::Precision;

use super::daqp::{NO_BOUND, compile};
use crate::Board;
use crate::bench::generated::add_ticks;
use crate::bench::measure::Entry;
use crate::bench::program::workshop;
use crate::bench::{Case, Platform, Program};

/// The quicker of the two releases.
const VERSION: &str = "0.9.1";
/// DAQP's mark of a soft row.
const SOFT: u8 = 8;

/// The controller as DAQP solves it on the Cortex-M4F.
pub fn entry(controller: &Case) -> Result<Entry<'_>> {
    let name = format!("{}_daqp", controller.label);
    let header = workshop().join(format!("{name}.h"));
    fs::create_dir_all(workshop())?;
    fs::write(&header, tables(controller)?)?;
    eprintln!("compiling DAQP {VERSION} for {}", controller.label);
    let board = Platform::Board(Board::Stm32f405);
    let mut program = Program::new(&name, Precision::F32);
    program.add_items(&compile(
        &name,
        VERSION,
        board,
        "daqp_generated.c",
        Some(&header),
    )?);
    program.add_items(
        "unsafe extern \"C\" { fn peer_control(parameters: *const T, input: *mut T) -> i32; \
         safe fn peer_workspace() -> usize; }",
    );
    let terms = tables_of(controller)?.gains.ncols();
    add_ticks(&mut program, &controller.stages, |tick| {
        tick.vectors.parameters[..terms].to_vec()
    });
    let program = program.measuring(format!(
        "harness::controller::Replay::new(black_box(&TICKS), peer_workspace(), |tick, input: &mut [T; {}]| \
         unsafe {{ peer_control(tick.as_ptr(), input.as_mut_ptr()) }}.try_into().ok())",
        controller.model.outputs.len()
    ));
    Ok(Entry {
        solver: Some(format!("DAQP {VERSION}")),
        method: Some("generated".into()),
        ..Entry::of(controller, program)
    })
}

/// The sizes and the tables, in C.
fn tables(controller: &Case) -> Result<String> {
    let tables = tables_of(controller)?;
    let [parameters, variables, hard, soft] = tables.counts();
    let (first_soft, rows) = (variables + hard, tables.lower.len());

    // DAQP wants the variables' rows upper triangular, which a rotation of v gives.
    let own = tables.root.rows(0, variables);
    let reversed = own.select_rows(&(0..variables).rev().collect::<Vec<_>>());
    let rotation = reversed.transpose().qr().q();
    let root = (&tables.root * rotation).select_columns(&(0..variables).rev().collect::<Vec<_>>());

    // It has one softness for all rows, so soft rows are scaled to share that of the last.
    let mut norms: Vec<f64> = root.row_iter().map(|row| row.norm()).collect();
    let last_norm = norms.last().context("there are no rows")?;
    let softness = tables
        .weights
        .last()
        .map_or(1.0, |weight| 1.0 / (weight * last_norm * last_norm));
    for (norm, weight) in norms[first_soft..].iter_mut().zip(&tables.weights) {
        *norm = 1.0 / (weight * softness).sqrt();
    }
    let scaled = |range: std::ops::Range<usize>, entries: &dyn Fn(usize) -> Vec<f64>| -> Vec<f64> {
        let row = |row: usize| {
            entries(row)
                .into_iter()
                .map(|entry| entry / norms[row])
                .collect::<Vec<_>>()
        };
        range.flat_map(row).collect()
    };
    let arrays = [
        (
            "ROOT_OF_VARIABLES",
            scaled(0..variables, &|row| {
                root.row(row).iter().skip(row).copied().collect()
            }),
        ),
        (
            "ROOT_OF_ROWS",
            scaled(variables..rows, &|row| {
                root.row(row).iter().copied().collect()
            }),
        ),
        (
            "GAINS",
            scaled(0..rows, &|row| {
                tables.gains.row(row).iter().copied().collect()
            }),
        ),
        ("LOWER", scaled(0..rows, &|row| vec![tables.lower[row]])),
        ("UPPER", scaled(0..rows, &|row| vec![tables.upper[row]])),
        ("NORMS", norms[..controller.model.outputs.len()].to_vec()),
    ];
    let senses: Vec<String> = (0..rows)
        .map(|row| (u8::from(row >= first_soft) * SOFT).to_string())
        .collect();
    let mut text = format!(
        "enum {{ PARAMETERS = {parameters}, VARIABLES = {variables}, ROWS = {rows}, SOFT_ROWS = {soft}, INPUTS = {} }};\n\
         #define SOFTNESS {softness:e}\n#define SENSES {{{}}}\n",
        controller.model.outputs.len(),
        senses.join(", ")
    );
    for (name, numbers) in arrays {
        let numbers: Vec<String> = numbers
            .iter()
            .map(|number| format!("{:e}", number.clamp(-NO_BOUND, NO_BOUND)))
            .collect();
        text += &format!(
            "static const float {name}[] = {{{}}};\n",
            numbers.join(", ")
        );
    }
    Ok(text)
}

fn tables_of(controller: &Case) -> Result<&Tables> {
    Ok(&anyhow::Context::context(controller.model.tabulated(), "a controller has tables")?.tables)
}
