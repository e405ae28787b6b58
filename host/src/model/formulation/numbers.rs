//! A formulation at one tick's inputs, in the precision of a run.

use std::ops::{Index, IndexMut};

use equipoise::{Real, Status};

use super::structure::{Formulation, Part, Sparse};
use crate::expr::Program;

/// The value of each [`Part`].
#[derive(Clone, Debug, Default)]
pub struct Numbers<T>([Vec<T>; Part::ALL.len()]);

impl<T> Index<Part> for Numbers<T> {
    type Output = Vec<T>;

    fn index(&self, part: Part) -> &Vec<T> {
        &self.0[part as usize]
    }
}

impl<T> IndexMut<Part> for Numbers<T> {
    fn index_mut(&mut self, part: Part) -> &mut Vec<T> {
        &mut self.0[part as usize]
    }
}

impl<T: Real> Numbers<T> {
    /// Whether some lower bound lay above its upper bound, so that the tick is infeasible.
    pub fn bounds_cross(&self) -> bool {
        self[Part::Overlap].iter().any(|&overlap| overlap > T::ZERO)
    }
}

/// One of the user's constraints at an answer.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub lower: f64,
    pub value: f64,
    pub upper: f64,
    /// Infinite if it is hard.
    pub weight: f64,
    /// What it means if the problem is solved.
    pub price: f64,
    /// What it means if the problem is infeasible.
    pub blame: f64,
}

impl Reading {
    /// The price of a solved problem, the blame of an infeasible one, and otherwise zero.
    pub fn multiplier(self, status: Status) -> f64 {
        match status {
            Status::Solved => self.price,
            Status::Infeasible => self.blame,
            _ => 0.0,
        }
    }
}

/// The programs that a host runs in every tick.
#[derive(Clone, Debug)]
pub struct Evaluator {
    lengths: [usize; Part::ALL.len()],
    /// All parts, one after another.
    parts: Program,
    readings: Program,
    /// F.
    pub values: Program,
    pub jacobian: Program,
    /// The curves' excesses, and then their gradients by rows.
    pub curves: Program,
    pub curvature: Program,
}

impl Evaluator {
    pub fn new(formulation: &Formulation) -> Self {
        let list = |outputs: Vec<_>| Program::of_list(&formulation.nodes, &outputs);
        let lengths = Part::ALL.map(|part| formulation.length(part));
        let mut parts = Sparse::new();
        for part in Part::ALL {
            let start: usize = lengths[..part as usize].iter().sum();
            let entries = formulation.entries(part).into_iter();
            parts.extend(entries.map(|(position, id)| (start + position, id)));
        }
        let readings = formulation.constraints.iter().flat_map(|constraint| {
            let bounds = constraint.bounds;
            [
                bounds.lower,
                constraint.stated.formula,
                bounds.upper,
                constraint.stated.weight,
                constraint.price,
                constraint.blame,
            ]
        });
        Self {
            lengths,
            parts: formulation.program(&parts),
            readings: list(readings.collect()),
            values: list(formulation.operator.values.clone()),
            jacobian: formulation.program(&formulation.jacobian()),
            curves: formulation.program(&formulation.curve_outputs()),
            curvature: formulation.program(&formulation.curvature),
        }
    }

    /// `file_rows` are the file's `rows`, which stand first among all.
    pub fn numbers<T: Real>(&self, inputs: &[T], file_rows: &[T]) -> Numbers<T> {
        let length = self.lengths.iter().sum();
        let mut all = self.parts.list(&[], inputs, length).into_iter();
        let mut numbers = Numbers(
            self.lengths
                .map(|length| all.by_ref().take(length).collect()),
        );
        numbers[Part::Rows][..file_rows.len()].copy_from_slice(file_rows);
        numbers
    }

    /// One for each of the user's constraints. The `inputs` end with the multipliers.
    pub fn readings<T: Real>(&self, x: &[T], inputs: &[T]) -> Vec<Reading> {
        let all = self.readings.values(x, inputs);
        let reading = |numbers: &[T; 6]| {
            // Adding zero turns -0 into 0.
            let [lower, value, upper, weight, price, blame] =
                numbers.map(|number| number.to_f64() + 0.0);
            Reading {
                lower,
                value,
                upper,
                weight,
                price,
                blame,
            }
        };
        all.as_chunks().0.iter().map(reading).collect()
    }

    /// The numbers that the formulas of a solve hold.
    pub fn constants(&self) -> impl Iterator<Item = f64> {
        let programs = [&self.values, &self.jacobian, &self.curves, &self.curvature];
        programs.into_iter().flat_map(Program::numbers)
    }
}
