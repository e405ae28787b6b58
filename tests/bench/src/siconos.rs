//! Siconos Numerics, through `peers/siconos.c`. It is given Equipoise's own F, Jacobian and
//! projection, so that only the solvers differ.

use std::ffi::c_int;
use std::slice;

use equipoise::{Operator, Set};

use crate::solver::bytes;
use crate::{Subject, argument};

/// F on the orthant or on a simplex.
pub struct Siconos {
    operator: Box<dyn Operator<f64>>,
    set: Box<dyn Set<f64>>,
    start: Vec<f64>,
    iterations: c_int,
}

/// As in `peers/siconos.c`.
#[repr(C)]
struct Callbacks {
    evaluate: unsafe extern "C" fn(&Siconos, *const f64, *mut f64),
    jacobian: unsafe extern "C" fn(&Siconos, *const f64, *mut f64),
    project: unsafe extern "C" fn(&Siconos, *mut f64),
}

#[expect(improper_ctypes, reason = "C only hands the subject back")]
unsafe extern "C" {
    safe fn glue_prepare(solver: c_int, tolerance: f64, variables: c_int, total: f64);
    fn glue_solve(callbacks: &Callbacks, subject: &Siconos, start: *const f64) -> c_int;
    safe fn glue_reset();
    safe fn glue_x() -> *const f64;
}

impl Siconos {
    /// The program's arguments are the tolerance and Siconos's number for the solver. `total` is
    /// the sum of a simplex, or zero for the orthant.
    pub fn new(
        operator: impl Operator<f64> + 'static,
        set: impl Set<f64> + 'static,
        total: f64,
        start: &[f64],
    ) -> Self {
        glue_prepare(argument(2), argument(1), start.len() as c_int, total);
        Self {
            operator: Box::new(operator),
            set: Box::new(set),
            start: start.to_vec(),
            iterations: -1,
        }
    }
}

// SAFETY, for all three: Siconos passes vectors and a square matrix of the problem's size.
unsafe extern "C" fn evaluate(subject: &Siconos, x: *const f64, value: *mut f64) {
    let n = subject.start.len();
    unsafe {
        subject.operator.evaluate(
            slice::from_raw_parts(x, n),
            slice::from_raw_parts_mut(value, n),
        )
    }
}

unsafe extern "C" fn jacobian(subject: &Siconos, x: *const f64, matrix: *mut f64) {
    let n = subject.start.len();
    let (x, matrix) = unsafe {
        (
            slice::from_raw_parts(x, n),
            slice::from_raw_parts_mut(matrix, n * n),
        )
    };
    assert!(subject.operator.jacobian(x, matrix));
}

unsafe extern "C" fn project(subject: &Siconos, x: *mut f64) {
    subject.set.prox(
        unsafe { slice::from_raw_parts_mut(x, subject.start.len()) },
        0.0,
    );
}

impl Subject for Siconos {
    fn cold(&mut self) {
        let callbacks = Callbacks {
            evaluate,
            jacobian,
            project,
        };
        // SAFETY: the start has the size that the solver was prepared for.
        self.iterations = unsafe { glue_solve(&callbacks, self, self.start.as_ptr()) };
    }

    fn warm(&mut self, _: usize) {}

    fn steps(&self) -> usize {
        0
    }

    fn iterations(&self) -> Option<u32> {
        self.iterations.try_into().ok()
    }

    fn x(&self) -> &[u8] {
        // SAFETY: x is a static array at least this long.
        bytes(unsafe { slice::from_raw_parts(glue_x(), self.start.len()) })
    }

    fn workspace(&self) -> usize {
        0
    }

    fn reset(&mut self) {
        glue_reset();
    }
}
