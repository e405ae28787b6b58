//! Fixed problems that a board solves in f32, and that the host solves again to compare the bits.

pub mod approximate;
mod outcome;

use embedded_hal::digital::OutputPin;
use equipoise::method::{FirstOrder, Idm, InexactAdm, Newton, Odm, Pivoting, Prsm, Resolvent};
use equipoise::problems::{five_variable, five_variable_two_block, ladder, twelve_routes};
use equipoise::{Error, Fixed, Problem, Solver};

use crate::Counter;
use crate::control::airframe;
pub use outcome::Outcome;

/// The weight of the five-variable problem's nonlinear term.
const RHO: f32 = 10.0;
/// The first of the papers' starts for the five-variable problem.
const CORNER: [f32; 5] = [25.0, 0.0, 0.0, 0.0, 0.0];
/// The capacity of each link of the ladder.
const LINK_CAPACITY: f32 = 40.0;

/// Solves the papers' problems with each method, and a thrust allocation cold and warm, handing
/// each outcome to `show`. Returns whether all were solved.
///
/// `led` is high during each solve and low between them. At the end it is high if all were solved.
pub fn run(
    led: impl OutputPin,
    counter: &impl Counter,
    show: impl FnMut(&Outcome<'_>),
) -> Result<bool, Error> {
    let mut demo = Demo {
        led,
        counter,
        show,
        all_solved: true,
    };

    let problem = five_variable(RHO)?;
    let name = "five-variable";
    demo.solve(name, &problem, "newton", Newton, &CORNER)?;
    demo.solve(name, &problem, "first-order", FirstOrder, &CORNER)?;
    demo.solve(name, &problem, "inexact-adm", InexactAdm::new(), &CORNER)?;
    demo.solve(name, &problem, "odm", Odm::new(), &CORNER)?;
    demo.solve(name, &problem, "idm-1", Idm::first(), &CORNER)?;
    demo.solve(name, &problem, "idm-2", Idm::second(), &CORNER)?;
    demo.solve(name, &problem, "resolvent", Resolvent::new(), &CORNER)?;
    // The LQP term needs a start inside the orthant.
    demo.solve(
        name,
        &five_variable_two_block(RHO)?,
        "prsm",
        Prsm::new().split(5),
        &[1.0; 6],
    )?;

    let (name, problem) = ("12-route network", twelve_routes()?);
    demo.solve(name, &problem, "newton", Newton, &[1.0; 12])?;
    demo.solve(name, &problem, "resolvent", Resolvent::new(), &[1.0; 12])?;

    let (name, problem) = ("capacitated ladder", ladder(LINK_CAPACITY)?);
    demo.solve(name, &problem, "newton", Newton, &[1.0; 49])?;
    demo.solve(name, &problem, "prsm", Prsm::new(), &[1.0; 49])?;

    demo.allocate()?;
    demo.light(demo.all_solved);
    Ok(demo.all_solved)
}

struct Demo<'a, Led, C, Show> {
    led: Led,
    counter: &'a C,
    show: Show,
    all_solved: bool,
}

impl<Led: OutputPin, C: Counter, Show: FnMut(&Outcome<'_>)> Demo<'_, Led, C, Show> {
    /// Never inlined, so that the stack holds one solver at a time.
    #[inline(never)]
    fn solve<K, F, X, const N: usize, const M: usize>(
        &mut self,
        name: &'static str,
        problem: &Problem<'_, Fixed<f32, N, M>, F, X>,
        method_name: &'static str,
        method: K,
        start: &[f32; N],
    ) -> Result<(), Error>
    where
        K: equipoise::Method<Fixed<f32, N, M>, F, X>,
    {
        let mut solver = Solver::new(method);
        solver.set_start(start, &[0.0; M])?;
        self.run(name, problem, method_name, &mut solver)
    }

    /// A hard roll that saturates motors, then the next tick's slightly different demand.
    fn allocate(&mut self) -> Result<(), Error> {
        let mut problem = airframe::problem()?;
        let mut solver = Solver::new(Pivoting);
        for (name, roll) in [("allocation, cold", 2.2), ("allocation, warm", 2.25)] {
            problem.set_offset(airframe::offset(&[4.0, roll, 0.3, 0.1]))?;
            self.run(name, &problem, "pivoting", &mut solver)?;
        }
        Ok(())
    }

    fn run<K, F, X, const N: usize, const M: usize>(
        &mut self,
        name: &'static str,
        problem: &Problem<'_, Fixed<f32, N, M>, F, X>,
        method: &'static str,
        solver: &mut Solver<K, Fixed<f32, N, M>>,
    ) -> Result<(), Error>
    where
        K: equipoise::Method<Fixed<f32, N, M>, F, X>,
    {
        self.light(true);
        let (report, ticks) = self.counter.measure(|| solver.solve(problem));
        self.light(false);
        let (report, x, row_multipliers) = (report?, solver.x(), solver.row_multipliers());
        self.all_solved &= report.is_solved();
        (self.show)(&Outcome {
            problem: name,
            method,
            report,
            x,
            row_multipliers,
            ticks,
        });
        Ok(())
    }

    fn light(&mut self, on: bool) {
        // A broken indicator is no reason to stop: the log has the same news.
        let _ = self.led.set_state(on.into());
    }
}
