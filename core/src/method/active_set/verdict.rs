//! Putting the point to the stopping check.

use super::work::{Qp, State, Work};
use crate::check::{AffinePoint, Screened, find_sizes, part};
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, add_transposed, at_most, max, multiply};
use crate::method::{Kernel, Workspace};
use crate::{Memory, Real};

impl<T: Real, P: Qp<T>> Work<'_, T, P> {
    /// Writes the rows' values, and says whether those that have no multiplier are within limits.
    #[inline(always)]
    pub fn measure_rows(&mut self) -> bool {
        let n = self.x.len();
        let values = self.products.get_mut(n..).unwrap_or_default();
        let outside = self.data.screen_rows(values, self.x, self.y);
        outside.is_empty()
    }
}

/// The check's quick pass, on the products at hand.
#[inline(always)]
pub(super) fn passes_plainly<T: Real>(work: &mut Work<'_, T, impl Qp<T>>) -> bool {
    work.info.evaluations = work.info.evaluations.wrapping_add(1);
    let (data, tolerance) = (&work.data, work.info.tolerance());
    let Some((products, values)) = work.products.split_at_mut_checked(work.x.len()) else {
        return false;
    };
    let Screened {
        bound: mut residual,
        undecided,
    } = data.screen(work.sizes, products, (work.y, values), tolerance);
    let point = AffinePoint::new(work.x, work.y, work.products);
    for index in undecided.below(work.products.len()) {
        let part = data.part_at_most(point, work.x, index);
        if !at_most(part, tolerance) {
            return false;
        }
        residual = max(residual, part);
    }
    work.info.residual = residual;
    true
}

/// Moves x into the box, finds its whole residual, and says whether it passes.
#[inline(never)]
pub(super) fn measure<T: Real, K: Kernel<T, State = State>, M: Memory<Scalar = T>>(
    workspace: &mut Workspace<K, M>,
    problem: &impl Qp<T>,
) -> bool {
    let mut work = Work::of(workspace, problem);
    work.enter_box();
    work.measure_rows();
    let (n, data, units, sizes) = (work.x.len(), &work.data, work.entries, work.magnitudes);
    let products = work.products.get_mut(..n).unwrap_or_default();
    multiply(products, data.matrix, work.x);
    add_transposed(products, data.rows.matrix, work.y);
    for j in rolled(n) {
        units.put(
            j,
            T::ONE / (data.matrix.at(j * n + j).abs() + T::MIN_POSITIVE).sqrt(),
        );
    }
    find_sizes(work.sizes, sizes, work.x, units);
    let point = AffinePoint::new(work.x, work.y, work.products);
    work.info.residual = T::ZERO;
    for index in rolled(work.products.len()) {
        work.info.residual = max(work.info.residual, part(problem, point, sizes, index));
    }
    work.info.residual <= work.info.tolerance()
}
