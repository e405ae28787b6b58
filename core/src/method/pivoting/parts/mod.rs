//! The parts of the method. Each uses only those after it:
//!
//! ```text
//! certificate, fresh        proving that there is no answer; a search that needs no tableau
//! ratio_test, search        choosing a pivot: what blocks a move, and which violation to remove
//! refine, factorise, guess  a Newton step on a basis; the tableau of a basis; a first basis
//! tableau, stability        the tableau and its pivots, and which of them can be trusted
//! best, point, basis        the best point met; x and y; what is active
//! scaling, system           the natural units; the problem by indices
//! ```
//!
//! A part borrows its memory from the workspace. Its functions are inlined into the step of the run
//! that borrows it, where fixed sizes make every length a constant.

pub(super) mod basis;
pub(super) mod best;
pub(super) mod certificate;
pub(super) mod factorise;
pub(super) mod fresh;
pub(super) mod guess;
pub(super) mod point;
pub(super) mod ratio_test;
pub(super) mod refine;
pub(super) mod scaling;
pub(super) mod search;
pub(super) mod stability;
pub(super) mod system;
pub(super) mod tableau;
