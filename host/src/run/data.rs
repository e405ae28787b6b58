//! A file's problem in the precision of a run, as the core's operator, set and rows.

use std::ops::Range;

use anyhow::{Result, bail};
use equipoise::set::{Ball, Bounds, HalfSpace, L1, Product, SecondOrderCone, Simplex};
use equipoise::{AffineProblem, Dynamic, Error, Operator, Problem, Real, Set};

use crate::expr::Program;
use crate::front::problem::{Map, ProblemFile, Shape, Vectors, with_numbers};
use crate::model::formulation::{Numbers, Part};

/// The nearest numbers of precision `T`. A bound beyond its range becomes infinite.
pub fn narrow<T: Real>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::from_f64(value)).collect()
}

/// The same numbers in f64.
pub fn widen<T: Real>(values: &[T]) -> Vec<f64> {
    values.iter().map(|value| value.to_f64()).collect()
}

/// Refuses a file that holds a number beyond the range of `T`, unless that is a bound which then
/// bounds nothing.
pub fn check_range<T: Real>(file: &ProblemFile) -> Result<()> {
    let check = |key: &str, values: &[f64], harmless: f64| {
        let overflows = |value: &f64| {
            let narrowed = T::from_f64(*value).to_f64();
            !narrowed.is_finite() && narrowed != harmless
        };
        match values.iter().find(|value| overflows(value)) {
            Some(value) => bail!(
                "{key} holds {value:e}, which is beyond the range of {}",
                std::any::type_name::<T>()
            ),
            None => Ok(()),
        }
    };
    for (key, matrix) in [
        ("matrix", file.matrix().unwrap_or_default()),
        ("rows", &file.rows),
    ] {
        if let Some(index) = matrix
            .iter()
            .position(|&entry| !T::from_f64(entry).is_finite())
        {
            let (row, column) = (index / file.variable_count(), index % file.variable_count());
            bail!(
                "`{key}` holds {:e} in row {row}, column {column}, which is beyond the range of {}",
                matrix[index],
                std::any::type_name::<T>()
            );
        }
    }
    if let Some(analysis) = &file.analysis {
        let numbers: Vec<f64> = analysis.evaluator.constants().collect();
        check("a formula or its derivative", &numbers, 0.0)?;
    }
    for stage in file.stages() {
        let vectors = &stage.vectors;
        check("`offset`", &vectors.offset, 0.0)?;
        check("`l1`", &vectors.l1, 0.0)?;
        check("`parameters`", &vectors.parameters, 0.0)?;
        check("`start`", stage.start.as_deref().unwrap_or_default(), 0.0)?;
        check("`lower`", &vectors.lower, f64::NEG_INFINITY)?;
        check("`upper`", &vectors.upper, f64::INFINITY)?;
        check("`row_lower`", &vectors.row_lower, f64::NEG_INFINITY)?;
        check("`row_upper`", &vectors.row_upper, f64::INFINITY)?;
    }
    Ok(())
}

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

/// What stays the same through a file's sequence.
pub struct Data<'a, T> {
    pub file: &'a ProblemFile,
    matrix: Vec<T>,
    rows: Vec<T>,
    has_l1: bool,
    has_soft_rows: bool,
}

/// One stage's problem.
pub struct Tick<'a, T> {
    pub data: &'a Data<'a, T>,
    /// Without formulas, the matrices are left in `data`.
    pub numbers: Numbers<T>,
    /// What the formulas read.
    pub inputs: Vec<T>,
    l1: Vec<T>,
}

/// A problem with any operator and any set. Behind `dyn` they cost one copy of a method's code.
pub type AnyProblem<'a, T> = Problem<'a, Dynamic<T>, &'a dyn Operator<T>, &'a dyn Set<T>>;

impl<'a, T: Real> Data<'a, T> {
    pub fn new(file: &'a ProblemFile) -> Self {
        Self {
            file,
            matrix: narrow(file.matrix().unwrap_or_default()),
            rows: narrow(&file.rows),
            has_l1: file.has_l1(),
            has_soft_rows: file.has_soft_rows(),
        }
    }

