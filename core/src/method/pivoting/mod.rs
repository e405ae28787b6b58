//! Principal pivoting. `run.rs` has the recurrence and the loop: start there.
//!
//! An *index* is a variable or, after those, a row. Each has a *value* (x, or A x), which has bounds,
//! and a *price* (F + A'y, or -y). It is either *held*, with its value at a bound, or *free*, with a
//! price of zero. The other of the pair is *basic*, and has *limits*: a free value must be within its
//! bounds, and a held value's price must push it against its bound.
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
