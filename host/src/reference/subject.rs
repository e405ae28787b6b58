//! A user's problem and start, as the core takes them and as the references do.

use equipoise::{
    Dynamic, Error, Method, Operator, Problem, Real, Set, Solver, Status, memory_needed,
};

use super::comparison::Comparison;
use super::inequality::{Constrained, Iterate, Matrix, Vector};
use super::subproblem::slope;

/// A method that has gone this far with its reference has taken each of its branches.
const MOST_ITERATES: u32 = 200;
/// How far apart two iterates may be, for their size. It is the root of the rounding, give or take,
/// since a subproblem or a run magnifies that.
const ALLOWED_IN_F32: f64 = 1e-3;
const ALLOWED_IN_F64: f64 = 1e-7;

pub struct Subject<'a, T: Real> {
    pub operator: &'a dyn Operator<T>,
    pub set: &'a dyn Set<T>,
    /// The matrix, the two bounds, and the weights if any row is soft.
    pub rows: [&'a [T]; 4],
    pub start: &'a [T],
}

pub fn widen<T: Real>(values: &[T]) -> Vector {
    Vector::from_iterator(values.len(), values.iter().map(|value| value.to_f64()))
}

fn narrow<T: Real>(values: &Vector) -> Vec<T> {
    values.iter().map(|&value| T::from_f64(value)).collect()
}

/// The reference's side of a subject.
pub struct Widened<'a> {
    pub problem: Constrained<'a>,
    /// In the set.
    pub start: Vector,
    /// How steep F is there.
    pub slope: f64,
    /// A bound on the norm of `A' A`, and not zero.
    pub row_stiffness: f64,
}

impl<'a, T: Real> Subject<'a, T> {
    pub fn widened<R>(&self, user: impl FnOnce(&Widened) -> R) -> R {
        let f = |x: &Vector| {
            let mut value = vec![T::NAN; x.len()];
            self.operator.evaluate(&narrow(x), &mut value);
            widen(&value)
        };
        let prox = |x: &Vector, step| {
            let mut point = narrow(x);
            self.set.prox(&mut point, T::from_f64(step));
            widen(&point)
        };
        let [entries, lower, upper, weights] = self.rows.map(widen);
        let a = Matrix::from_row_slice(lower.len(), self.start.len(), entries.as_slice());
        let start = prox(&widen(self.start), 0.0);
        user(&Widened {
            problem: Constrained {
                f: &f,
                prox: &prox,
                a: &a,
                lower: &lower,
                upper: &upper,
                weights: weights.as_slice(),
                rounding: T::EPSILON.to_f64(),
            },
            slope: slope(&f, &prox, &start),
            row_stiffness: Some(a.norm_squared())
                .filter(|norm| norm.is_normal())
                .unwrap_or(1.0),
            start,
        })
    }

    /// The core's iterates, and how its run stood after the last.
    pub fn run<K>(&self, method: K) -> Result<(Vec<Iterate>, Status), Error>
    where
        K: Method<Dynamic<T>, &'a dyn Operator<T>, &'a dyn Set<T>>,
    {
        self.watch(method, |_| {})
    }

    /// The same, and `see` is shown the solver at each iterate.
    pub fn watch<K>(
        &self,
        method: K,
        mut see: impl FnMut(&Solver<K, Dynamic<T, Vec<T>>>),
    ) -> Result<(Vec<Iterate>, Status), Error>
    where
        K: Method<Dynamic<T>, &'a dyn Operator<T>, &'a dyn Set<T>>,
    {
        let [matrix, lower, upper, weights] = self.rows;
        let problem = Problem::dynamic(self.start.len(), self.operator)?.with_set(self.set)?;
        let mut problem = problem.with_rows(matrix, lower, upper)?;
        if !weights.is_empty() {
            problem.set_row_weights(weights)?;
        }
        let memory = vec![T::ZERO; memory_needed(&method, problem.variables(), problem.rows())];
        let mut solver = Solver::with_memory(method, memory);
        solver.set_start(self.start, &vec![T::ZERO; problem.rows()])?;
        let mut iterates = Vec::new();
        loop {
            let report = solver.step(&problem)?;
            if report.iterations() > 0 {
                see(&solver);
                iterates.push(Iterate {
                    x: widen(solver.x()),
                    lambda: -widen(solver.row_multipliers()),
                });
            }
            if report.status() != Status::BudgetSpent || report.iterations() >= MOST_ITERATES {
                return Ok((iterates, report.status()));
            }
        }
    }
}

impl Widened<'_> {
    /// The point before each of the core's iterates. A reference that steps from these leaves out the
    /// rounding that a run piles up, which some methods magnify ten million times.
    pub fn before(&self, iterates: &[Iterate]) -> impl Iterator<Item = Iterate> {
        let start = Iterate {
            x: self.start.clone(),
            lambda: Vector::zeros(self.problem.lower.len()),
        };
        std::iter::once(start).chain(iterates.iter().cloned())
    }

    /// Holds the core's run against the reference, up to the first iterate in which they part.
    pub fn judge(
        &self,
        settings: String,
        (ours, status): &(Vec<Iterate>, Status),
        mut reference: impl Iterator<Item = Iterate>,
    ) -> Comparison {
        let is_single = self.problem.rounding > f64::EPSILON;
        let allowed = if is_single {
            ALLOWED_IN_F32
        } else {
            ALLOWED_IN_F64
        };
        let mut comparison = Comparison::new(settings, *status, allowed);
        // Sizes are the largest so far, so that an answer of zero has one.
        let (mut of_x, mut of_lambda) = (self.start.amax(), 0.0_f64);
        for ours in ours {
            let theirs = reference.next().unwrap_or_else(|| Iterate {
                x: &ours.x * f64::NAN,
                lambda: &ours.lambda * f64::NAN,
            });
            of_x = of_x.max(theirs.x.amax());
            let rounded_by = self.slope * of_x / self.row_stiffness.sqrt();
            of_lambda = of_lambda.max(theirs.lambda.amax()).max(rounded_by);
            let parts = [
                ("x", &ours.x, &theirs.x, of_x),
                ("y", &-&ours.lambda, &-&theirs.lambda, of_lambda),
            ];
            if !comparison.add(parts) {
                break;
            }
        }
        comparison
    }
}
