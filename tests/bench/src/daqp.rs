//! DAQP, through `peers/daqp.c`.

use core::ffi::{c_int, c_void};

use crate::Subject;
use crate::solver::bytes;

/// A problem as DAQP takes it, in the precision that DAQP was built for.
pub struct Daqp<T: 'static> {
    /// By rows.
    pub matrix: &'static [T],
    /// By rows.
    pub rows: &'static [T],
    /// The offset, the upper bounds and the lower bounds, of the first problem and of each step.
    pub stages: &'static [T],
    pub options: Options,
}

/// As in `peers/daqp.c`.
#[repr(C)]
pub struct Options {
    pub variables: c_int,
    /// The bounds on variables, and then the rows.
    pub constraints: c_int,
    pub bounds: c_int,
    pub is_asymmetric: bool,
    /// Whether a warm solve tries the unconstrained answer first.
    pub tries_unconstrained: bool,
}

unsafe extern "C" {
    fn peer_cold(
        options: &Options,
        matrix: *const c_void,
        rows: *const c_void,
        stage: *const c_void,
    );
    fn peer_warm(stage: *const c_void);
    safe fn peer_iterations() -> c_int;
    safe fn peer_x() -> *const c_void;
    safe fn peer_workspace() -> usize;
    #[cfg(not(target_os = "none"))]
    safe fn peer_reset();
}

impl<T> Daqp<T> {
    fn stage_len(&self) -> usize {
        (self.options.variables + 2 * self.options.constraints) as usize
    }
}

impl<T: bytemuck::Pod> Subject for Daqp<T> {
    fn cold(&mut self) {
        let [matrix, rows, stage] = [self.matrix, self.rows, self.stages].map(<[T]>::as_ptr);
        // SAFETY: the options give the slices' sizes, and DAQP only reads them.
        unsafe { peer_cold(&self.options, matrix.cast(), rows.cast(), stage.cast()) }
    }

    fn warm(&mut self, step: usize) {
        let stage = self
            .stages
            .as_ptr()
            .wrapping_add((step + 1) * self.stage_len());
        // SAFETY: `step` is below `steps()`.
        unsafe { peer_warm(stage.cast()) }
    }

    fn steps(&self) -> usize {
        self.stages.len().checked_div(self.stage_len()).unwrap_or(1) - 1
    }

    fn iterations(&self) -> Option<u32> {
        peer_iterations().try_into().ok()
    }

    fn x(&self) -> &[u8] {
        let variables = self.options.variables as usize;
        // SAFETY: the cold solve has allocated x.
        bytes::<T>(unsafe { core::slice::from_raw_parts(peer_x().cast(), variables) })
    }

    fn workspace(&self) -> usize {
        peer_workspace()
    }

    #[cfg(not(target_os = "none"))]
    fn reset(&mut self) {
        peer_reset();
    }
}
