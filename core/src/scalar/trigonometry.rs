//! The circular functions of `f32` that libm computes in `f64`, which most boards have only in software.
//!
//! A few turns are taken off in floats, by Cody and Waite's split of pi / 2. A larger angle is reduced
//! in integers, as in Payne and Hanek, "Radian reduction for trigonometric
//! functions", so the error does not grow with it:
//!
//! ```text
//! angle = quadrant pi / 2 + r,   |r| <= pi / 4
//! sin r = r + r^3 SINE(r^2),     cos r = 1 - r^2 / 2 + r^4 COSINE(r^2)
//! ```

use super::sqrt;
use core::f32::consts::{FRAC_2_PI, FRAC_PI_2};

/// Quadratics that are exact at the three Chebyshev nodes of `0 <= r^2 <= (pi / 4)^2`.
const SINE: [f32; 3] = [-1.666_666_4e-1, 8.332_748e-3, -1.958_789e-4];
const COSINE: [f32; 3] = [4.166_666_5e-2, -1.388_830_3e-3, 2.454_794_2e-5];

/// pi / 2 in three parts. The first two times up to 32 quadrants are exact.
const QUADRANT: [f32; 3] = [1.570_793_2, 3.174_936_9e-6, 2.563_344e-12];
const FEW_TURNS: f32 = 50.0;
/// Adding this rounds a number, and leaves it in the sum's last bits.
const ROUNDER: f32 = 12_582_912.0;

/// `2^192 * 2 / pi`, lowest byte first, with room for a window at every exponent.
const TWO_OVER_PI: [u8; 43] = [
    0x41, 0x90, 0x43, 0x3c, 0x99, 0x95, 0x62, 0xdb, 0xc0, 0xdd, 0x34, 0xf5, 0xd1, 0x57, 0x27, 0xfc,
    0x29, 0x15, 0x44, 0x4e, 0x6e, 0x83, 0xf9, 0xa2, 0x00, 0x00, 0x00, 0x00, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0,
];

#[inline]
pub(super) fn sin(angle: f32) -> f32 {
    sine_and_cosine(angle).0
}

#[inline]
pub(super) fn cos(angle: f32) -> f32 {
    sine_and_cosine(angle).1
}

pub(super) fn tan(angle: f32) -> f32 {
    let (sine, cosine) = sine_and_cosine(angle);
    sine / cosine
}

pub(super) fn asin(sine: f32) -> f32 {
    libm::atanf(sine / sqrt::single((1.0 - sine) * (1.0 + sine)))
}

/// A formula and its derivative need both. Left as a call, it is made once for the two.
#[inline(never)]
fn sine_and_cosine(angle: f32) -> (f32, f32) {
    let (quadrant, r) = reduce(angle);
    let square = r * r;
    let quadratic = |[a, b, c]: [f32; 3]| a + square * (b + square * c);
    let sine = r * (1.0 + square * quadratic(SINE));
    let cosine = 1.0 + square * (square * quadratic(COSINE) - 0.5);
    match quadrant % 4 {
        0 => (sine, cosine),
        1 => (cosine, -sine),
        2 => (-sine, -cosine),
        _ => (-cosine, sine),
    }
}

/// The quadrant, of which only the last two bits count, and r.
#[inline]
fn reduce(angle: f32) -> (u32, f32) {
    let size = angle.abs().to_bits();
    // Most angles of a plant are small.
    if size <= 0.75_f32.to_bits() {
        return (0, angle);
    } else if size > FEW_TURNS.to_bits() {
        let (quadrant, r) = reduce_far(size);
        return if angle < 0.0 {
            (quadrant.wrapping_neg(), -r)
        } else {
            (quadrant, r)
        };
    }
    let rounded = angle * FRAC_2_PI + ROUNDER;
    let count = rounded - ROUNDER;
    let r = QUADRANT.iter().fold(angle, |r, part| r - count * part);
    (rounded.to_bits(), r)
}

/// The same for the positive angle that has these bits.
#[inline]
fn reduce_far(bits: u32) -> (u32, f32) {
    if bits >= f32::INFINITY.to_bits() {
        return (0, f32::NAN);
    }
    // |angle| = digits 256^bytes / 2^150
    let (exponent, significand) = (bits >> 23, bits & 0x7f_ffff | 0x80_0000);
    let (bytes, digits) = (exponent / 8, significand << (exponent % 8));
    // Higher bytes of 2 / pi would add only whole turns, and lower ones next to nothing.
    let mut window = [0; 16];
    let from = TWO_OVER_PI.get(31 - bytes as usize..);
    if let Some(part) = from.and_then(<[u8]>::first_chunk::<12>) {
        window[..12].copy_from_slice(part);
    }
    // A whole turn is 2^64.
    let phase = ((u128::from_le_bytes(window) * u128::from(digits)) >> 32) as u64;
    let quadrant = (phase.wrapping_add(1 << 61) >> 62) as u32;
    // An FPU converts 32 bits at a time. The lower ones matter beside a zero of the function.
    let (high, low) = ((phase >> 30) as i32, (phase << 2) as u32);
    const WORD: f32 = 1.0 / (1_u64 << 32) as f32;
    let r = (high as f32 + low as f32 * WORD) * (FRAC_PI_2 * WORD);
    (quadrant, r)
}
