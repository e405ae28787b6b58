//! Keeping an input within its limits when the solve has failed or was cut short.

use crate::Real;
use crate::kernels::linalg::{Entries, clamp, lines, max, min};
use crate::kernels::short::{combine, each};

/// Moves a controller's `input` inside every hard limit that is on it alone, in bounded time.
///
/// `limits` has five numbers for each input: its lower and upper bound, the same for its change
/// since `last_input`, and its entry of a point well inside all limits. Then, for each limit on a
/// sum of inputs, come its lower and upper end and a factor for each input.
///
/// Each input is clipped. If a sum is still past its limit, the whole vector is drawn towards the
/// inner point, and then towards the last input as far as the rates demand. A rate is violated only if
/// keeping the last input would break a limit too. Sums and rates hold to rounding.
///
/// ```
/// // Two inputs from -1 to 1, with free rates and a sum of at most 1.
/// let own = [-1.0, 1.0, f32::MIN, f32::MAX, 0.0];
/// let limits = [&own[..], &own, &[f32::MIN, 1.0, 1.0, 1.0]].concat();
/// let mut input = [3.0, 2.0];
/// equipoise::parametric::limit_input(&limits, &[0.0; 2], &mut input);
/// assert_eq!(input, [0.5, 0.5]);
/// ```
pub fn limit_input<T: Real>(limits: &[T], last_input: &[T], input: &mut [T]) {
    let Some((own, sums)) = limits.split_at_checked(input.len().saturating_mul(5)) else {
        return;
    };
    let own: &[[T; 5]] = own.as_chunks().0;
    let inputs = || own.iter().zip(last_input);
    let bounded = |value, &[lower, upper, ..]: &[T; 5]| clamp(value, lower, upper);
    combine(input, inputs(), |value, (own, &last)| {
        let value = if value.is_finite() { value } else { last };
        bounded(clamp(value, last + own[2], last + own[3]), own)
    });

    let share = share_within(own, sums, |index| input.at(index));
    if share < T::ONE {
        combine(input, own, |value, own| towards(own[4], value, share));
        let kept = |index| own.get(index).map(|own| bounded(last_input.at(index), own));
        let share = share_within(own, sums, |index| kept(index).unwrap_or_default());
        let anchor = |own: &[T; 5], last| towards(own[4], bounded(last, own), share);
        let reach = each(input.iter().zip(inputs())).map(|(&value, (own, &last))| {
            share_between(anchor(own, last), value, last + own[2], last + own[3])
        });
        let reach = reach.fold(T::ONE, min);
        combine(input, inputs(), |value, (own, &last)| {
            bounded(towards(anchor(own, last), value, reach), own)
        });
    }
}

/// How much of the way from the inner point to this `point` keeps the sums within their limits.
#[inline]
fn share_within<T: Real>(own: &[[T; 5]], sums: &[T], point: impl Fn(usize) -> T) -> T {
    each(lines(sums, own.len() + 2)).fold(T::ONE, |share, limit| {
        let (mut inner, mut outer) = (T::ZERO, T::ZERO);
        for (index, (own, &factor)) in each(own.iter().zip(limit.iter().skip(2)).enumerate()) {
            inner += factor * own[4];
            outer += factor * point(index);
        }
        min(share, share_between(inner, outer, limit.at(0), limit.at(1)))
    })
}

/// How much of the way from `start` to `end` is within the bounds.
#[inline]
fn share_between<T: Real>(start: T, end: T, lower: T, upper: T) -> T {
    match clamp(end, lower, upper) {
        allowed if allowed == end => T::ONE,
        allowed => min(max(T::ZERO, (allowed - start) / (end - start)), T::ONE),
    }
}

#[inline]
fn towards<T: Real>(start: T, end: T, share: T) -> T {
    start + share * (end - start)
}
