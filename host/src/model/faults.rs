//! Why no solver can take a tick of a file of formulas, in the user's own names.

use super::formulation::{Formulation, Numbers, Part, Role};
use super::{Inequality, Model, Shape, Vectors, with_numbers};
use crate::expr::Program;
use crate::syntax::words::quoted;

/// For a tick that is not in the file, and so was not tried when that was read.
pub fn in_new_tick(model: &Model, vectors: &Vectors) -> Option<String> {
    let problem = model.inequality().filter(|own| own.analysis.is_some())?;
    negative_weight(model, vectors).or_else(|| {
        let numbers = problem
            .evaluator
            .numbers(&vectors.inputs::<f64>(), &problem.rows);
        fault(problem, &problem.formulation, &numbers)
    })
}

/// Such a weight is made NaN, which a solver refuses in its data but meets only later in a nonlinear F.
pub fn negative_weight(model: &Model, vectors: &Vectors) -> Option<String> {
    let (formulation, inputs) = (&model.inequality()?.formulation, vectors.inputs::<f64>());
    let weights = &formulation.additions.not_negative;
    let values = Program::of_list(&formulation.nodes, weights).values(&[], &inputs);
    let index = values.iter().position(|&weight| weight < 0.0)?;
    let weight = Program::of_list(&formulation.nodes, &[weights[index]]);
    let names = weight
        .parameters()
        .map(|at| quoted(&model.parameters.names[at]));
    Some(format!(
        "a weight that depends on {} has changed its sign; its term was rewritten for the sign \
         that it has in the file's ticks and `ranges`",
        Vec::from_iter(names).join(", ")
    ))
}

/// What is wrong with a tick's numbers.
pub fn fault(
    problem: &Inequality,
    formulation: &Formulation,
    numbers: &Numbers<f64>,
) -> Option<String> {
    let size = formulation.variable_count();
    let first =
        |part: Part, is_bad: fn(f64) -> bool| numbers[part].iter().position(|&value| is_bad(value));
    let not_finite = |value: f64| !value.is_finite();
    let [bad_lower, bad_upper, bad_weight]: [fn(f64) -> bool; 3] = [
        |bound| bound.is_nan() || bound == f64::INFINITY,
        |bound| bound.is_nan() || bound == f64::NEG_INFINITY,
        |weight| weight.is_nan() || weight < f64::MIN_POSITIVE,
    ];
    let row_name = |row: usize| {
        let mut constraints = formulation.constraints.iter().chain(&formulation.added);
        let owner = constraints.find(|constraint| constraint.role == Role::Row(row));
        quoted(owner.map_or_else(|| &problem.row_names[row], |owner| &owner.stated.name))
    };
    let name = |index: usize| {
        problem
            .variables
            .get(index)
            .map_or("an added variable".to_owned(), |name| quoted(name))
    };
    if let Some(index) = first(Part::Lower, bad_lower).or(first(Part::Upper, bad_upper)) {
        return Some(format!("a bound on {} is not finite", name(index)));
    }
    let in_rows = first(Part::Rows, not_finite).map(|entry| entry / size);
    if let Some(row) = in_rows
        .or(first(Part::RowLower, bad_lower))
        .or(first(Part::RowUpper, bad_upper))
    {
        return Some(format!("{} is not finite", row_name(row)));
    }
    let curve_name = |curve: usize| {
        let constraint = formulation.constraint(formulation.curves[curve].constraint);
        quoted(&constraint.stated.name)
    };
    let of_curve = first(Part::CurveWeights, |weight| weight.is_nan() || weight < 0.0);
    let of_row = first(Part::RowWeights, bad_weight);
    if let Some(name) = of_row.map(row_name).or(of_curve.map(curve_name)) {
        return Some(format!("the weight of {name} is not above zero"));
    }
    let blocks = with_numbers(&problem.sets, numbers[Part::SetNumbers].clone());
    blocks.into_iter().find_map(|mut block| {
        let is_finite = block
            .shape
            .numbers_mut()
            .iter()
            .all(|number| number.is_finite());
        let cause = match &block.shape {
            _ if !is_finite => "a number that is not finite",
            Shape::Simplex { total } if *total < 0.0 => "a negative total",
            Shape::Ball { radius, .. } if *radius < 0.0 => "a negative radius",
            Shape::SecondOrderCone { slope } if *slope < 0.0 => "a negative slope",
            Shape::HalfSpace { normal, .. } if normal.iter().all(|&entry| entry == 0.0) => {
                "a normal of zeros"
            }
            _ => return None,
        };
        let name = name(block.variables.start);
        Some(format!("the set of {name} has {cause}"))
    })
}
