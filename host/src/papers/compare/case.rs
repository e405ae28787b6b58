//! One comparison of the core with a reference.

use equipoise::Status;

use crate::papers::experiment::{Point, Record};
use crate::reference::inequality::{Iterate, Matrix, Vector};

/// The most that an f64 iterate may differ by, relative to its size. The two sides round
/// differently, and over a run the resolvent method's printed step magnifies that about 1e7 times.
pub(super) const ITERATE_TOLERANCE: f64 = 1e-7;
/// The same for an f32 answer: the stopping check's 1e-5, times a condition number of a hundred.
pub(super) const ANSWER_TOLERANCE: f64 = 1e-3;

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
pub(super) use core_runs;

/// A method on a problem, run by the core in both precisions and by its reference.
pub(super) struct Case {
    pub name: String,
    pub double: Record,
    pub single: Record,
    /// As many of the reference's iterates as the core made in f64.
    pub reference: Vec<Point>,
    /// Maps x to what is unique about an answer, where x itself is not.
    pub unique_part: Option<Matrix>,
}

impl Case {
    pub fn new(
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

    pub fn judged_by(self, unique_part: &Matrix) -> Self {
        Self {
            unique_part: Some(unique_part.clone()),
            ..self
        }
    }

    /// The largest difference in any iterate. It is infinite if either side stopped short.
    pub fn iterate_difference(&self) -> f64 {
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

    pub fn answer_difference(&self) -> f64 {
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

    pub fn agrees(&self) -> bool {
        self.iterate_difference() <= ITERATE_TOLERANCE
            && self.answer_difference() <= ANSWER_TOLERANCE
    }
}

/// The larger of the relative differences in x and in y. A NaN counts as infinite.
pub(super) fn difference(ours: &Point, theirs: &Point) -> f64 {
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

/// A reference's iterate as the core reports it: with the other sign.
pub(super) fn reported(iterate: Iterate) -> Point {
    Point {
        x: iterate.x.as_slice().to_vec(),
        y: (-iterate.lambda).as_slice().to_vec(),
    }
}
