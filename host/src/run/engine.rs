//! One of the core's solvers with its memory on the heap, warm from each tick to the next.

use anyhow::Result;
use equipoise::method::{Kernel, Pivoting};
use equipoise::operator::Affine;
use equipoise::set::Bounds;
use equipoise::{
    Dynamic, Error, Fixed, Iterate, Method, Operator, Problem, Real, Set, Solver, Status,
    memory_needed,
};

use super::data::{AnyProblem, Posed};
use super::settings::{narrow, widen};
use super::{Answer, Precision, Settings};
use crate::model::{Inequality, Map, Tick, Vectors};
use crate::reference::{self, Paper};

type HostSolver<K, T> = Solver<K, Dynamic<T, Vec<T>>>;
type Average<K, T> = fn(&HostSolver<K, T>) -> Option<(&[T], &[T])>;

/// What is wanted of a solve besides its answer.
#[derive(Default)]
pub struct Extras<'a> {
    /// Its iterations and residuals.
    pub history: Option<&'a mut Vec<(f64, f64)>>,
    /// The solver's own estimate of its error.
    pub estimate: bool,
}

impl<'a> Extras<'a> {
    pub fn estimate(history: Option<&'a mut Vec<(f64, f64)>>) -> Self {
        let estimate = true;
        Self { history, estimate }
    }
}

type Solve<'a> = Box<dyn FnMut(&Tick, Extras<'_>) -> Result<Answer> + 'a>;

pub struct Engine<'a> {
    pub solve: Solve<'a>,
    /// The most that the same solver takes with fixed sizes, on any target.
    pub bytes: usize,
}

/// A method that needs to see the matrix and the bounds.
pub trait OnBox<T: Real>:
    for<'p> Method<Dynamic<T>, Affine<&'p [T], &'p [T]>, Bounds<&'p [T]>>
{
}

impl<T: Real, K> OnBox<T> for K where
    K: for<'p> Method<Dynamic<T>, Affine<&'p [T], &'p [T]>, Bounds<&'p [T]>>
{
}

/// A method that takes any operator and set.
pub trait General<T: Real>:
    for<'p> Method<Dynamic<T>, &'p dyn Operator<T>, &'p dyn Set<T>>
{
}

impl<T: Real, K> General<T> for K where
    K: for<'p> Method<Dynamic<T>, &'p dyn Operator<T>, &'p dyn Set<T>>
{
}

impl<'a> Engine<'a> {
    /// For a method that takes an affine F with bounds and rows.
    pub fn on_box<T: Real>(
        problem: &'a Inequality,
        settings: Settings,
        method: impl OnBox<T> + 'a,
    ) -> Result<Self> {
        require(
            problem.is_affine_on_box(),
            "F as a matrix or as affine formulas, with only bounds and rows",
        )?;
        let (mut solver, bytes) = solver(problem, method);
        Ok(Self::posing(problem, bytes, move |posed, tick, extras| {
            let problem = posed.affine()?;
            Ok(solve(&mut solver, &problem, tick, &[], &settings, extras)?)
        }))
    }

    /// For a method that takes any operator and set.
    pub fn general<T: Real>(
        problem: &'a Inequality,
        settings: Settings,
        method: impl General<T> + 'a,
    ) -> Result<Self> {
        Self::general_then(problem, settings, method, |_, _, _, answer| Ok(answer))
    }

