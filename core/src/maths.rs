//! Exact and approximate maths, as types that an operator can be generic over.
//!
//! On a chip with no FPU, solve roughly with the approximate operator, then let the same solver
//! finish with the exact one. Only the second run's status says anything about the true problem.

use crate::Real;

/// The functions that have a cheap approximation.
///
/// micromath's logarithm and power are left out: they are wrong by up to 0.12 and 38%.
///
/// ```
/// use equipoise::maths::{Exact, Maths};
///
/// fn length<M: Maths<f32>>(x: f32, y: f32) -> f32 {
///     M::sqrt(x * x + y * y)
/// }
///
/// assert_eq!(length::<Exact>(3.0, 4.0), 5.0);
/// ```
pub trait Maths<T>: Sealed {
    /// The square root.
    fn sqrt(value: T) -> T;
    /// The inverse tangent.
    fn atan(value: T) -> T;
}

use sealed::Sealed;
mod sealed {
    pub trait Sealed {}
}

/// The functions of [`Real`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Exact;

impl Sealed for Exact {}

impl<T: Real> Maths<T> for Exact {
    #[inline]
    fn sqrt(value: T) -> T {
        value.sqrt()
    }
    #[inline]
    fn atan(value: T) -> T {
        value.atan()
    }
}

/// micromath's functions, in `f32`: the root is within 6.1% and the inverse tangent within 0.003.
///
/// They too give the same bits on every target.
///
/// ```
/// use equipoise::maths::{Approximate, Exact, Maths};
/// use equipoise::{Problem, Solver, method::Newton};
///
/// fn heading<M: Maths<f32>>(x: &[f32; 1]) -> [f32; 1] {
///     [x[0] + M::atan(x[0]) - 3.0]
/// }
///
/// let mut solver = Solver::new(Newton);
/// solver.set_tolerance(1e-2)?;
/// let _rough = solver.solve(&Problem::new(heading::<Approximate>))?;
/// solver.set_tolerance(1e-5)?;
/// assert!(solver.solve(&Problem::new(heading::<Exact>))?.is_solved());
/// # Ok::<(), equipoise::Error>(())
/// ```
#[cfg(feature = "micromath")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Approximate;

#[cfg(feature = "micromath")]
impl Sealed for Approximate {}

#[cfg(feature = "micromath")]
impl Maths<f32> for Approximate {
    #[inline]
    fn sqrt(value: f32) -> f32 {
        // micromath halves the exponent, which is right only for positive normal numbers. The
        // tests are on bits because a comparison of floats is a library call on these chips.
        if (f32::MIN_POSITIVE.to_bits()..f32::INFINITY.to_bits()).contains(&value.to_bits()) {
            micromath::F32(value).sqrt().0
        } else {
            Real::sqrt(value)
        }
    }

    #[inline]
    fn atan(value: f32) -> f32 {
        // micromath squares its argument, and gives NaN when that overflows.
        if value.abs().to_bits() < 1e18_f32.to_bits() {
            micromath::F32(value).atan().0
        } else {
            Real::atan(value)
        }
    }
}
