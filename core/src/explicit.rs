//! A QP that was solved beforehand for a whole box of parameters, and is looked up in a tree.
//!
//! Bemporad, Morari, Dua and Pistikopoulos, "The explicit linear quadratic regulator for
//! constrained systems". If a strictly convex QP has fixed matrices, its answer is an affine
//! function of the parameters p on each of finitely many polytopes.
//!
//! ```text
//! d = the point of the box nearest to p, less the box's centre
//! from the root:  go to the second child if  a' d + b > 0,  and else to the first
//! at a leaf:      x = F d + g,  within the bounds
//! ```
//!
//! No tick costs more than the deepest leaf. Nothing checks x as it is given: `equipoise sweep`
//! compares a tree with the online solver.

use crate::error::require_finite;
use crate::kernels::linalg::{Entries, clamp, dot};
use crate::{Error, Real, Report, Status};

/// Stands in a leaf where a branch has its first child.
const LEAF: u16 = u16::MAX;

/// A binary search tree, as `equipoise codegen` writes it. It needs no memory between ticks.
///
/// The numbers are the low end, the high end and the centre of each parameter, then the lower and
/// upper bound of each entry of x, and then the *forms*. A form is a coefficient for each entry of
/// d, and a constant.
///
/// A branch is `[form, first child, second child]`. A leaf is `[form, u16::MAX, 0]`, with 1 for 0
/// if it is infeasible, and has a form for each entry of x from that one on. Children stand before
/// their parents, and the root is last.
///
/// ```
/// use equipoise::{Status, explicit::Tree};
///
/// // x = max(p, 0), for p from -1 to 1.
/// let numbers = [-1.0, 1.0, 0.0, /* x */ 0.0, 9.0, /* forms */ 0.0, 0.0, 1.0, 0.0];
/// let tree = Tree::new(&numbers, &[[0, u16::MAX, 0], [1, u16::MAX, 0], [1, 0, 1]]);
/// let mut x = [0.0];
/// assert!(tree.solve(&mut [0.5], &mut x)?.is_solved());
/// assert_eq!(x, [0.5]);
/// assert_eq!(tree.solve(&mut [3.0], &mut x)?.status(), Status::OutsideRanges);
/// assert_eq!(x, [1.0]);
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Tree<'a, T> {
    numbers: &'a [T],
    nodes: &'a [[u16; 3]],
}

impl<'a, T: Real> Tree<'a, T> {
    /// The tree with these numbers and nodes.
    pub const fn new(numbers: &'a [T], nodes: &'a [[u16; 3]]) -> Self {
        Self { numbers, nodes }
    }

    /// Writes x, which is within its bounds whatever the status, and leaves d in `parameters`. The
    /// report's iterations are the branches taken.
    ///
    /// # Errors
    ///
    /// A parameter is not finite, a slice has the wrong length, or the tree is malformed.
    // Inlined, so that the lengths of a caller's arrays are constants.
    #[inline(always)]
    pub fn solve(&self, parameters: &mut [T], x: &mut [T]) -> Result<Report<T>, Error> {
        const MALFORMED: Error = Error::Unsupported {
            condition: "a tree that is laid out for these parameters and variables",
        };
        let count = parameters.len();
        require_finite("parameters", parameters, count)?;
        let (ranges, rest) = self.numbers.split_at_checked(3 * count).ok_or(MALFORMED)?;
        let (bounds, forms) = rest.split_at_checked(2 * x.len()).ok_or(MALFORMED)?;

        let mut is_inside = true;
        for (parameter, &[low, high, centre]) in parameters.iter_mut().zip(ranges.as_chunks().0) {
            let nearest = clamp(*parameter, low, high);
            is_inside &= nearest == *parameter;
            *parameter = nearest - centre;
        }
        let value = |form: usize| {
            let (&constant, coefficients) = forms.line(form, count + 1).split_last()?;
            Some(dot(coefficients, parameters) + constant)
        };

        // The nodes that are left shrink with each branch, so even a malformed tree ends.
        let (mut nodes, mut branches) = (self.nodes, 0);
        let (law, is_feasible) = loop {
            let (&[form, first, second], earlier) = nodes.split_last().ok_or(MALFORMED)?;
            if first == LEAF {
                break (usize::from(form), second == 0);
            }
            let is_beyond = value(form.into()).ok_or(MALFORMED)? > T::ZERO;
            let child = usize::from(if is_beyond { second } else { first });
            nodes = earlier.get(..=child).ok_or(MALFORMED)?;
            branches += 1;
        };
        for ((x, &[lower, upper]), form) in x.iter_mut().zip(bounds.as_chunks().0).zip(law..) {
            *x = clamp(value(form).ok_or(MALFORMED)?, lower, upper);
        }
        Ok(Report {
            status: match (is_inside, is_feasible) {
                (false, _) => Status::OutsideRanges,
                (true, false) => Status::Infeasible,
                (true, true) => Status::Solved,
            },
            iterations: branches,
            evaluations: 0,
            residual: T::INFINITY,
        })
    }
}
