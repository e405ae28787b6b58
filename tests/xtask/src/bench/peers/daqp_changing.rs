//! DAQP on a QP in formulas whose Hessian or rows change in every tick. It is given each tick's
//! matrices ready-made, so only Equipoise pays for the formulas.

use std::fs;

use anyhow::{Result, bail};
use equipoise_host::model::{Map, Tick as Stage};
use equipoise_host::run::Precision;

use super::daqp::{NO_BOUND, RELEASES, compile};
use crate::Board;
use crate::bench::measure::Entry;
use crate::bench::program::workshop;
use crate::bench::{Case, Platform, Program};

/// After new matrices this release returns wrong answers, unless it is told to rebuild its working
/// set. The other is a little quicker without that.
const KEEPS_STALE_FACTOR: &str = "0.9.1";

/// One tick's numbers, in the order of `peers/daqp_changing.c`.
struct Tick {
    hessian: Vec<f64>,
    rows: Vec<f64>,
    vectors: Vec<f64>,
}

impl Tick {
    fn of(case: &Case, stage: &Stage) -> Result<Self> {
        let Map::Formulas(formulas) = &case.problem()?.map else {
            bail!("{} has no formulas", case.label);
        };
        let n = case.problem()?.variable_count();
        let (origin, inputs) = (vec![0.0; n], stage.vectors.inputs::<f64>());
        let (mut hessian, mut offset) = (vec![0.0; n * n], vec![0.0; n]);
        formulas.jacobian.run(&origin, &inputs, &mut hessian);
        formulas.values.run(&origin, &inputs, &mut offset);

        let multipliers = vec![0.0; case.problem()?.solver_rows()];
        let instance = case
            .problem()?
            .instance::<f64>(&stage.vectors, &origin, &multipliers);
        let all = &instance.vectors;
        let vectors = [
            &offset[..],
            &all.upper,
            &all.row_upper,
            &all.lower,
            &all.row_lower,
        ]
        .concat();
        Ok(Self {
            hessian,
            rows: instance.rows.to_vec(),
            vectors: vectors
                .iter()
                .map(|number| number.clamp(-NO_BOUND, NO_BOUND))
                .collect(),
        })
    }
}

/// The case on the Cortex-M4F by each release.
pub fn entries(case: &Case) -> Result<Vec<Entry<'_>>> {
    let ticks = case.stages.iter().map(|stage| Tick::of(case, stage));
    let ticks = ticks.collect::<Result<Vec<_>>>()?;
    let hessian_changes = ticks.iter().any(|tick| tick.hessian != ticks[0].hessian);
    let mut entries = Vec::new();
    for (version, tries_unconstrained) in RELEASES {
        let flags = [
            ("v", true),
            ("d", true),
            ("M", true),
            ("Rinv", hessian_changes),
            ("sense", version == KEEPS_STALE_FACTOR),
            ("unconstrained", tries_unconstrained),
        ];
        let updates = flags.iter().filter(|flag| flag.1);
        let updates: Vec<_> = updates
            .map(|flag| format!("DAQP_UPDATE_{}", flag.0))
            .collect();
        let name = format!("{}_daqp{version}", case.label);
        let program = program(case, &name, version, &updates.join(" | "), &ticks)?;
        entries.push(Entry {
            solver: Some(format!("DAQP {version}")),
            method: Some("QP".into()),
            ..Entry::of(case, program)
        });
    }
    Ok(entries)
}

fn program(
    case: &Case,
    name: &str,
    version: &str,
    updates: &str,
    ticks: &[Tick],
) -> Result<Program> {
    let variables = case.model.outputs.len();
    let rows = ticks[0].rows.len() / variables;
    let header = workshop().join(format!("{name}.h"));
    fs::create_dir_all(workshop())?;
    fs::write(
        &header,
        format!(
            "#define VARIABLES {variables}\n#define ROWS {rows}\n#define UPDATES ({updates})\n"
        ),
    )?;
    eprintln!("compiling DAQP {version} for {}", case.label);
    let board = Platform::Board(Board::Stm32f405);
    let mut program = Program::new(name, Precision::F32);
    program.add_items(&compile(
        name,
        version,
        board,
        "daqp_changing.c",
        Some(&header),
    )?);
    program.add_items(
        "unsafe extern \"C\" { fn peer_control(tick: *const T, x: *mut T) -> i32; \
         fn peer_workspace(tick: *const T) -> usize; }",
    );

    let flat = |tick: &Tick| [&tick.hessian[..], &tick.rows, &tick.vectors].concat();
    let numbers: Vec<f64> = ticks.iter().flat_map(flat).collect();
    let kind = format!("[[T; {}]; {}]", numbers.len() / ticks.len(), ticks.len());
    program.sequence_bytes = program.add_data("TICKS", &kind, &numbers);
    Ok(program.measuring(format!(
        "harness::controller::Replay::new(black_box(&TICKS), unsafe {{ peer_workspace(TICKS[0].as_ptr()) }}, \
         |tick, x: &mut [T; {variables}]| unsafe {{ peer_control(tick.as_ptr(), x.as_mut_ptr()) }}.try_into().ok())"
    )))
}
