//! Equipoise, through its public API.

use core::hint::black_box;

use equipoise::Error;

use crate::Subject;

/// Makes a [`Subject`] of a solver in a static, and of three functions on a model of the problem:
/// one makes it, one applies a step to it, and one solves it.
#[macro_export]
macro_rules! equipoise {
    ($kind:ty = $solver:expr, $steps:expr, $set_up:expr, $update:expr, $solve:expr $(,)?) => {
        $crate::solver::subject(
            $crate::in_static!($kind = $solver),
            $steps,
            (
                |solver| $crate::solver::bytes(&solver.x()[..]),
                <$kind>::reset,
            ),
            $set_up,
            $update,
            $solve,
        )
    };
}

/// The bytes of a point.
pub fn bytes<T: bytemuck::Pod>(x: &[T]) -> &[u8] {
    bytemuck::try_cast_slice(x).unwrap_or_default()
}

/// A solver's point, and its reset.
type Access<S> = (fn(&S) -> &[u8], fn(&mut S));
type Outcome<T> = Result<equipoise::Report<T>, Error>;

/// See [`equipoise!`](crate::equipoise).
pub fn subject<T: Copy, S, Model, Step>(
    solver: &'static mut S,
    steps: &'static [Step],
    access: Access<S>,
    set_up: impl Fn(&mut S) -> Result<Model, Error>,
    update: impl Fn(&mut S, &mut Model, &'static Step) -> Result<(), Error>,
    solve: impl Fn(&mut S, &mut Model) -> Outcome<T>,
) -> impl Subject {
    Equipoise {
        solver,
        steps: black_box(steps),
        x: access.0,
        #[cfg(not(target_os = "none"))]
        reset: access.1,
        set_up,
        update,
        solve,
        model: None,
        iterations: None,
    }
}

struct Equipoise<S: 'static, Model, Step: 'static, SetUp, Update, Solve> {
    solver: &'static mut S,
    steps: &'static [Step],
    x: fn(&S) -> &[u8],
    #[cfg(not(target_os = "none"))]
    reset: fn(&mut S),
    set_up: SetUp,
    update: Update,
    solve: Solve,
    model: Option<Model>,
    iterations: Option<u32>,
}

/// One copy of the solver's code serves both solves, and it knows nothing of the model's numbers.
#[inline(never)]
fn solve<T: Copy, S, Model>(
    solve: &impl Fn(&mut S, &mut Model) -> Outcome<T>,
    solver: &mut S,
    model: &mut Model,
) -> Option<u32> {
    let report = solve(solver, model).ok()?;
    report.is_solved().then(|| report.iterations())
}

impl<T: Copy, S, Model, Step, SetUp, Update, Solve> Subject
    for Equipoise<S, Model, Step, SetUp, Update, Solve>
where
    SetUp: Fn(&mut S) -> Result<Model, Error>,
    Update: Fn(&mut S, &mut Model, &'static Step) -> Result<(), Error>,
    Solve: Fn(&mut S, &mut Model) -> Outcome<T>,
{
    fn cold(&mut self) {
        self.iterations = None;
        if set_up(&self.set_up, self.solver, &mut self.model).is_ok()
            && let Some(model) = &mut self.model
        {
            self.iterations = solve(&self.solve, self.solver, model);
        }
    }

    fn warm(&mut self, step: usize) {
        self.iterations = None;
        if let (Some(model), Some(step)) = (&mut self.model, self.steps.get(step))
            && (self.update)(self.solver, model, step).is_ok()
        {
            self.iterations = solve(&self.solve, self.solver, model);
        }
    }

    fn steps(&self) -> usize {
        self.steps.len()
    }

    fn iterations(&self) -> Option<u32> {
        self.iterations
    }

    fn x(&self) -> &[u8] {
        (self.x)(self.solver)
    }

    fn workspace(&self) -> usize {
        size_of::<S>() + size_of::<Model>()
    }

    #[cfg(not(target_os = "none"))]
    fn reset(&mut self) {
        (self.reset)(self.solver);
    }
}

/// Not inlined, so that its temporaries are off the stack during the solve.
#[inline(never)]
fn set_up<S, Model>(
    set_up: &impl Fn(&mut S) -> Result<Model, Error>,
    solver: &mut S,
    model: &mut Option<Model>,
) -> Result<(), Error> {
    *model = Some(set_up(solver)?);
    Ok(())
}
