//! A solver whose operator has one unchecked index. This must not link.

#![no_std]
#![no_main]

use equipoise::{Problem, Solver, method::FirstOrder};
use link_check::any;

link_check::entry!(
    Solver::new(FirstOrder).solve(&Problem::new(|x: &[f32; 1]| [x[any::<usize>()]]))
);
