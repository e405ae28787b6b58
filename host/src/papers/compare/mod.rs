//! The core against the references: iterate by iterate in f64, and by answer in f32.

mod decomposition;
mod problems;
mod prsm;
mod resolvent;

use anyhow::Result;
use equipoise::Status;

use crate::output;
use crate::output::Outcome;
use crate::papers::experiment::{Point, Record};
use crate::papers::reference::{Iterate, Matrix, Vector, positive_part};

/// The most that an f64 iterate may differ by, relative to its size. The two sides round
/// differently, and over a run the resolvent method's printed step magnifies that about 1e7 times.
const ITERATE_TOLERANCE: f64 = 1e-7;
/// The same for an f32 answer: the stopping check's 1e-5, times a condition number of a hundred.
const ANSWER_TOLERANCE: f64 = 1e-3;

/// Runs the core in f64 and in f32.
macro_rules! core_runs {
    (in $float:ty, $experiment:expr, $method:expr) => {{
        let experiment: crate::papers::experiment::Experiment<$float> = $experiment;
        experiment.run($method)?
    }};
    ($experiment:expr, $method:expr) => {
        (core_runs!(in f64, $experiment, $method), core_runs!(in f32, $experiment, $method))
    };
}
use core_runs;

/// A method on a problem, run by the core in both precisions and by its reference.
struct Case {
    name: String,
    double: Record,
    single: Record,
    /// As many of the reference's iterates as the core made in f64.
    reference: Vec<Point>,
    /// Maps x to what is unique about an answer, where x itself is not.
    unique_part: Option<Matrix>,
}

impl Case {
    fn new(
        name: impl Into<String>,
        (double, single): (Record, Record),
        reference: impl Iterator<Item = Point>,
    ) -> Self {
        let reference = reference.take(double.iterates.len()).collect();
        Self {
            name: name.into(),
            double,
            single,
            reference,
            unique_part: None,
        }
    }

    fn judged_by(self, unique_part: &Matrix) -> Self {
        Self {
            unique_part: Some(unique_part.clone()),
            ..self
        }
    }

    /// The largest difference in any iterate. It is infinite if either side stopped short.
    fn iterate_difference(&self) -> f64 {
        if self.double.status != Status::Solved
            || self.reference.len() < self.double.iterates.len().max(1)
        {
            return f64::INFINITY;
        }
        let pairs = self.double.iterates.iter().zip(&self.reference);
        pairs
            .map(|(ours, theirs)| difference(ours, theirs))
            .fold(0.0, f64::max)
    }

    fn answer_difference(&self) -> f64 {
        let unique = |point: &Point| match &self.unique_part {
            Some(map) => Point {
                x: (map * Vector::from_row_slice(&point.x)).as_slice().to_vec(),
                y: point.y.clone(),
            },
            None => point.clone(),
        };
        match self.reference.last() {
            Some(limit) if self.single.status == Status::Solved => {
                difference(&unique(&self.single.answer), &unique(limit))
            }
            _ => f64::INFINITY,
        }
    }

    fn agrees(&self) -> bool {
        self.iterate_difference() <= ITERATE_TOLERANCE
            && self.answer_difference() <= ANSWER_TOLERANCE
    }
}

/// The larger of the relative differences in x and in y. A NaN counts as infinite.
fn difference(ours: &Point, theirs: &Point) -> f64 {
    let part = |ours: &[f64], theirs: &[f64]| {
        let (ours, theirs) = (Vector::from_row_slice(ours), Vector::from_row_slice(theirs));
        let relative = (ours - &theirs).norm() / theirs.norm().max(1.0);
        if relative.is_nan() {
            f64::INFINITY
        } else {
            relative
        }
    };
    part(&ours.x, &theirs.x).max(part(&ours.y, &theirs.y))
}

/// A reference's iterate as the core reports it: in the orthant, and with the other sign.
fn reported(iterate: Iterate) -> Point {
    Point {
        x: positive_part(&iterate.x).as_slice().to_vec(),
        y: (-iterate.lambda).as_slice().to_vec(),
    }
}

/// Runs every case, and prints a line for each.
pub fn run() -> Result<Outcome> {
    let groups = [
        decomposition::inexact_adm,
        decomposition::odm,
        decomposition::idm,
        resolvent::without_rows,
        resolvent::with_rows,
        prsm::with_split,
        prsm::with_slacks,
    ];
    let mut cases = Vec::new();
    for group in groups {
        cases.extend(group()?);
    }
    let header = ["case", "iterates", "f64 iterates", "f32 answer", ""];
    let mut rows = vec![header.map(String::from).to_vec()];
    rows.extend(cases.iter().map(|case| {
        vec![
            case.name.clone(),
            case.reference.len().to_string(),
            format!("{:.1e}", case.iterate_difference()),
            format!("{:.1e}", case.answer_difference()),
            if case.agrees() { "agrees" } else { "DIFFERS" }.into(),
        ]
    }));
    let agreed = cases.iter().filter(|case| case.agrees()).count();
    output::print(format_args!(
        "{}\n\n{agreed} of {} cases agree with the reference. The figures are the largest relative \
         differences:\n{ITERATE_TOLERANCE:e} is allowed in f64, and {ANSWER_TOLERANCE:e} in f32.",
        output::table("<>>><", &rows),
        cases.len(),
    ))?;
    Ok(Outcome::success_if(agreed == cases.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_departure_from_the_reference_is_seen() {
        let departures: [fn(&mut Case); 6] = [
            |case| case.double.iterates[3].x[1] += 1e-5,
            |case| case.double.iterates[0].y[0] = f64::NAN,
            |case| case.double.status = Status::Stalled,
            |case| case.single.answer.x[0] += 0.01,
            |case| case.single.status = Status::BudgetSpent,
            |case| case.reference.truncate(5),
        ];
        for depart in departures {
            let mut case = decomposition::inexact_adm().unwrap().remove(0);
            assert!(case.agrees());
            depart(&mut case);
            assert!(!case.agrees());
        }
    }
}
