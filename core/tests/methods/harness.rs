//! Runs any of the methods on a problem held by value. One problem type serves every test, so each
//! method is compiled once for each precision.

use crate::common::numbers::{dot, minus, narrow, widen};
use std::cell::RefCell;

use equipoise::inspect::scratch_needed;
use equipoise::method::{FirstOrder, Idm, InexactAdm, Newton, Odm, Prsm, Resolvent};
use equipoise::set::Free;
use equipoise::{
    Budget, Dynamic, Error, Iterate, Method, Operator, Problem, Real, Report, Set, Solver, Status,
    memory_needed,
};

type Function<T> = Box<dyn Fn(&[T], &mut [T])>;
type Borrowed<'a, T> = Problem<'a, Dynamic<T>, &'a dyn Operator<T>, &'a dyn Set<T>>;

pub struct Case<T> {
    pub function: Function<T>,
    pub set: Box<dyn Set<T>>,
    pub rows: Vec<T>,
    pub row_lower: Vec<T>,
    pub row_upper: Vec<T>,
    pub row_weights: Option<Vec<T>>,
    pub start: Vec<T>,
    pub start_multipliers: Vec<T>,
    /// Where F has been evaluated, in the last run.
    pub visited: RefCell<Vec<Vec<T>>>,
}

impl<T: Real> Operator<T> for Case<T> {
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        self.visited.borrow_mut().push(x.to_vec());
        (self.function)(x, value);
    }
}

pub fn euclidean(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    dot(&minus(a, b), &minus(a, b)).sqrt()
}

impl<T: Real> Case<T> {
    pub fn new(start: &[f64], function: impl Fn(&[T], &mut [T]) + 'static) -> Self {
        Self {
            function: Box::new(function),
            set: Box::new(Free),
            rows: Vec::new(),
            row_lower: Vec::new(),
            row_upper: Vec::new(),
            row_weights: None,
            start: narrow(start),
            start_multipliers: Vec::new(),
            visited: RefCell::default(),
        }
    }

    pub fn affine(matrix: &[f64], offset: &[f64], start: &[f64]) -> Self {
        let (matrix, offset) = (narrow::<T>(matrix), narrow::<T>(offset));
        Self::new(start, move |x: &[T], value: &mut [T]| {
            for (i, value) in value.iter_mut().enumerate() {
                let terms = matrix[i * x.len()..].iter().zip(x);
                *value = terms.fold(offset[i], |sum, (&entry, &x)| sum + entry * x);
            }
        })
    }

    pub fn within(self, set: impl Set<T> + 'static) -> Self {
        Self {
            set: Box::new(set),
            ..self
        }
    }

    pub fn with_rows(self, rows: &[f64], lower: &[f64], upper: &[f64]) -> Self {
        Self {
            rows: narrow(rows),
            row_lower: narrow(lower),
            row_upper: narrow(upper),
            start_multipliers: vec![T::ZERO; lower.len()],
            ..self
        }
    }

    pub fn problem(&self) -> Result<Borrowed<'_, T>, Error> {
        let problem = Problem::dynamic(self.start.len(), self as &dyn Operator<T>)?
            .with_set(&*self.set)?
            .with_rows(&self.rows, &self.row_lower, &self.row_upper)?;
        match &self.row_weights {
            Some(weights) => problem.with_soft_rows(weights),
            None => Ok(problem),
        }
    }

    pub fn error_estimate(&self, Point { x, y }: &Point) -> Option<T> {
        let mut scratch = vec![T::NAN; scratch_needed(x.len(), y.len())];
        let problem = self.problem().unwrap();
        problem
            .error_estimate(&narrow(x), &narrow(y), &mut scratch)
            .unwrap()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

pub struct Run<T> {
    pub report: Report<T>,
    /// The start, and the point after each iteration.
    pub iterates: Vec<Point>,
    pub end: Point,
}

/// How much a run may do before it is stopped and resumed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cut {
    Never,
    EachIteration,
    EachPieceOfWork,
}

pub trait Runner<T: Real> {
    fn try_run(&self, case: &Case<T>, iterations: u32, cut: Cut) -> Result<Run<T>, Error>;

    fn run(&self, case: &Case<T>) -> Run<T> {
        self.try_run(case, 20_000, Cut::Never).unwrap()
    }
}

