//! What an approximate start saves on a chip with no FPU.

use equipoise::maths::{Approximate, Exact};
use equipoise::method::{FirstOrder, InexactAdm, Newton, Resolvent};
use equipoise::problems::five_variable_with;
use equipoise::set::NonNegative;
use equipoise::{Error, Fixed, Method, Operator, Problem, Real, Solver};

use super::{CORNER, Outcome, RHO};
use crate::Counter;

/// Where the approximate run hands over. Its inverse tangent is good to about this.
const ROUGH_TOLERANCE: f32 = 1e-3;

type Shape = Fixed<f32, 5, 1>;

/// Solves the five-variable problem with each of four methods, in pairs: exact throughout, and then
/// with an approximate start. The second outcome's ticks include both of its runs.
///
/// At the papers' answer the inverse tangent is zero, which micromath gets exactly. So the
/// variables are also made to sum to 14, where it does not.
pub fn run(counter: &impl Counter, mut show: impl FnMut(&Outcome<'_>)) -> Result<(), Error> {
    for (name, sum) in [("five-variable", 10.0), ("five-variable, sum 14", 14.0)] {
        let mut comparison = Comparison {
            name,
            sum,
            counter,
            show: &mut show,
        };
        comparison.run(Newton, ["newton", "newton, approximate start"])?;
        comparison.run(
            FirstOrder,
            ["first-order", "first-order, approximate start"],
        )?;
        comparison.run(
            InexactAdm::new(),
            ["inexact-adm", "inexact-adm, approximate start"],
        )?;
        comparison.run(
            Resolvent::new(),
            ["resolvent", "resolvent, approximate start"],
        )?;
    }
    Ok(())
}

struct Comparison<'a, C, Show> {
    name: &'static str,
    sum: f32,
    counter: &'a C,
    show: Show,
}

impl<C: Counter, Show: FnMut(&Outcome<'_>)> Comparison<'_, C, Show> {
    #[inline(never)]
    fn run<K>(&mut self, method: K, names: [&'static str; 2]) -> Result<(), Error>
    where
        K: for<'a> Method<Shape, &'a dyn Operator<f32>, NonNegative>,
    {
        let exact = *five_variable_with(RHO, Exact)?.operator();
        let rough = *five_variable_with(RHO, Approximate)?.operator();
        // Behind `dyn`, the two operators share one copy of the method in flash.
        let [exact, rough] = [&exact as &dyn Operator<f32>, &rough].map(|operator| {
            Problem::from_operator(operator)?
                .with_set(NonNegative)?
                .with_rows(&[[1.0; 5]], [self.sum], [self.sum])
        });
        let (exact, rough) = (exact?, rough?);

        let mut solver = Solver::new(method);
        for (method, starts_roughly) in names.into_iter().zip([false, true]) {
            solver.reset();
            solver.set_start(&CORNER, &[0.0])?;
            let (report, ticks) = self.counter.measure(|| {
                if starts_roughly {
                    solver.set_tolerance(ROUGH_TOLERANCE)?;
                    // However this run ends, its point is a fair start for the next.
                    let _ = solver.solve(&rough)?;
                    solver.set_tolerance(f32::TOLERANCE)?;
                }
                solver.solve(&exact)
            });
            let (report, x, row_multipliers) = (report?, solver.x(), solver.row_multipliers());
            (self.show)(&Outcome {
                problem: self.name,
                method,
                report,
                x,
                row_multipliers,
                ticks,
            });
        }
        Ok(())
    }
}