    /// For a paper's method, which has a reference and may keep an `average`.
    pub fn paper<T: Real, K: General<T> + Paper<T> + 'a>(
        problem: &'a Inequality,
        settings: Settings,
        method: K,
        average: Average<K, T>,
    ) -> Result<Self> {
        // A warm start would leave little to compare, so each comparison takes the last start given.
        let (twin, mut start) = (method.clone(), Vec::new());
        Self::general_then(
            problem,
            settings,
            method,
            move |solver, problem, tick, mut answer| {
                answer.ergodic_average = average(solver).map(|(x, y)| [x, y].map(widen));
                if settings.compare {
                    if let Some(given) = &tick.start {
                        start = narrow(given);
                    }
                    start.resize(problem.variables(), T::ZERO);
                    answer.comparison = Some(reference::compare(problem, twin.clone(), &start)?);
                }
                Ok(answer)
            },
        )
    }

    /// Each answer passes through `finish`.
    fn general_then<T: Real, K: General<T> + 'a>(
        problem: &'a Inequality,
        settings: Settings,
        method: K,
        mut finish: impl FnMut(
            &HostSolver<K, T>,
            &AnyProblem<T>,
            &Tick,
            Answer,
        ) -> Result<Answer, Error>
        + 'a,
    ) -> Result<Self> {
        require(problem.curve_count() == 0, "constraints that are linear")?;
        let (mut solver, bytes) = solver(problem, method);
        let multipliers = match &problem.map {
            Map::Routes(routes) => &routes.start_multipliers[..],
            _ => &[],
        };
        Ok(Self::posing(problem, bytes, move |posed, tick, extras| {
            posed.with_problem(|problem| {
                let answer = solve(&mut solver, problem, tick, multipliers, &settings, extras)?;
                finish(&solver, problem, tick, answer)
            })
        }))
    }

    /// Computes each tick's numbers for `solve`.
    pub fn posing<T: Real>(
        problem: &'a Inequality,
        bytes: usize,
        mut solve: impl FnMut(&Posed<'_, T>, &Tick, Extras<'_>) -> Result<Answer> + 'a,
    ) -> Self {
        let solve = move |tick: &Tick, extras: Extras<'_>| {
            let posed = Posed::new(problem, &tick.vectors);
            let mut answer = solve(&posed, tick, extras)?;
            // Bounds that cross were solved as one point. That leaves an x to fall back on, but no solution.
            if posed.numbers.bounds_cross() {
                answer.status = Status::Infeasible;
                answer.row_multipliers.fill(0.0);
            }
            Ok(answer)
        };
        Self {
            solve: Box::new(solve),
            bytes,
        }
    }
}

fn solver<T: Real, K: Kernel<T>>(problem: &Inequality, method: K) -> (HostSolver<K, T>, usize) {
    let length = memory_needed::<T, _>(&method, problem.variable_count(), problem.solver_rows());
    let memory = vec![T::ZERO; length];
    let bytes = size_of::<Solver<K, Fixed<T, 0>>>() + size_of_val(&memory[..]);
    (Solver::with_memory(method, memory), bytes)
}

/// A start has these `multipliers`, and then zeros.
fn solve<T: Real, K: Method<Dynamic<T>, F, X>, F, X>(
    solver: &mut HostSolver<K, T>,
    problem: &Problem<'_, Dynamic<T>, F, X>,
    tick: &Tick,
    multipliers: &[f64],
    settings: &Settings,
    extras: Extras<'_>,
) -> Result<Answer, Error> {
    if tick.is_cold {
        solver.reset();
    }
    if let Some(tolerance) = settings.tolerance {
        solver.set_tolerance(T::from_f64(tolerance))?;
    }
    if let Some(start) = &tick.start {
        let (mut start, mut multipliers) = (narrow(start), narrow(multipliers));
        start.resize(problem.variables(), T::ZERO);
        multipliers.resize(problem.rows(), T::ZERO);
        solver.set_start(&start, &multipliers)?;
    }
    let report = if let Some(history) = extras.history {
        let record =
            |at: &Iterate<'_, T>| history.push((at.iteration().into(), at.residual().to_f64()));
        solver.solve_within(problem, settings.budget().observe(record))?
    } else {
        solver.solve_within(problem, settings.budget())?
    };
    Ok(Answer::of(&report, solver.x(), solver.row_multipliers()))
}

pub fn require(holds: bool, condition: &'static str) -> Result<(), Error> {
    holds.then_some(()).ok_or(Error::Unsupported { condition })
}

/// What the pivoting method can compute ahead of a first solve, unless that overflows.
pub fn factorisation(
    problem: &Inequality,
    vectors: &Vectors,
    precision: Precision,
) -> Option<Vec<f64>> {
    fn saved<T: Real>(problem: &Inequality, vectors: &Vectors) -> Option<Vec<f64>> {
        let mut solver = solver(problem, Pivoting).0;
        let posed = Posed::<T>::new(problem, vectors);
        let (problem, mut saved) = (posed.affine().ok()?, Vec::new());
        // The length is the core's business, and it names the one that it wants.
        if let Err(Error::Length { expected, .. }) = solver.save_factorisation(&problem, &mut []) {
            saved.resize(expected, T::ZERO);
        }
        solver.save_factorisation(&problem, &mut saved).ok()?;
        Some(widen(&saved))
    }
    match precision {
        Precision::F32 => saved::<f32>(problem, vectors),
        Precision::F64 => saved::<f64>(problem, vectors),
    }
}