    pub fn tick(&self, vectors: &Vectors) -> Tick<'_, T> {
        let (mut numbers, inputs) = (Numbers::default(), vectors.inputs());
        if let Some(analysis) = &self.file.analysis {
            numbers = analysis.evaluator.numbers(&inputs, &self.rows);
        } else {
            numbers[Part::Offset] = narrow(&vectors.offset);
            numbers[Part::Lower] = narrow(&vectors.lower);
            numbers[Part::Upper] = narrow(&vectors.upper);
            numbers[Part::RowLower] = narrow(&vectors.row_lower);
            numbers[Part::RowUpper] = narrow(&vectors.row_upper);
            numbers[Part::RowWeights] = narrow(&vectors.row_weights);
        }
        Tick {
            data: self,
            numbers,
            inputs,
            l1: narrow(&vectors.l1),
        }
    }
}

impl<T: Real> Tick<'_, T> {
    /// The problem for a method that needs to see the matrix and the bounds.
    pub fn affine(&self) -> Result<AffineProblem<'_, Dynamic<T>>, Error> {
        let numbers = &self.numbers;
        let problem = Problem::dynamic_affine(
            self.matrix(Part::Matrix, &self.data.matrix),
            &numbers[Part::Offset],
        )?;
        self.add_rows(problem.with_bounds(&numbers[Part::Lower], &numbers[Part::Upper])?)
    }

    /// Lends `act` the problem for any other method.
    pub fn with_problem<R>(
        &self,
        act: impl FnOnce(&AnyProblem<'_, T>) -> Result<R, Error>,
    ) -> Result<R> {
        let (operator, sets) = (self.operator()?, self.sets());
        let factors: Vec<_> = sets.iter().map(|(size, set)| (*size, &**set)).collect();
        let product = Product::new(factors.as_slice());
        let set: &dyn Set<T> = match factors[..] {
            [(_, only)] => only,
            _ => &product,
        };
        let problem = Problem::dynamic(self.l1.len(), &*operator)?.with_set(set)?;
        Ok(act(&self.add_rows(problem)?)?)
    }

    fn matrix<'b>(&'b self, part: Part, given: &'b [T]) -> &'b [T] {
        match self.data.file.analysis {
            Some(_) => &self.numbers[part],
            None => given,
        }
    }

    fn add_rows<'b, F, X>(
        &'b self,
        problem: Problem<'b, Dynamic<T>, F, X>,
    ) -> Result<Problem<'b, Dynamic<T>, F, X>, Error> {
        let (numbers, rows) = (&self.numbers, self.matrix(Part::Rows, &self.data.rows));
        let problem =
            problem.with_rows(rows, &numbers[Part::RowLower], &numbers[Part::RowUpper])?;
        match self.data.has_soft_rows {
            true => problem.with_soft_rows(&numbers[Part::RowWeights]),
            false => Ok(problem),
        }
    }

    fn operator(&self) -> Result<Box<dyn Operator<T> + '_>> {
        let Data { file, matrix, .. } = self.data;
        Ok(match (&file.analysis, &file.map) {
            (Some(analysis), _) => Box::new(FormulaOperator {
                values: &analysis.evaluator.values,
                jacobian: &analysis.evaluator.jacobian,
                inputs: &self.inputs,
            }),
            (None, Map::Formulas(formulas)) => Box::new(FormulaOperator {
                values: &formulas.values,
                jacobian: &formulas.jacobian,
                inputs: &self.inputs,
            }),
            (None, Map::Named(named)) => named.operator()?,
            (None, Map::Matrix(_)) => {
                Box::new(*Problem::dynamic_affine(matrix, &self.numbers[Part::Offset])?.operator())
            }
        })
    }

    /// The factors of X, each with its number of variables.
    fn sets(&self) -> Vec<(usize, Box<dyn Set<T>>)> {
        let file = self.data.file;
        let blocks = with_numbers(&file.sets, widen(&self.numbers[Part::SetNumbers]));
        let mut shapes = blocks.iter().map(|block| &block.shape);
        let factor = |(run, shape): (Range<usize>, Option<_>)| {
            (run.len(), self.set(run, shape.and_then(|_| shapes.next())))
        };
        file.parts().into_iter().map(factor).collect()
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
            None if self.data.has_l1 => Box::new(L1::new(part(&self.l1)).within(bounds())),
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
