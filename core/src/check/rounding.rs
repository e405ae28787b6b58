//! Measuring the rounding inside an F that is known only by its values.
//!
//! Where large numbers cancel within F, as a position and its reference do, it rises in steps that may
//! be far wider than the tolerance. As in Moré and Wild, "Estimating computational noise", they show
//! in third differences along a ray, which then take both signs:
//!
//! ```text
//! D_k        = F(x + k d) - 3 F(x + (k - 1) d) + 3 F(x + (k - 2) d) - F(x + (k - 3) d)
//! rounding_i = the least, over rays d, of min(max_k D_ki, max_k -D_ki) / 2
//! ```
//!
//! A smooth F gives one sign or next to nothing, and a kink or a jump lies on one side of x.

use crate::kernels::compact::{for_each, update};
use crate::kernels::linalg::{Entries, all_finite, max, min, quasi_random};
use crate::set::project;
use crate::{Real, Set};

/// The rays' steps, in roots of epsilon times `1 + |x|`. Unlike a feature of F, rounding is the
/// same at both lengths.
const STEPS: [f64; 4] = [0.25, -0.25, 1.0, -1.0];
/// The steps along each ray.
const SAMPLES: usize = 8;
/// F must change by this many roundings along the last ray. A tail that has faded only flickers.
const LEAST_RISE: f64 = 4.0;

/// Writes the rounding in each component of F, which is `value` at x. It is zero if none shows.
#[inline(always)]
pub(crate) fn measure_rounding<T: Real>(
    set: &impl Set<T>,
    mut evaluate: impl FnMut(&[T], &mut [T]),
    (x, value): (&[T], &[T]),
    rounding: &mut [T],
    room: [&mut [T]; 7],
) -> Option<()> {
    let n = x.len();
    let [point, there, last, slope, bend, rise, fall] = room;
    let bend = bend.get_mut(..n)?;
    let (value, rounding) = (value.get(..n)?, rounding.get_mut(..n)?);
    let (point, there, last) = (point.get_mut(..n)?, there.get_mut(..n)?, last.get_mut(..n)?);
    let (slope, rise, fall) = (slope.get_mut(..n)?, rise.get_mut(..n)?, fall.get_mut(..n)?);
    for_each(STEPS.len() * SAMPLES, |sample| {
        let (ray, k) = (sample / SAMPLES, sample % SAMPLES);
        let distance = STEPS.map(T::from_f64).at(ray) * T::from_usize(k + 1);
        update(point, |j, _| {
            let (x, unit) = (x.at(j), T::ROOT_EPSILON * (T::ONE + x.at(j).abs()));
            let room = match set.coordinate(j) {
                Some(within) => min(x - within.lower, within.upper - x),
                None => set.shares(j, n).map_or(T::INFINITY, |_| T::ZERO),
            };
            // Bounds would put kinks in the ray.
            let is_free = room > unit * T::from_usize(SAMPLES);
            x + if is_free {
                distance * unit * quasi_random(j)
            } else {
                T::ZERO
            }
        });
        project(set, point);
        if all_finite(point) {
            evaluate(point, there);
        }
        for_each(n, |i| {
            let change = there.at(i) - if k == 0 { value.at(i) } else { last.at(i) };
            let turn = change - slope.at(i);
            let (up, down) = match (turn - bend.at(i)) * T::from_f64(0.5) {
                third if k > 1 && third.is_finite() => {
                    (max(rise.at(i), third), max(fall.at(i), -third))
                }
                _ => (T::ZERO, T::ZERO),
            };
            bend.put(i, turn);
            last.put(i, there.at(i));
            slope.put(i, change);
            rise.put(i, up);
            fall.put(i, down);
            if k + 1 == SAMPLES {
                let least = if ray == 0 { up } else { rounding.at(i) };
                rounding.put(i, min(least, min(up, down)));
            }
        });
    });
    update(rounding, |i, rounding| {
        let rise = (last.at(i) - value.at(i)).abs();
        // What the rays' own larger values are rounded by says nothing of x, as at a double root.
        let is_at_x = rounding > (T::EPSILON + T::EPSILON) * rise;
        if is_at_x && rise > T::from_f64(LEAST_RISE) * rounding {
            rounding
        } else {
            T::ZERO
        }
    });
    Some(())
}
