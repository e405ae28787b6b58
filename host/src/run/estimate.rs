//! The core's estimate of the error in an answer, in f64 on the data as the file gives them, so that
//! it includes what rounding them for the run did.

use equipoise::inspect::scratch_needed;

use super::data::Posed;
use super::{Answer, constrained};
use crate::model::formulation::Part;
use crate::model::{Inequality, Tick};

/// The estimate takes a dense inverse, so larger problems get none.
const LARGEST_ORDER: usize = 2000;

/// The largest error in x, to first order, if the tick is solved and its answer is unique.
pub fn first_order_estimate(problem: &Inequality, tick: &Tick, answer: &Answer) -> Option<f64> {
    let (x, y) = (&answer.x, &answer.row_multipliers);
    if !answer.is_solved() || x.len() + y.len() > LARGEST_ORDER {
        return None;
    }
    let mut posed = Posed::<f64>::new(problem, &tick.vectors);
    estimate(&posed, answer).or_else(|| {
        problem.analysis.as_ref()?;
        let pinned = pin_idle_variables(&mut posed, answer)?;
        estimate(&posed, &pinned)
    })
}

fn estimate(posed: &Posed<'_, f64>, answer: &Answer) -> Option<f64> {
    let (x, y) = (&answer.x, &answer.row_multipliers);
    let estimate = if posed.problem.curve_count() > 0 {
        constrained::error_estimate(posed, answer)
    } else {
        let mut scratch = vec![0.0; scratch_needed(x.len(), y.len())];
        posed.with_problem(|problem| problem.error_estimate(x, y, &mut scratch))
    };
    // Bounds that met only as the run rounded them leave no problem to estimate on.
    estimate.unwrap_or(None)
}

/// No force acts on a variable that was added for a constraint which is not active, so it is not
/// unique even if the user's are. This opens the rows that tie such variables to the others, fixes
/// each by a new row, and returns the answer with multipliers for those.
fn pin_idle_variables(posed: &mut Posed<'_, f64>, answer: &Answer) -> Option<Answer> {
    let (problem, numbers, size) = (posed.problem, &mut posed.numbers, answer.x.len());
    let (y, u) = answer.row_multipliers.split_at(problem.solver_rows());
    let costs = problem.evaluator.values.values(&answer.x, &posed.inputs);
    let is_idle = |&at: &usize| {
        let mut rows = numbers[Part::Rows].chunks(size).zip(y);
        let mut curves = problem.formulation.curves.iter().zip(u);
        costs[at] == 0.0
            && rows.all(|(row, &y)| y == 0.0 || row[at] == 0.0)
            && curves.all(|(curve, &u)| u == 0.0 || !curve.gradient.contains_key(&at))
    };
    let idle = Vec::from_iter((problem.variables.len()..size).filter(is_idle));
    for &at in &idle {
        for row in 0..y.len() {
            if numbers[Part::Rows][row * size + at] != 0.0 {
                numbers[Part::RowLower][row] = f64::NEG_INFINITY;
                numbers[Part::RowUpper][row] = f64::INFINITY;
            }
        }
        numbers[Part::Rows].extend((0..size).map(|column| f64::from(column == at)));
        numbers[Part::RowLower].push(answer.x[at]);
        numbers[Part::RowUpper].push(answer.x[at]);
        numbers[Part::RowWeights].push(f64::INFINITY);
    }
    (!idle.is_empty()).then(|| Answer {
        row_multipliers: [y, &vec![0.0; idle.len()], u].concat(),
        ..answer.clone()
    })
}
