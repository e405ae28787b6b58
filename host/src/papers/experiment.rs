//! Runs the core's papers' methods and records their iterates, for `reproduce` and `validate`.

use anyhow::Result;
use equipoise::set::NonNegative;
use equipoise::{
    Budget, Dynamic, Iterate, Method, Operator, Problem, Real, Set, Solver, Status, memory_needed,
    problems,
};

use crate::run::{narrow, widen};

/// A problem and a start, in precision `T`.
pub struct Experiment<T> {
    operator: Box<dyn Operator<T>>,
    set: Box<dyn Set<T>>,
    start: Vec<T>,
    rows: Vec<T>,
    row_lower: Vec<T>,
    row_upper: Vec<T>,
}

/// The variables and the rows' multipliers.
#[derive(Clone)]
pub struct Point {
    /// The variables.
    pub x: Vec<f64>,
    /// The multipliers, with the core's sign.
    pub y: Vec<f64>,
}

/// What a run did.
pub struct Record {
    /// How it ended.
    pub status: Status,
    /// The point after each iteration that moved it by the method's recurrence.
    pub iterates: Vec<Point>,
    /// The point returned.
    pub answer: Point,
    /// The evaluations of F.
    pub evaluations: u32,
}

fn point<T: Real>(x: &[T], y: &[T]) -> Point {
    Point {
        x: widen(x),
        y: widen(y),
    }
}

impl<T: Real> Experiment<T> {
    /// A problem on the non-negative orthant, with no rows.
    pub fn new(operator: impl Operator<T> + 'static, start: &[f64]) -> Self {
        Self {
            operator: Box::new(operator),
            set: Box::new(NonNegative),
            start: narrow(start),
            rows: Vec::new(),
            row_lower: Vec::new(),
            row_upper: Vec::new(),
        }
    }

    /// Replaces the set.
    pub fn with_set(self, set: impl Set<T> + 'static) -> Self {
        Self {
            set: Box::new(set),
            ..self
        }
    }

    /// Replaces the rows by `rows * x = values`.
    pub fn with_equalities(self, rows: &[f64], values: &[f64]) -> Self {
        Self {
            rows: narrow(rows),
            row_lower: narrow(values),
            row_upper: narrow(values),
            ..self
        }
    }

    /// The five-variable problem, with both sides of its row times `row_scale`.
    pub fn five_variable(rho: f64, row_scale: f64, start: &[f64; 5]) -> Result<Self> {
        let operator = *problems::five_variable(T::from_f64(rho))?.operator();
        Ok(Self::new(operator, start).with_equalities(&[row_scale; 5], &[10.0 * row_scale]))
    }

    /// The 12-route network, from its paper's start.
    pub fn twelve_routes() -> Result<Self> {
        Ok(Self::new(
            problems::twelve_routes()?.operator().clone(),
            &[1.0; 12],
        ))
    }

    /// The ladder with this capacity on every link, from its paper's start.
    pub fn ladder(capacity: f64) -> Result<Self> {
        let capacity = T::from_f64(capacity);
        let problem = problems::ladder(capacity)?;
        let (routes, links, costs) = (problem.variables(), problem.rows(), problem.operator());
        let crosses = |entry: usize| {
            let mut one_trip = vec![T::ZERO; routes];
            one_trip[entry % routes] = T::ONE;
            costs.link_flow(entry / routes, &one_trip)
        };
        Ok(Self {
            rows: (0..links * routes).map(crosses).collect(),
            row_lower: vec![-T::INFINITY; links],
            row_upper: vec![capacity; links],
            ..Self::new(costs.clone(), &vec![1.0; routes])
        })
    }

    /// Runs `method` from the start, with zero multipliers.
    pub fn run<'a, K>(&'a self, method: K) -> Result<Record>
    where
        K: Method<Dynamic<T>, &'a dyn Operator<T>, &'a dyn Set<T>>,
    {
        let problem = Problem::dynamic(self.start.len(), &*self.operator)?
            .with_set(&*self.set)?
            .with_rows(&self.rows, &self.row_lower, &self.row_upper)?;
        let memory = vec![T::ZERO; memory_needed(&method, problem.variables(), problem.rows())];
        let mut solver = Solver::with_memory(method, memory);
        solver.set_start(&self.start, &vec![T::ZERO; problem.rows()])?;
        let mut seen = Vec::new();
        let observer = |at: &Iterate<T>| seen.push(point(at.x(), at.row_multipliers()));
        let report = solver.solve_within(&problem, Budget::new().observe(observer))?;
        // IDM meets its paper's rule in mid-iteration, and shows its last point a second time.
        if matches!(&seen[..], [.., before, last] if before.x == last.x && before.y == last.y) {
            seen.pop();
        }
        Ok(Record {
            status: report.status(),
            iterates: seen.into_iter().skip(1).collect(),
            answer: point(solver.x(), solver.row_multipliers()),
            evaluations: report.evaluations(),
        })
    }
}
