//! Putting the point to the stopping check.

use super::work::{Qp, State, Work};
use crate::check::{self, AffineData, AffinePoint, MOST_SCREENED, Screened, find_sizes, part};
use crate::kernels::compact::{for_each, greatest_of};
use crate::kernels::linalg::{Entries, add_transposed, at_most, max, min, multiply};
use crate::method::{Kernel, Workspace};
use crate::shape::Sizes;
use crate::{Memory, Real};

impl<T: Real, P: Qp<T>> Work<'_, T, P> {
    /// Writes the rows' values, and says whether those that have no multiplier are within bounds.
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
    let enough = min(tolerance, T::from_f64(MOST_SCREENED));
    let Screened {
        bound: mut residual,
        undecided,
    } = data.screen(work.sizes, products, (work.y, values), enough);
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
    for_each(n, |j| units.put(j, variable_unit(data, j)));
    find_sizes(work.sizes, sizes, work.x, units);
    let point = AffinePoint::new(work.x, work.y, work.products);
    work.info.residual = greatest_of(work.products.len(), |i| part(problem, point, sizes, i));
    work.info.residual <= work.info.tolerance() && !is_far_out(workspace, problem)
}

/// Whether x is so large that the residual just found says nothing. Rounding can make a singular
/// Hessian definite, and so give a minimum to an objective that has none.
#[inline(never)]
pub(super) fn is_far_out<T: Real, K: Kernel<T, State = State>, M: Memory<Scalar = T>>(
    workspace: &mut Workspace<K, M>,
    problem: &impl Qp<T>,
) -> bool {
    let work = Work::of(workspace, problem);
    let (sizes, data) = (work.sizes, &work.data);
    let unit = |i| match sizes.row_of(i) {
        None => variable_unit(data, i),
        Some(row) => greatest_of(sizes.variables(), |j| {
            data.rows.entry(row, j).abs() * variable_unit(data, j) + T::MIN_POSITIVE
        }),
    };
    let point = AffinePoint::new(work.x, work.y, work.products);
    check::is_far_out(problem, point, unit, work.info.residual)
}

/// The move of variable j that costs one half.
#[inline(always)]
fn variable_unit<T: Real, X>(data: &AffineData<'_, T, X>, j: usize) -> T {
    let curvature = data.matrix.at(j * data.offset.len() + j).abs();
    T::ONE / (curvature + T::MIN_POSITIVE).sqrt()
}
