//! Finds the structure of a file's formulas, and tries them on each of its ticks: numbers that no
//! solver can take are errors, and what is not convex draws a warning.

use anyhow::Result;

use super::restate;
use super::statement::holds_formula;
use super::vectors::BOUNDS;
use crate::expr::{Formulas, Program};
use crate::model::faults::fault;
use crate::model::formulation::{
    Convexity, Evaluator, Formulation, Numbers, Part, Sample, Source, Statement,
    is_positive_definite,
};
use crate::model::{Analysis, Inequality, Map, Parameters, Shape, Ticks, Vectors, with_numbers};
use crate::syntax::document::{Field, Table};

/// The least eigenvalue of a scaled Hessian at which f32 can still factorise it.
const SAFELY_POSITIVE: f64 = 1e-6;
/// A list of constraints could otherwise fill the screen.
const MOST_WARNINGS: usize = 8;

/// Gives `problem` the structure of the `statement`, and returns the warnings.
pub fn analyse(
    problem: &mut Inequality,
    statement: Statement,
    ticks: &Ticks,
    parameters: &Parameters,
    table: &Table<'_>,
) -> Result<Vec<String>> {
    let ends = ends_of_ranges(&ticks.first.vectors, parameters);
    let mut formulation = restate::formulate(problem, statement, ticks, ends)?;
    let (size, kinked) = (formulation.variable_count(), &formulation.additions.kinked);
    let warning = |&source| {
        let name = formulation.describe(source);
        format!("{name} has a kink that could not be rewritten, where a solver may stall")
    };
    let mut warnings: Vec<String> = kinked.iter().map(warning).collect();
    let evaluator = Evaluator::new(&formulation);
    let numbers = |vectors: &Vectors| evaluator.numbers(&vectors.inputs::<f64>(), &problem.rows);
    // The first release had only this kind of formula. Its crates have every setter, which tables
    // do not, and an F that is not finite is for the solver to report.
    let is_bare_operator = table.get("operator").is_some()
        && ["definitions", "constraints"]
            .iter()
            .all(|key| table.get(key).is_none());

    let steps = table.get("sequence").into_iter().flat_map(Field::items);
    let places = std::iter::once(table.get("parameters")).chain(steps.map(Some));
    let mut has_matrix = true;
    for (tick, place) in ticks.iter().zip(places) {
        let numbers = numbers(&tick.vectors);
        has_matrix &= [Part::Matrix, Part::Offset]
            .iter()
            .flat_map(|&part| &numbers[part])
            .all(|entry| entry.is_finite());
        let of_operator = (!has_matrix && !is_bare_operator).then(|| "F is not finite".to_owned());
        if let Some(fault) = of_operator.or_else(|| fault(problem, &formulation, &numbers)) {
            return Err(match place {
                Some(field) => field.error(format_args!("with these parameters, {fault}")),
                None => anyhow::anyhow!(fault),
            });
        }
    }

    let samples = ticks.iter().map(|tick| {
        sample(
            problem,
            &formulation,
            &tick.vectors,
            &numbers(&tick.vectors),
        )
    });
    let found = formulation.convexity(samples);
    let (objectives, curves) = found.split_at(formulation.operator.objectives.len());
    warnings.extend(not_convex(&formulation, objectives, curves));
    if warnings.len() > MOST_WARNINGS {
        let more = warnings.split_off(MOST_WARNINGS).len();
        warnings.push(format!("and {more} more like these"));
    }
    let worst = |found: &[Convexity]| found.iter().copied().max().unwrap_or(Convexity::Proven);

    let first = &ticks.first.vectors;
    let is_definite = |vectors: Vectors| {
        is_positive_definite(&numbers(&vectors)[Part::Matrix], size, SAFELY_POSITIVE)
    };
    let tried = if formulation.depends_on_parameters(Part::Matrix) {
        usize::MAX
    } else {
        1
    };
    let tried = ticks
        .iter()
        .map(|tick| tick.vectors)
        .chain(ends_of_ranges(first, parameters))
        .take(tried);
    let is_strictly_convex = !is_bare_operator
        && formulation.offset.is_some()
        && formulation.operator.is_symmetric()
        && { tried }.all(is_definite);
    let is_parametric = is_strictly_convex
        && formulation.curves.is_empty()
        && formulation.has_fixed_matrices()
        && problem.is_on_box()
        && formulation.additions.l1.is_empty()
        && size == problem.variables.len()
        && ticks.iter().all(|tick| tick.vectors.has_bounds_of(first));
    let tabulated = is_parametric.then(|| formulation.tabulated(&first.inputs(), &numbers(first)));

    problem.sets = with_numbers(&problem.sets, numbers(first)[Part::SetNumbers].clone());
    if table.get("matrix").is_none() {
        problem.map = Map::Formulas(formulas(&formulation, &evaluator, table));
    }
    let components = table.get("operator").into_iter().flat_map(Field::items);
    problem.analysis = Some(Analysis {
        sources: components
            .map(|item| item.source().unwrap_or_default().to_owned())
            .collect(),
        formula_bounds: BOUNDS
            .into_iter()
            .filter(|key| table.get(key).is_some_and(holds_formula))
            .collect(),
        objectives: worst(objectives),
        curves: curves.to_vec(),
        is_strictly_convex,
        tabulated: tabulated.flatten(),
    });
    formulation.offset.take_if(|_| !has_matrix);
    (problem.formulation, problem.evaluator) = (formulation, evaluator);
    Ok(warnings)
}

