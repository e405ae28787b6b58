//! A file's problem in the precision of a run, as the core's operator, set and rows.

use std::ops::Range;

use anyhow::{Result, bail};
use equipoise::set::{Ball, Bounds, HalfSpace, L1, SecondOrderCone, Simplex};
use equipoise::{Dynamic, Error, Operator, Problem, Real, Set};

use crate::file::{Map, ProblemFile, Shape, Vectors};
use crate::formula::Formulas;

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
    check("`matrix`", file.matrix().unwrap_or_default(), 0.0)?;
    check("`rows`", &file.rows, 0.0)?;
    if let Map::Formulas(formulas) = &file.map {
        let numbers: Vec<f64> = formulas
            .values
            .numbers()
            .chain(formulas.jacobian.numbers())
            .collect();
        check("`operator` or its derivative", &numbers, 0.0)?;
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
    formulas: &'a Formulas,
    parameters: Vec<T>,
}

impl<T: Real> Operator<T> for FormulaOperator<'_, T> {
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        self.formulas.values.run(x, &self.parameters, value);
    }

    fn jacobian(&self, x: &[T], matrix: &mut [T]) -> bool {
        self.formulas.jacobian.run(x, &self.parameters, matrix);
        true
    }
}

/// What stays the same through a file's sequence.
pub struct Data<'a, T> {
    pub file: &'a ProblemFile,
    pub matrix: Vec<T>,
    rows: Vec<T>,
    has_l1: bool,
    has_soft_rows: bool,
}

/// One stage's rows.
pub struct Rows<'a, T> {
    matrix: &'a [T],
    lower: Vec<T>,
    upper: Vec<T>,
    weights: Option<Vec<T>>,
}

impl<T: Real> Rows<'_, T> {
    pub fn add_to<'a, F, X>(
        &'a self,
        problem: Problem<'a, Dynamic<T>, F, X>,
    ) -> Result<Problem<'a, Dynamic<T>, F, X>, Error> {
        let problem = problem.with_rows(self.matrix, &self.lower, &self.upper)?;
        match &self.weights {
            Some(weights) => problem.with_soft_rows(weights),
            None => Ok(problem),
        }
    }
}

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

    pub fn operator<'b>(
        &'b self,
        vectors: &Vectors,
        offset: &'b [T],
    ) -> Result<Box<dyn Operator<T> + 'b>> {
        Ok(match &self.file.map {
            Map::Matrix(_) => Box::new(*Problem::dynamic_affine(&self.matrix, offset)?.operator()),
            Map::Formulas(formulas) => Box::new(FormulaOperator {
                formulas,
                parameters: narrow(&vectors.parameters),
            }),
            Map::Named(named) => named.operator()?,
        })
    }

    pub fn rows(&self, vectors: &Vectors) -> Rows<'_, T> {
        Rows {
            matrix: &self.rows,
            lower: narrow(&vectors.row_lower),
            upper: narrow(&vectors.row_upper),
            weights: self.has_soft_rows.then(|| narrow(&vectors.row_weights)),
        }
    }

    /// The factors of X, each with its number of variables.
    pub fn sets(&self, vectors: &Vectors) -> Vec<(usize, Box<dyn Set<T>>)> {
        let parts = self.file.parts().into_iter();
        parts
            .map(|(run, shape)| (run.len(), self.set(vectors, run, shape)))
            .collect()
    }

    fn set(&self, vectors: &Vectors, run: Range<usize>, shape: Option<&Shape>) -> Box<dyn Set<T>> {
        let part = |vector: &[f64]| narrow::<T>(&vector[run.clone()]);
        let bounds = || Bounds::new(part(&vectors.lower), part(&vectors.upper));
        match shape {
            None if self.has_l1 => Box::new(L1::new(part(&vectors.l1)).within(bounds())),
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