impl<T: Real, K: Copy> Runner<T> for K
where
    K: for<'a> Method<Dynamic<T>, &'a dyn Operator<T>, &'a dyn Set<T>>,
{
    fn try_run(&self, case: &Case<T>, iterations: u32, cut: Cut) -> Result<Run<T>, Error> {
        case.visited.take();
        drive(*self, &case.problem()?, case, iterations, cut)
    }
}

/// Runs a method on a problem from the case's start.
pub fn drive<T: Real, K: Method<Dynamic<T>, F, X>, F, X>(
    method: K,
    problem: &Problem<'_, Dynamic<T>, F, X>,
    case: &Case<T>,
    iterations: u32,
    cut: Cut,
) -> Result<Run<T>, Error> {
    let memory = vec![T::NAN; memory_needed(&method, problem.variables(), problem.rows())];
    let mut solver = Solver::with_memory(method, memory);
    solver.set_start(&case.start, &case.start_multipliers)?;
    let point = |x: &[T], y: &[T]| Point {
        x: widen(x),
        y: widen(y),
    };
    let mut iterates = Vec::new();
    loop {
        // The start is shown as well.
        let left = iterations - (iterates.len() as u32).saturating_sub(1);
        let budget = Budget::iterations(if cut == Cut::EachIteration {
            left.min(1)
        } else {
            left
        })
        .until(|| cut == Cut::EachPieceOfWork)
        .observe(|at: &Iterate<T>| iterates.push(point(at.x(), at.row_multipliers())));
        let report = solver.resume(problem, budget)?;
        if report.status() != Status::BudgetSpent || iterates.len() > iterations as usize {
            let end = point(solver.x(), solver.row_multipliers());
            return Ok(Run {
                report,
                iterates,
                end,
            });
        }
    }
}

pub type Named<T> = (&'static str, Box<dyn Runner<T>>);

/// The methods that take any operator: the papers', and the two defaults.
pub fn all_methods<T: Real>() -> Vec<Named<T>> {
    let mut methods = defaults();
    methods.push(("Newton", Box::new(Newton)));
    methods.push(("first order", Box::new(FirstOrder)));
    methods
}

/// The runs of Newton's method, and then of each of the methods in turn for eight seeds.
pub fn newton_and_another<T: Real>(
    all: &[Named<T>],
    seed: u64,
    case: &Case<T>,
) -> Vec<(&'static str, Run<T>)> {
    let newton = all.iter().find(|method| method.0 == "Newton").unwrap();
    let methods = [newton, &all[(seed / 8) as usize % all.len()]];
    let run = |method: &Named<T>| Some((method.0, run_in_class(method, case, 300)?));
    methods.into_iter().filter_map(run).collect()
}

/// The run, unless the case is outside the method's class. Only IDM and PRSM take a narrower one.
fn run_in_class<T: Real>(
    (name, method): &Named<T>,
    case: &Case<T>,
    iterations: u32,
) -> Option<Run<T>> {
    match method.try_run(case, iterations, Cut::Never) {
        Err(Error::Unsupported { .. }) if name.contains("IDM") || name.contains("PRSM") => None,
        run => Some(run.unwrap_or_else(|error| panic!("{name}: {error}"))),
    }
}

/// Each of the papers' methods with its default settings.
pub fn defaults<T: Real>() -> Vec<Named<T>> {
    vec![
        ("inexact ADM", Box::new(InexactAdm::new())),
        ("ODM", Box::new(Odm::new())),
        ("IDM-I", Box::new(Idm::first())),
        ("IDM-II", Box::new(Idm::second())),
        ("resolvent", Box::new(Resolvent::new())),
        ("PRSM", Box::new(Prsm::new())),
    ]
}

/// Calls `judge` with the run of each of these methods whose class the case is in.
pub fn for_each_run<T: Real>(
    methods: &[Named<T>],
    case: &Case<T>,
    iterations: u32,
    mut judge: impl FnMut(&str, Run<T>),
) {
    for method in methods {
        if let Some(run) = run_in_class(method, case, iterations) {
            judge(method.0, run);
        }
    }
}

/// Makes two tests of each function that is generic over the precision.
macro_rules! in_both_precisions {
    ($($name:ident),+) => {$(
        mod $name {
            #[test]
            fn in_f32() {
                super::$name::<f32>();
            }
            #[test]
            fn in_f64() {
                super::$name::<f64>();
            }
        }
    )+};
}
pub(crate) use in_both_precisions;
