//! The five-variable problem of the inexact ADM's and the decomposition methods' papers.
//!
//! ```text
//! F(x) = M x + rho atan(x - 2) + q,   x >= 0,   sum of x = 10
//! ```
//!
//! M is the inexact ADM paper's. The other paper's copy has three misprints.

use super::in_precision;
use crate::error::{require_finite, require_len};
use crate::kernels::linalg::{Entries, copy, dot};
use crate::maths::{Exact, Maths};
use crate::set::NonNegative;
use crate::{Error, Fixed, Operator, Problem, Real};
use core::marker::PhantomData;

/// The type of [`five_variable`], and with `N = 6` of [`five_variable_two_block`].
pub type FiveVariable<T, const N: usize = 5, M = Exact> =
    Problem<'static, Fixed<T, N, 1>, FiveVariableOperator<T, N, M>, NonNegative>;

/// Five variables that sum to ten, with an asymmetric F whose nonlinearity grows with `rho`.
///
/// For every `rho >= 0` the answer is 2 in each variable, with a multiplier of -2. The papers take
/// `rho` as 10 and 20.
///
/// ```
/// use equipoise::{Solver, method::Idm, problems::five_variable};
///
/// let mut solver = Solver::new(Idm::second());
/// assert!(solver.solve(&five_variable(10.0_f32)?)?.is_solved());
/// assert!(solver.x().iter().all(|x| (x - 2.0).abs() < 1e-4));
/// # Ok::<(), equipoise::Error>(())
/// ```
///
/// # Errors
///
/// `rho` is not finite.
pub fn five_variable<T: Real>(rho: T) -> Result<FiveVariable<T>, Error> {
    five_variable_with(rho, Exact)
}

/// The same problem with the inverse tangent of your choice, for a cheap start on a chip with no
/// FPU.
///
/// ```
/// use equipoise::{maths::Exact, problems::five_variable_with};
///
/// assert_eq!(five_variable_with(10.0_f32, Exact)?.variables(), 5);
/// # Ok::<(), equipoise::Error>(())
/// ```
///
/// # Errors
///
/// Those of [`five_variable`].
pub fn five_variable_with<T: Real, M: Maths<T>>(
    rho: T,
    maths: M,
) -> Result<FiveVariable<T, 5, M>, Error> {
    build(rho, maths, |data| &data.sum)
}

/// The same problem in two blocks, for [`Prsm::split`](crate::method::Prsm::split) at 5.
///
/// A sixth variable, on which F is zero, takes up any excess of the sum over ten. The answer has
/// none.
///
/// ```
/// use equipoise::{Solver, method::Prsm, problems::five_variable_two_block};
///
/// let mut solver = Solver::new(Prsm::new().split(5));
/// assert!(solver.solve(&five_variable_two_block(10.0_f32)?)?.is_solved());
/// assert!((solver.row_multipliers()[0] + 2.0).abs() < 1e-3);
/// # Ok::<(), equipoise::Error>(())
/// ```
///
/// # Errors
///
/// Those of [`five_variable`].
pub fn five_variable_two_block<T: Real>(rho: T) -> Result<FiveVariable<T, 6>, Error> {
    build(rho, Exact, |data| &data.sum_less_excess)
}

#[inline(always)]
fn build<T: Real, const N: usize, M: Maths<T>>(
    rho: T,
    _maths: M,
    rows: impl FnOnce(&'static Data<T>) -> &'static [[T; N]; 1],
) -> Result<FiveVariable<T, N, M>, Error> {
    let (data, total) = (in_precision(&SINGLE, &DOUBLE)?, [T::from_f64(10.0)]);
    Problem::from_operator(FiveVariableOperator {
        data,
        rho,
        maths: PhantomData,
    })?
    .with_set(NonNegative)?
    .with_rows(rows(data), total, total)
}

/// The operator of [`FiveVariable`], with its Jacobian.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct FiveVariableOperator<T: 'static, const N: usize = 5, M = Exact> {
    data: &'static Data<T>,
    rho: T,
    maths: PhantomData<M>,
}

impl<T: Real, const N: usize, M: Maths<T>> Operator<T> for FiveVariableOperator<T, N, M> {
    #[inline]
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        let mut rows = self.data.matrix.iter().zip(self.data.offset);
        for (value, &own) in value.iter_mut().zip(x) {
            *value = rows.next().map_or(T::ZERO, |(row, offset)| {
                dot(row, x) + self.rho * M::atan(own - T::from_f64(2.0)) + offset
            });
        }
    }

    fn jacobian(&self, x: &[T], matrix: &mut [T]) -> bool {
        matrix.fill(T::ZERO);
        for (i, (row, &own)) in self.data.matrix.iter().zip(x).enumerate() {
            let (target, shifted) = (matrix.line_mut(i, N), own - T::from_f64(2.0));
            copy(target, row);
            target.put(i, row.at(i) + self.rho / (T::ONE + shifted * shifted));
        }
        true
    }

    fn validate(&self, variables: usize) -> Result<(), Error> {
        require_len("the five-variable operator", &[(); N], variables)?;
        require_finite("rho", &[self.rho], 1)
    }
}

#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Data<T> {
    matrix: [[T; 5]; 5],
    offset: [T; 5],
    sum: [[T; 5]; 1],
    sum_less_excess: [[T; 6]; 1],
}

macro_rules! data {
    () => {
        Data {
            matrix: [
                [0.726, -0.949, 0.266, -1.193, -0.504],
                [1.645, 0.678, 0.333, -0.217, -1.443],
                [-1.016, -0.225, 0.769, 0.934, 1.007],
                [1.063, 0.567, -1.144, 0.550, -0.548],
                [-0.259, 1.453, -1.073, 0.509, 1.026],
            ],
            offset: [5.308, 0.008, -0.938, 1.024, -1.312],
            sum: [[1.0; 5]],
            sum_less_excess: [[1.0, 1.0, 1.0, 1.0, 1.0, -1.0]],
        }
    };
}

static SINGLE: Data<f32> = data!();
static DOUBLE: Data<f64> = data!();
