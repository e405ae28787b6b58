//! Every method, through every entry point of a solver.

use core::hint::black_box;

use equipoise::method::{
    ActiveSet, FirstOrder, Idm, InexactAdm, Newton, Odm, Pivoting, Prsm, Resolvent,
};
use equipoise::set::{Boxed, NonNegative};
use equipoise::{
    AffineProblem, Budget, Error, Iterate, Memory, Method, Operator, Problem, Real, Set, Solver,
    memory_needed,
};

use crate::{any, any_slice};

const VARIABLES: usize = 5;
const ROWS: usize = 3;

/// Runs `$body` with `$method` as each method that takes any operator and any set.
macro_rules! for_each_general_method {
    ($method:ident => $body:expr) => {
        for_each_general_method!($method => $body; Newton, FirstOrder, InexactAdm::new(),
            Odm::new(), Idm::first(), Resolvent::new(), Prsm::new())
    };
    ($method:ident => $body:expr; $($each:expr),+) => {$({
        let $method = $each;
        $body;
    })+};
}

/// The const-generic API, where the operator and the set are inlined into each method.
pub fn with_fixed_sizes<T: Real>() -> Result<(), Error> {
    let (matrix, rows): ([[T; VARIABLES]; VARIABLES], [[T; VARIABLES]; ROWS]) = any();
    let problem = Problem::new(black_box::<fn(&[T; VARIABLES]) -> [T; VARIABLES]>(|x| *x))
        .with_jacobian(|_, jacobian| *jacobian = any())
        .with_bounds(any(), any())?
        .with_rows(&rows, any(), any())?
        .with_soft_rows(any())?;
    for_each_general_method!(method => drive(&mut Solver::new(method), &problem)?);

    let free = Problem::affine(&matrix, any())?;
    pivot(&mut Solver::new(Pivoting), &free)?;
    let mut boxed = free
        .with_bounds(any(), any())?
        .with_rows(&rows, any(), any())?;
    boxed.set_offset(any())?;
    boxed.set_matrix(black_box(&matrix))?;
    boxed.set_bounds(any(), any())?;
    boxed.set_rows(black_box(&rows))?;
    boxed.set_row_bounds(any(), any())?;
    pivot(&mut Solver::new(Pivoting), &boxed)?;

    let mut owned = boxed.into_owned();
    owned.edit_matrix(|matrix| *matrix = equipoise::matrix::from_columns(&any()))?;
    owned.edit_rows(|rows| *rows = any())?;
    owned.edit_operator(|operator| *operator = black_box(*operator))?;
    owned.edit_set(|bounds| *bounds = black_box(*bounds))?;
    owned.set_row_weights(any())?;
    drive(&mut black_box(Solver::for_owned(ActiveSet)).clone(), &owned)
}

/// Sizes known at run time, with an operator and a set that could be any.
pub fn with_run_time_sizes<T: Real>() -> Result<(), Error> {
    let affine = Problem::dynamic_affine(any_slice::<T>(), any_slice())?;
    let operator: &dyn Operator<T> = black_box(affine.operator());
    let set: &dyn Set<T> = black_box(&NonNegative);
    let problem = Problem::dynamic(any(), operator)?
        .with_set(set)?
        .with_rows(any_slice(), any_slice(), any_slice())?
        .with_soft_rows(any_slice())?;
    for_each_general_method!(method => {
        black_box(memory_needed::<T, _>(&method, any(), any()));
        drive(&mut Solver::with_memory(method, any_slice()), &problem)?
    });

    let mut solver = Solver::with_memory(Pivoting, any_slice());
    pivot(&mut solver, &affine.with_set(NonNegative)?)?;
    let mut boxed = affine.with_bounds(any_slice(), any_slice())?.with_rows(
        any_slice(),
        any_slice(),
        any_slice(),
    )?;
    boxed.set_offset(any_slice())?;
    boxed.set_matrix(any_slice())?;
    boxed.set_bounds(any_slice(), any_slice())?;
    boxed.set_rows(any_slice())?;
    boxed.set_row_bounds(any_slice(), any_slice())?;
    equipoise::matrix::copy_from_columns(any_slice::<T>(), any_slice(), any(), any())?;
    drive(&mut Solver::with_memory(ActiveSet, any_slice()), &boxed)?;
    pivot(&mut solver, &boxed)
}

fn pivot<T: Real, M: Memory<Scalar = T>, X: Boxed<T>>(
    solver: &mut Solver<Pivoting, M>,
    problem: &AffineProblem<'_, M::Shape, X>,
) -> Result<(), Error> {
    black_box(&mut *solver).save_factorisation(black_box(problem), any_slice())?;
    black_box(&mut *solver).load_factorisation(black_box(problem), any_slice())?;
    drive(solver, problem)
}

/// The solver is hidden before each call, so its settings and its state could be any.
#[inline(never)]
fn drive<T, K, M, F, X>(
    solver: &mut Solver<K, M>,
    problem: &Problem<'_, M::Shape, F, X>,
) -> Result<(), Error>
where
    T: Real,
    K: Method<M::Shape, F, X>,
    M: Memory<Scalar = T>,
{
    let _ = black_box(black_box(&mut *solver).solve(black_box(problem))?);
    let _ = black_box(black_box(&mut *solver).step(black_box(problem))?);
    let budget =
        Budget::iterations(any())
            .until(any::<bool>)
            .observe(|iterate: &Iterate<'_, T>| {
                black_box((iterate.x(), iterate.row_multipliers(), iterate.residual()));
            });
    let _ = black_box(black_box(&mut *solver).resume(black_box(problem), budget)?);

    black_box(black_box(&*solver).rows_at_fault().last());
    black_box(black_box(&*solver).certificate());
    if let Some(other) = any_slice::<Solver<K, M>>().first() {
        black_box(&mut *solver).set_start(other.x(), other.row_multipliers())?;
    }
    black_box(&mut *solver).set_tolerance(any())?;
    black_box(&mut *solver).reset();
    black_box(solver);
    Ok(())
}
