//! Siconos Numerics beside Equipoise, on the five-variable problem and the 12-route network.
//!
//! The solvers' tolerances mean different things. So each gets the loosest tolerance at which its
//! answer has a natural residual `|x - P(x - F(x))|` of at most 1e-8, as computed here.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, bail};
use equipoise::Set;
use equipoise::set::{NonNegative, Simplex};
use equipoise_host::model::method::Kind;
use equipoise_host::model::{Map, Named};
use equipoise_host::run::Precision;

use super::{glue, library};
use crate::bench::measure::{Entry, side_by_side};
use crate::bench::program::build;
use crate::bench::source::{self, Model};
use crate::bench::{Case, Figure, Platform, Program, Record};
use crate::install;

const RESIDUAL: f64 = 1e-8;
const TOLERANCES: [f64; 8] = [1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12, 1e-13];
const HEADERS: &str = "/usr/include/siconos";
/// Siconos's number for each solver that takes a nonlinear F, and a name.
const SICONOS_SOLVERS: [(u32, &str); 5] = [
    (1000, "extragradient"),
    (1001, "fixed-point projection"),
    (1020, "box Newton"),
    (700, "Fischer-Burmeister Newton"),
    (701, "minimum-map Newton"),
];
const AS_ROW: &str = "sum as a row";
const OUR_METHODS: [Kind; 3] = [Kind::Newton, Kind::FirstOrder, Kind::Resolvent];

pub fn measure() -> Result<Vec<Figure>> {
    let link = compile()?;
    let problems = [Case::named("five_variable")?, Case::named("twelve_routes")?];
    let mut cases = Vec::new();
    for problem in &problems {
        cases.push(OUR_METHODS.map(|method| Case {
            method: method.into(),
            ..problem.clone()
        }));
    }

    let mut entries = Vec::new();
    let mut solved_by_entry = Vec::new();
    for (problem, cases) in problems.iter().zip(&cases) {
        let named = named(problem)?;
        if let Some(total) = total(problem) {
            entries.push(ours(problem, source::named_problem(named), AS_ROW));
            let operator = format!("*{}.operator()", source::named_problem(named));
            let set_up = format!(
                "Problem::from_operator({operator})?.with_set(set::Simplex::new({total:?}))?"
            );
            entries.extend(
                cases
                    .iter()
                    .map(|case| ours(case, set_up.clone(), "simplex")),
            );
        } else {
            entries.extend(
                cases
                    .iter()
                    .map(|case| ours(case, source::named_problem(named), "")),
            );
        }
        let program = siconos(problem, &link)?;
        entries.extend(SICONOS_SOLVERS.map(|(number, name)| Entry {
            solver: Some("Siconos".into()),
            method: Some(name.into()),
            arguments: vec![String::new(), number.to_string()],
            ..Entry::of(problem, program.clone())
        }));
        solved_by_entry.resize(entries.len(), problem);
    }

    let reached = choose_tolerances(&mut entries, &solved_by_entry)?;
    let mut figures = side_by_side(&entries)?;
    for (figure, reached) in figures.iter_mut().zip(reached) {
        // Siconos's projection methods may report failure at a point that is good enough.
        figure.solved = reached && (figure.solved || !figure.is_ours());
        // Only cold solves are compared.
        (figure.warm_mean, figure.warm_worst) = (0, 0);
    }
    Ok(figures)
}

fn compile() -> Result<String> {
    install::program("gcc", "gcc")?;
    let is_installed = || Path::new(HEADERS).join("numerics").is_dir();
    install::packages(
        "Siconos Numerics",
        &["libsiconos-numerics-dev"],
        is_installed,
    )?;
    let mut compiler = Command::new("gcc");
    compiler.args([
        "-O2",
        "-fPIC",
        &format!("-I{HEADERS}"),
        &format!("-I{HEADERS}/numerics"),
    ]);
    let glue = library(
        "siconos_glue",
        Platform::Host,
        compiler.arg(glue("siconos.c")),
    )?;
    Ok(glue + "\n#[link(name = \"siconos_numerics\")]\nunsafe extern \"C\" {}")
}

fn named(case: &Case) -> Result<Named> {
    match case.problem()?.map {
        Map::Named(named) => Ok(named),
        _ => bail!("{} is not one of the papers' problems", case.label),
    }
}

/// What the variables must sum to, where the problem's one row says so.
fn total(case: &Case) -> Option<f64> {
    case.model.ticks.first.vectors.row_lower.first().copied()
}

fn ours<'a>(case: &'a Case, problem: String, form: &str) -> Entry<'a> {
    let name = format!("{}_{}_{form}", case.label, case.method);
    let mut program = Program::new(&name, Precision::F64);
    program.add_items(
        "static TOLERANCE: std::sync::LazyLock<T> = std::sync::LazyLock::new(|| harness::argument(1));",
    );
    let model = Model {
        set_up: format!("{{ solver.set_tolerance(*TOLERANCE)?; {problem} }}"),
        update: String::new(),
        rows: usize::from(form == AS_ROW),
    };
    Entry {
        method: (!form.is_empty()).then(|| format!("{}, {form}", case.method)),
        arguments: vec![String::new()],
        ..Entry::of(case, source::around(model, case, program))
    }
}

fn siconos(case: &Case, link: &str) -> Result<Program> {
    let mut program = Program::new(&format!("{}_siconos", case.label), Precision::F64);
    program.add_items(link);
    program.add_items("use equipoise::{problems, set};");
    let problem = source::named_problem(named(case)?).replace('?', ".unwrap()");
    let set = total(case).map_or("set::NonNegative, 0.0".into(), |total| {
        format!("set::Simplex::new({total:?}), {total:?}")
    });
    let start = case.model.ticks.first.start.clone().unwrap_or_default();
    Ok(program.measuring(format!(
        "harness::siconos::Siconos::new({problem}.operator().clone(), {set}, &{start:?})"
    )))
}

/// Sets each entry's first argument, and returns whether any tolerance was enough.
fn choose_tolerances(entries: &mut [Entry<'_>], cases: &[&Case]) -> Result<Vec<bool>> {
    let programs: Vec<_> = entries.iter().map(|entry| &entry.program).collect();
    let built = build(Platform::Host, &programs)?;
    let choose = |((entry, binary), case): ((&mut Entry<'_>, _), &&Case)| {
        for tolerance in TOLERANCES {
            entry.arguments[0] = tolerance.to_string();
            let cold = Record::on_host(binary, &entry.arguments)?
                .solves
                .swap_remove(0);
            if residual(case, &cold.x)? <= RESIDUAL {
                return Ok(true);
            }
        }
        Ok(false)
    };
    let binaries = built
        .binaries
        .iter()
        .flatten()
        .map(|binary| binary.as_path());
    entries
        .iter_mut()
        .zip(binaries)
        .zip(cases)
        .map(choose)
        .collect()
}

fn residual(case: &Case, x: &[f64]) -> Result<f64> {
    let mut point = vec![0.0; x.len()];
    named(case)?.operator()?.evaluate(x, &mut point);
    point
        .iter_mut()
        .zip(x)
        .for_each(|(value, x)| *value = x - *value);
    match total(case) {
        Some(total) => Simplex::new(total).prox(&mut point, 0.0),
        None => NonNegative.prox(&mut point, 0.0),
    }
    Ok(point
        .iter()
        .zip(x)
        .map(|(a, b)| (a - b) * (a - b))
        .sum::<f64>()
        .sqrt())
}
