//! The solver that works from tables, for fixed and for run-time sizes.

use core::hint::black_box;

use equipoise::explicit::Tree;
use equipoise::parametric::{Fixed, Sizes, Solver, Tables, limit_input};
use equipoise::{Budget, Error, Real};

use crate::{any, any_slice};

type Small = Fixed<4, 6, 6, 3>;

/// Every entry point, on any numbers.
pub fn from_tables<T: Real>() -> Result<(), Error> {
    let mut fixed = Solver::<T, [T; Small::SIZES.memory_needed()]>::new();
    drive(
        black_box(&mut fixed),
        &Tables::new(Small {}, any_slice())?.receding(any_slice()),
    )?;
    let sizes = Sizes::new(any(), any(), any(), any());
    let sizes = if any() { sizes } else { sizes.square_root() };
    let sizes = if any() { sizes } else { sizes.game() };
    let tables = Tables::new(sizes, any_slice())?;
    let tables = tables.judging(any_slice()).in_order(any_slice());
    let tree = Tree::<T>::new(any_slice(), any_slice());
    let _ = black_box(tree.solve(any_slice(), any_slice())?);
    limit_input::<T>(any_slice(), any_slice(), any_slice());
    let mut dynamic = Solver::with_memory(any_slice::<T>());
    drive(black_box(&mut dynamic), &tables)
}

fn drive<T: Real, S: Copy + Into<Sizes>>(
    solver: &mut Solver<T, impl AsRef<[T]> + AsMut<[T]>>,
    tables: &Tables<'_, T, S>,
) -> Result<(), Error> {
    solver.set_tolerance(any())?;
    let _ = black_box(solver.solve(tables, any_slice())?);
    let budget = || Budget::iterations(any()).until(any::<bool>);
    let _ = black_box(solver.solve_within(tables, any_slice(), budget())?);
    let _ = black_box(solver.solve_within_work(tables, any_slice(), budget(), any())?);
    let _ = black_box(solver.resume(tables, budget())?);
    black_box(solver.error_estimate(tables));
    black_box((solver.x(), solver.z(), solver.parameters()));
    black_box((solver.multipliers().last(), solver.rows_at_fault().last()));
    solver.reset();
    Ok(())
}
