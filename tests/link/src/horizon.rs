//! The solver over a horizon, for fixed and for run-time sizes.

use core::hint::black_box;

use equipoise::horizon::{Costs, Entry, Fixed, Limit, Model, Sizes, Solver};
use equipoise::{Budget, Error, Real};

use crate::{any, any_slice};

type Small = Fixed<2, 2, 5, 1, 2>;

/// A model that may say anything.
struct Unknown<S>(S);

macro_rules! models {
    ($($sizes:ty),*) => {$(
        impl<T: Real> Model<T> for Unknown<$sizes> {
            type Sizes = $sizes;
            fn sizes(&self) -> $sizes {
                self.0
            }
            fn dynamics(&self, _: usize, _: &[T], next: &mut [T], jacobian: &mut [T]) {
                black_box((next, jacobian));
            }
            fn costs(&self, _: usize, _: &[T], costs: &mut impl Costs<T>) {
                costs.add_square(any(), any(), any(), any());
            }
            fn input_limits(&self, _: usize, _: usize) -> [T; 2] {
                [any(), any()]
            }
            fn limit(&self, _: usize, _: usize) -> Option<Limit<T>> {
                any::<bool>().then(|| Limit::new(any(), any()).with_weight(any()).for_player(any()))
            }
            fn owner(&self, _: usize) -> usize {
                any()
            }
            fn entry(&self, _: usize, _: usize) -> Entry {
                black_box(Entry::Any)
            }
        }
    )*};
}
models!(Small, Sizes);

/// Every entry point, on any numbers. The two precisions share out the two kinds of sizes.
pub fn over_a_horizon<T: Real>() -> Result<(), Error> {
    if const { size_of::<T>() == size_of::<f32>() } {
        let mut fixed = Solver::<T, [T; Small::SIZES.memory_needed()]>::new();
        drive(black_box(&mut fixed), &Unknown(Small {}))
    } else {
        let sizes = Sizes::new(any(), any(), any(), any(), any());
        let mut dynamic = Solver::with_memory(any_slice::<T>());
        drive(black_box(&mut dynamic), &Unknown(sizes))
    }
}

fn drive<T: Real>(
    solver: &mut Solver<T, impl AsRef<[T]> + AsMut<[T]>>,
    model: &impl Model<T>,
) -> Result<(), Error> {
    solver.set_tolerance(any())?;
    let budget = || Budget::iterations(any()).until(any::<bool>);
    let _ = black_box(solver.solve_within(model, any_slice(), budget())?);
    let _ = black_box(solver.resume(model, budget())?);
    black_box((solver.input(any()), solver.state(any())));
    black_box(solver.multipliers(any()).last());
    solver.reset();
    Ok(())
}
