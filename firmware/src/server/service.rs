//! What each request does.

use core::fmt::Write;

use equipoise::method::Pivoting;
use equipoise::protocol::{Answer, Info, Refusal, Reply, Request, Solve};
use equipoise::{Budget, Dynamic, Error, Real, Solver};

use super::store::Store;
use crate::Counter;
use crate::log::log;
use crate::platform::Platform;

/// A problem and its solver, which works in `WORK` numbers.
pub(super) struct Service<const N: usize, const M: usize, const WORK: usize> {
    store: Store<N, M>,
    solver: Solver<Pivoting, Dynamic<f32, [f32; WORK]>>,
    reason: heapless::String<128>,
}

impl<const N: usize, const M: usize, const WORK: usize> Service<N, M, WORK> {
    pub const fn new() -> Self {
        Self {
            store: Store::EMPTY,
            solver: Solver::with_memory(Pivoting, [0.0; WORK]),
            reason: heapless::String::new(),
        }
    }

    pub fn answer(
        &mut self,
        request: &Request<'_>,
        platform: &Platform<impl Counter>,
    ) -> Reply<'_> {
        match request {
            Request::Hello => Reply::Info(Self::info(platform)),
            Request::Solve(request) => match self.solve(request, &platform.counter) {
                Ok(answer) => Reply::Answer(answer),
                Err(refusal) => Reply::Refused(refusal),
            },
            _ => Reply::Refused(Refusal::Invalid(
                "this firmware does not serve that request",
            )),
        }
    }

    fn info(platform: &Platform<impl Counter>) -> Info<'static> {
        let stack = (platform.stack_use)();
        Info {
            board: platform.name,
            release: env!("CARGO_PKG_VERSION"),
            capacity: Store::<N, M>::CAPACITY,
            ticks_per_second: platform.counter.ticks_per_second(),
            stack_size: stack.size,
            stack_peak: stack.peak,
        }
    }

    fn solve(
        &mut self,
        request: &Solve<'_>,
        counter: &impl Counter,
    ) -> Result<Answer<'_>, Refusal<'_>> {
        match request.sizes {
            Some(sizes) => sizes.check(Store::<N, M>::CAPACITY)?,
            None if self.store.is_empty() => return Err(Refusal::NoProblem),
            None => {}
        }
        let Self {
            store,
            solver,
            reason,
        } = self;
        let mut run = || -> Result<_, Error> {
            solver.set_tolerance(request.tolerance.unwrap_or(f32::TOLERANCE))?;
            store.update(request)?;
            if request.sizes.is_some() {
                solver.reset();
            }
            let problem = store.problem()?;
            if request.start.is_some() {
                let (x, row_multipliers) = store.start();
                solver.set_start(x, row_multipliers)?;
            }
            let budget = request.iterations.map_or(Budget::new(), Budget::iterations);
            let (report, ticks) = counter.measure(|| solver.solve_within(&problem, budget));
            Ok((report?, ticks))
        };
        let (report, ticks) = run().map_err(|error| {
            reason.clear();
            // A reason too long for the buffer goes out cut short.
            let _ = write!(reason, "{error}");
            Refusal::Invalid(reason.as_str())
        })?;
        log!(info, "{} in {=u32} ticks", report, ticks);
        Ok(Answer {
            status: report.status(),
            x: solver.x().into(),
            row_multipliers: solver.row_multipliers().into(),
            residual: report.residual(),
            iterations: report.iterations(),
            evaluations: report.evaluations(),
            ticks,
        })
    }
}
