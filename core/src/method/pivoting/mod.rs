//! Principal pivoting. `run.rs` has the recurrence and the loop: start there.
//!
//! An *index* is a variable or, after those, a row. Each has a *value* (x, or A x), which has bounds,
//! and a *multiplier* (F + A'y, or -y). It is either *active*, with its value fixed at a bound, or *free*,
//! with a multiplier of zero. The other of the pair is *basic*, and has bounds too: a free value has its
//! own, and a multiplier must be positive at a lower bound and negative at an upper one.
//!
//! The files here give the order of work, and each calls only those after it:
//!
//! ```text
//! saved      a factorisation made ahead of time
//! run        the loop
//! ray        ending on a proof that there is no answer
//! recover    what follows a failed check
//! start      readying a tableau, cold or for new matrices
//! verify     putting the point to the stopping check
//! workspace  the state of a run, and its memory cut into parts
//! parts/     the mathematics, which knows nothing of runs
//! ```

mod parts;
mod ray;
mod recover;
mod run;
mod saved;
mod start;
mod verify;
mod workspace;

pub use workspace::Pivoting;
