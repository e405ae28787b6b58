//! The two floating-point types, with maths that gives the same bits on every target.

mod sqrt;
mod trigonometry;

use core::fmt::{Debug, Display, LowerExp};
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};
use libm::Libm;

/// What the crate needs of a number and keeps to itself. It also seals [`Real`].
pub trait Precision: bytemuck::Pod {
    /// The share of the largest variable that every variable counts as, in the stopping check.
    /// Times the default tolerance it is about two roundings.
    const NOISE_SHARE: Self;
    /// The least size of a variable, which lets an answer of zero pass a relative check.
    const LEAST_SIZE: Self;
    /// A residual that refinement would hardly better. `f32` has no digits to spare below its
    /// tolerance, and `f64` spends them on ill-conditioned problems.
    const POLISHED: Self;
    /// Close to the square root of the machine epsilon.
    const ROOT_EPSILON: Self;
    /// For a `const fn`, which cannot negate a generic number.
    const MINUS_INFINITY: Self;
    /// The bits, folded to 32.
    fn digest(self) -> u32;
    /// Whether this is zero and not minus zero: quicker than a comparison, FPU or not.
    fn is_plus_zero(self) -> bool;
}

/// `f32` or `f64`.
///
/// Write an operator with these functions, and it gives the same bits on a host as on a board.
///
/// ```
/// use equipoise::Real;
///
/// fn drag<T: Real>(speed: T) -> T {
///     T::from_f64(0.5) * speed * speed.abs().sqrt()
/// }
/// assert_eq!(drag(4.0_f32), 4.0);
/// ```
pub trait Real:
    Precision
    + Default
    + Debug
    + Display
    + LowerExp
    + PartialOrd
    + Send
    + Sync
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + DivAssign
{
    /// Zero.
    const ZERO: Self;
    /// One.
    const ONE: Self;
    /// The distance from one to the next number.
    const EPSILON: Self;
    /// The least positive number that has full precision.
    const MIN_POSITIVE: Self;
    /// The greatest finite number.
    const MAX: Self;
    /// Positive infinity, which stands for an absent bound.
    const INFINITY: Self;
    /// Not a number.
    const NAN: Self;
    /// The default tolerance of the stopping check: 1e-5 in `f32` and 1e-10 in `f64`.
    const TOLERANCE: Self;

    /// The nearest number. A literal is converted at compile time.
    fn from_f64(value: f64) -> Self;
    /// The nearest number.
    fn from_usize(value: usize) -> Self;
    /// The same number as an `f64`.
    fn to_f64(self) -> f64;
    /// The absolute value.
    fn abs(self) -> Self;
    /// Whether this is neither infinite nor NaN.
    fn is_finite(self) -> bool;
    /// Whether this is NaN.
    fn is_nan(self) -> bool;
    /// The square root, by the FPU where there is one.
    fn sqrt(self) -> Self;
    /// The exponential.
    fn exp(self) -> Self;
    /// The natural logarithm.
    fn ln(self) -> Self;
    /// The logarithm to base ten.
    fn log10(self) -> Self;
    /// The sine. In `f32` it is within 2e-7 for every finite angle, and uses no `f64`.
    fn sin(self) -> Self;
    /// The cosine, as accurate as the sine.
    fn cos(self) -> Self;
    /// The tangent.
    fn tan(self) -> Self;
    /// The inverse sine.
    fn asin(self) -> Self;
    /// The inverse cosine.
    fn acos(self) -> Self;
    /// The inverse tangent.
    fn atan(self) -> Self;
    /// The hyperbolic sine.
    fn sinh(self) -> Self;
    /// The hyperbolic cosine.
    fn cosh(self) -> Self;
    /// The hyperbolic tangent.
    fn tanh(self) -> Self;
    /// This number to a real power.
    fn powf(self, exponent: Self) -> Self;

    /// This number to a whole power, by repeated squaring.
    #[inline]
    fn powi(self, exponent: i32) -> Self {
        let (mut square, mut product) = (self, Self::ONE);
        let mut remaining = exponent.unsigned_abs();
        while remaining != 0 {
            if remaining & 1 == 1 {
                product *= square;
            }
            square *= square;
            remaining >>= 1;
        }
        if exponent < 0 {
            Self::ONE / product
        } else {
            product
        }
    }
}

macro_rules! through {
    ($($name:ident => $function:path),*) => {$(
        #[inline]
        fn $name(self) -> Self {
            $function(self)
        }
    )*};
}

macro_rules! real {
    ($float:ident, $tolerance:expr, $sqrt:path, $circular:ident) => {
        impl Real for $float {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const EPSILON: Self = $float::EPSILON;
            const MIN_POSITIVE: Self = $float::MIN_POSITIVE;
            const MAX: Self = $float::MAX;
            const INFINITY: Self = $float::INFINITY;
            const NAN: Self = $float::NAN;
            const TOLERANCE: Self = $tolerance;

            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                value as $float
            }
            #[inline(always)]
            fn from_usize(value: usize) -> Self {
                value as $float
            }
            #[inline(always)]
            fn to_f64(self) -> f64 {
                self.into()
            }
            #[inline(always)]
            fn abs(self) -> Self {
                $float::abs(self)
            }
            #[inline(always)]
            fn is_finite(self) -> bool {
                $float::is_finite(self)
            }
            #[inline(always)]
            fn is_nan(self) -> bool {
                $float::is_nan(self)
            }
            #[inline]
            fn sqrt(self) -> Self {
                $sqrt(self)
            }
            #[inline]
            fn powf(self, exponent: Self) -> Self {
                Libm::<Self>::pow(self, exponent)
            }
            through!(
                sin => $circular::sin, cos => $circular::cos,
                tan => $circular::tan, asin => $circular::asin,
                acos => Libm::<Self>::acos, atan => Libm::<Self>::atan,
                exp => Libm::<Self>::exp, ln => Libm::<Self>::log, log10 => Libm::<Self>::log10,
                sinh => Libm::<Self>::sinh, cosh => Libm::<Self>::cosh, tanh => Libm::<Self>::tanh
            );
        }
    };
}

real!(f32, 1e-5, sqrt::single, trigonometry);
real!(f64, 1e-10, sqrt::double, libm);

impl Precision for f32 {
    const NOISE_SHARE: Self = 1.0 / 64.0;
    const LEAST_SIZE: Self = 1e-4;
    const POLISHED: Self = 1e-5;
    const ROOT_EPSILON: Self = 1.0 / 2048.0;
    const MINUS_INFINITY: Self = Self::NEG_INFINITY;
    #[inline(always)]
    fn digest(self) -> u32 {
        self.to_bits()
    }
    #[inline(always)]
    fn is_plus_zero(self) -> bool {
        self.to_bits() == 0
    }
}

impl Precision for f64 {
    const NOISE_SHARE: Self = 1.0 / 131_072.0;
    const LEAST_SIZE: Self = 1e-6;
    const POLISHED: Self = 2e-14;
    const ROOT_EPSILON: Self = 1.0 / 67_108_864.0;
    const MINUS_INFINITY: Self = Self::NEG_INFINITY;
    #[inline(always)]
    fn digest(self) -> u32 {
        let bits = self.to_bits();
        (bits ^ (bits >> 32)) as u32
    }
    #[inline(always)]
    fn is_plus_zero(self) -> bool {
        self.to_bits() == 0
    }
}
