//! A problem in the precision of a run, as the core's operator, set and rows.

use std::ops::Range;

use anyhow::Result;
use equipoise::set::{Ball, Bounds, HalfSpace, L1, Product, SecondOrderCone, Simplex};
use equipoise::{AffineProblem, Dynamic, Error, Operator, Problem, Real, Set};

use super::settings::{Precision, narrow, widen};
use crate::expr::{Formulas, Program};
use crate::model::formulation::{Numbers, Part};
use crate::model::{Inequality, Map, Shape, Vectors, with_numbers};

struct FormulaOperator<'a, T> {
    values: &'a Program,
    jacobian: &'a Program,
    inputs: &'a [T],
}

impl<T: Real> Operator<T> for FormulaOperator<'_, T> {
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        self.values.run(x, self.inputs, value);
    }

    fn jacobian(&self, x: &[T], matrix: &mut [T]) -> bool {
        self.jacobian.run(x, self.inputs, matrix);
        true
    }
}

/// One tick's problem.
pub struct Posed<'a, T> {
    pub problem: &'a Inequality,
    pub numbers: Numbers<T>,
    /// What the formulas read.
    pub inputs: Vec<T>,
}

/// A problem with any operator and any set. Behind `dyn` they cost one copy of a method's code.
pub type AnyProblem<'a, T> = Problem<'a, Dynamic<T>, &'a dyn Operator<T>, &'a dyn Set<T>>;

/// The numbers that a solver is given for these vectors, computed in this precision.
pub(crate) fn first_numbers(
    problem: &Inequality,
    vectors: &Vectors,
    precision: Precision,
) -> Numbers<f64> {
    fn widened<T: Real>(posed: Posed<'_, T>) -> Numbers<f64> {
        let mut numbers = Numbers::default();
        Part::ALL
            .into_iter()
            .for_each(|part| numbers[part] = widen(&posed.numbers[part]));
        numbers
    }
    match precision {
        Precision::F32 => widened(Posed::<f32>::new(problem, vectors)),
        Precision::F64 => widened(Posed::<f64>::new(problem, vectors)),
    }
}

impl<'a, T: Real> Posed<'a, T> {
    pub fn new(problem: &'a Inequality, vectors: &Vectors) -> Self {
        let inputs = vectors.inputs();
        let mut numbers = problem.evaluator.numbers(&inputs, &narrow(&problem.rows));
        if let Some(matrix) = problem.matrix() {
            numbers[Part::Matrix] = narrow(matrix);
        }
        Self {
            problem,
            numbers,
            inputs,
        }
    }

    /// The problem for a method that needs to see the matrix and the bounds.
    pub fn affine(&self) -> Result<AffineProblem<'_, Dynamic<T>>, Error> {
        let numbers = &self.numbers;
        let problem = Problem::dynamic_affine(&numbers[Part::Matrix], &numbers[Part::Offset])?;
        self.add_rows(problem.with_bounds(&numbers[Part::Lower], &numbers[Part::Upper])?)
    }

    /// Lends `act` the problem for any other method.
    pub fn with_problem<R>(
        &self,
        act: impl FnOnce(&AnyProblem<'_, T>) -> Result<R, Error>,
    ) -> Result<R> {
        let (mut act, mut result) = (Some(act), None);
        self.lend(&mut |problem| {
            result = act.take().map(|act| act(problem)).transpose()?;
            Ok(())
        })?;
        Ok(result.expect("the problem is lent once"))
    }

    /// The part of that which is compiled once for all callers.
    fn lend(&self, act: &mut dyn FnMut(&AnyProblem<'_, T>) -> Result<(), Error>) -> Result<()> {
        let sets = self.sets();
        let factors: Vec<_> = sets.iter().map(|(size, set)| (*size, &**set)).collect();
        let product = Product::new(factors.as_slice());
        let set: &dyn Set<T> = match factors[..] {
            [(_, only)] => only,
            _ => &product,
        };
        let mut pose = |operator: &dyn Operator<T>| {
            let problem =
                Problem::dynamic(self.problem.variable_count(), operator)?.with_set(set)?;
            Ok(act(&self.add_rows(problem)?)?)
        };
        match &self.problem.map {
            Map::Formulas(Formulas {
                values, jacobian, ..
            }) => pose(&FormulaOperator {
                values,
                jacobian,
                inputs: &self.inputs,
            }),
            Map::Matrix(_) => pose(
                Problem::dynamic_affine(&self.numbers[Part::Matrix], &self.numbers[Part::Offset])?
                    .operator(),
            ),
            of_the_core => of_the_core.with_core_operator(pose),
        }
    }

    fn add_rows<'b, F, X>(
        &'b self,
        problem: Problem<'b, Dynamic<T>, F, X>,
    ) -> Result<Problem<'b, Dynamic<T>, F, X>, Error> {
        let numbers = &self.numbers;
        let problem = problem.with_rows(
            &numbers[Part::Rows],
            &numbers[Part::RowLower],
            &numbers[Part::RowUpper],
        )?;
        match self.problem.has_soft_rows() {
            true => problem.with_soft_rows(&numbers[Part::RowWeights]),
            false => Ok(problem),
        }
    }

    /// The factors of X, each with its number of variables.
    fn sets(&self) -> Vec<(usize, Box<dyn Set<T>>)> {
        let blocks = with_numbers(&self.problem.sets, widen(&self.numbers[Part::SetNumbers]));
        let mut shapes = blocks.iter().map(|block| &block.shape);
        let factor = |(run, shape): (Range<usize>, Option<_>)| {
            (run.len(), self.set(run, shape.and_then(|_| shapes.next())))
        };
        self.problem.parts().into_iter().map(factor).collect()
    }

    fn set(&self, run: Range<usize>, shape: Option<&Shape>) -> Box<dyn Set<T>> {
        let part = |vector: &[T]| vector[run.clone()].to_vec();
        let bounds = || {
            Bounds::new(
                part(&self.numbers[Part::Lower]),
                part(&self.numbers[Part::Upper]),
            )
        };
        match shape {
            None if self.problem.has_l1_term() => {
                Box::new(L1::new(part(&self.numbers[Part::L1])).within(bounds()))
            }
            None => Box::new(bounds()),
            Some(Shape::Simplex { total }) => Box::new(Simplex::new(T::from_f64(*total))),
            Some(Shape::Ball { center, radius }) => {
                Box::new(Ball::new(narrow::<T>(center), T::from_f64(*radius)))
            }
            Some(Shape::HalfSpace { normal, bound }) => {
                Box::new(HalfSpace::new(narrow::<T>(normal), T::from_f64(*bound)))
            }
            Some(Shape::SecondOrderCone { slope }) => {
                Box::new(SecondOrderCone::new(T::from_f64(*slope)))
            }
        }
    }
}
