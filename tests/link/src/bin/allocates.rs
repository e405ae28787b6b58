//! A solver whose memory is a `Vec`. This must not link.

#![no_std]
#![no_main]

extern crate alloc;

use equipoise::{Solver, method::FirstOrder};

link_check::entry!(Solver::with_memory(FirstOrder, alloc::vec![0.0_f32; 64]));
