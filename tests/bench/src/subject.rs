//! What is measured, and in what order.

/// A solver with a problem and a sequence of changes to it. Only `cold` and `warm` are counted.
pub trait Subject {
    /// Sets the problem up and solves it.
    fn cold(&mut self);
    /// Makes the changes of this step, and solves from the last answer.
    fn warm(&mut self, step: usize);
    /// The number of steps.
    fn steps(&self) -> usize;
    /// The last solve's iterations, if it succeeded.
    fn iterations(&self) -> Option<u32>;
    /// The last solve's point.
    fn x(&self) -> &[u8];
    /// The bytes that are kept from one solve to the next.
    fn workspace(&self) -> usize;
    /// Forgets all that has been solved. Only the host repeats a sequence.
    #[cfg(not(target_os = "none"))]
    fn reset(&mut self);
}

/// A function in place of a solver. An empty one shows what the harness itself takes, and one of
/// known cost tests the measuring.
pub struct Routine(pub fn());

impl Subject for Routine {
    fn cold(&mut self) {
        (self.0)();
    }

    fn warm(&mut self, _: usize) {}

    fn steps(&self) -> usize {
        0
    }

    fn iterations(&self) -> Option<u32> {
        Some(0)
    }

    fn x(&self) -> &[u8] {
        &[]
    }

    fn workspace(&self) -> usize {
        0
    }

    #[cfg(not(target_os = "none"))]
    fn reset(&mut self) {}
}

/// What one call took.
#[derive(Clone, Copy)]
pub(crate) struct Cost {
    pub ticks: u64,
    pub stack: usize,
}

/// Measures the cold solve and each step, and writes the output. `cost` is given each stage's number
/// and its work.
pub(crate) fn sweep(
    subject: &mut dyn Subject,
    mut cost: impl FnMut(usize, &mut dyn FnMut()) -> Cost,
    mut write: impl FnMut(&[u8]),
) {
    let idle = cost(0, &mut || {});
    let cold = cost(1, &mut || subject.cold());
    let header = [
        subject.workspace() as u64,
        subject.x().len() as u64,
        idle.ticks,
    ];
    write(bytemuck::bytes_of(&header));

    let mut report = |subject: &dyn Subject, Cost { ticks, stack }| {
        let iterations = subject.iterations();
        let solved = iterations.is_some().into();
        let words = [ticks, stack as u64, solved, iterations.unwrap_or(0).into()];
        write(bytemuck::bytes_of(&words));
        write(subject.x());
    };
    report(subject, cold);
    for step in 0..subject.steps() {
        let warm = cost(step + 2, &mut || subject.warm(step));
        report(subject, warm);
    }
}