fn formulas(formulation: &Formulation, evaluator: &Evaluator, table: &Table<'_>) -> Formulas {
    let common = formulation
        .operator
        .objectives
        .first()
        .filter(|_| table.get("players").is_none());
    Formulas {
        values: evaluator.values.clone(),
        jacobian: evaluator.jacobian.clone(),
        objective: common.map(|objective| Program::of_list(&formulation.nodes, &[objective.value])),
    }
}

/// The first tick with every range at its low end, and at its high end.
fn ends_of_ranges(first: &Vectors, parameters: &Parameters) -> [Vectors; 2] {
    [0, 1].map(|end| {
        let mut vectors = first.clone();
        for (value, range) in vectors.parameters.iter_mut().zip(&parameters.ranges) {
            *value = range.map_or(*value, |range| range[end]);
        }
        vectors
    })
}

/// A box that lies within each set, as far as the shape of a function is likely to care.
fn sample(
    problem: &Inequality,
    formulation: &Formulation,
    vectors: &Vectors,
    numbers: &Numbers<f64>,
) -> Sample {
    let (mut lower, mut upper) = (numbers[Part::Lower].clone(), numbers[Part::Upper].clone());
    for block in with_numbers(&problem.sets, numbers[Part::SetNumbers].clone()) {
        let count = block.variables.len() as f64;
        for (within, index) in block.variables.enumerate() {
            (lower[index], upper[index]) = match &block.shape {
                Shape::Simplex { total } => (0.0, *total),
                Shape::Ball { center, radius } => (
                    center[within] - radius / count.sqrt(),
                    center[within] + radius / count.sqrt(),
                ),
                Shape::SecondOrderCone { .. } if within == 0 => (1.0, 2.0),
                Shape::SecondOrderCone { slope } => (-slope / count.sqrt(), slope / count.sqrt()),
                Shape::HalfSpace { .. } => continue,
            };
        }
    }
    let mut inputs = vectors.inputs();
    inputs.resize(inputs.len() + formulation.multiplier_count(), 0.0);
    Sample {
        inputs,
        lower,
        upper,
    }
}

fn not_convex(
    formulation: &Formulation,
    objectives: &[Convexity],
    curves: &[Convexity],
) -> Vec<String> {
    let mut warnings = Vec::new();
    for (index, objective) in formulation.operator.objectives.iter().enumerate() {
        if objectives[index] == Convexity::Refuted {
            let shape = if objective.maximises {
                "concave"
            } else {
                "convex"
            };
            warnings.push(format!(
                "{} is not {shape}, so a solver may give up, and an answer need not be the best",
                formulation.describe(Source::Objective(index))
            ));
        }
    }
    for (curve, _) in formulation
        .curves
        .iter()
        .zip(curves)
        .filter(|pair| *pair.1 == Convexity::Refuted)
    {
        warnings.push(format!(
            "{} is not convex, so a solver may give up, and an answer need not be the best",
            formulation.describe(formulation.source(curve.constraint))
        ));
    }
    warnings.dedup();
    warnings
}
