//! Finding the usual mistakes in a problem.

use super::estimate::accuracy;
use super::fault::Fault;
use super::tangent::{Tangent, half_epsilon, typical};
use crate::kernels::linalg::{
    Entries, add_scaled, copy, dot, largest, magnitudes, max, min, quasi_random,
};
use crate::memory::Carver;
use crate::{Operator, Problem, Real, Set, Shape};

/// The points looked at besides the solver's. A wrong term may vanish at any one.
const NEIGHBOURS: usize = 4;
/// They lie up to this share of a typical length away, so that no large variable changes its sign.
const NEIGHBOUR_DISTANCE: f64 = 0.5;

/// A slope is wrong if it is further from its differences than this many times their own error.
const DIFFERENCE_MARGIN: f64 = 8.0;
/// The lengths of those differences, in roots of epsilon. Their disagreement shows F's bending.
const DIFFERENCE_LENGTHS: [f64; 3] = [16.0, 4.0, -4.0];

/// Rounding each entry of a semidefinite matrix of unit diagonal can make an eigenvalue negative
/// by one rounding for each variable. This many are allowed.
const SEMIDEFINITE_MARGIN: f64 = 4.0;

/// An answer is too inexact if rounding the data can move it by this share of its largest entry.
const USEFUL_ACCURACY: f64 = 1e-3;

/// Whether rounding moves an answer too far. `of_rows` is as for [`accuracy`].
pub(super) fn fault_in_condition<T: Real, S: Shape<Scalar = T>>(
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    (x, y): (&[T], &[T]),
    of_rows: &[T],
    scratch: &mut [T],
) -> Option<Fault<T>> {
    let has_derivative = |j| {
        problem.set.coordinate(j).is_some()
            || problem
                .set
                .prox_derivative(x, T::ONE, scratch.line_mut(0, x.len()))
    };
    (0..x.len()).all(has_derivative).then_some(())?;
    let error = accuracy(problem, (x, y), of_rows, scratch)
        .map_or(T::INFINITY, |found| found.from_rounding);
    let allowed = T::from_f64(USEFUL_ACCURACY) * (largest(x) + T::LEAST_SIZE);
    (error > allowed).then_some(Fault::IllConditioned { error })
}

/// The first mistake in F or its Jacobian, at x or around it.
pub(super) fn fault_in_operator<T: Real, S: Shape<Scalar = T>>(
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    x: &[T],
    scratch: &mut [T],
) -> Option<Fault<T>> {
    let (n, mut scratch) = (x.len(), Carver(scratch));
    let mut tangent = Tangent::carve(&mut scratch, n);
    let (point, room) = (scratch.take(n), scratch.take(n * n + 3 * n));
    let mut fault = None;
    for sample in 0..=NEIGHBOURS {
        copy(point, x);
        for j in (0..n).filter(|_| sample > 0) {
            let share = |which: usize| quasi_random::<T>(which * n + j);
            let length = T::from_f64(NEIGHBOUR_DISTANCE) * share(sample) * typical(x, j);
            let is_below = share(sample + NEIGHBOURS) < share(sample + 2 * NEIGHBOURS);
            point.put(j, x.at(j) + if is_below { -length } else { length });
        }
        problem.set.prox(point, T::ZERO);
        tangent.take(problem, point);
        match tangent.value.iter().position(|value| !value.is_finite()) {
            Some(row) if sample == 0 => {
                return Some(Fault::NotFinite {
                    row,
                    value: tangent.value.at(row),
                });
            }
            Some(_) => continue,
            None => {}
        }
        // A wrong Jacobian would explain any other fault.
        if let Some(wrong) = wrong_slope(problem, &mut tangent, point, room) {
            return Some(wrong);
        }
        fault = fault.or_else(|| {
            lone_triangle(&tangent).or_else(|| falling_direction(&tangent, point, room))
        });
    }
    fault
}

/// The first entry of a given Jacobian that differences of F contradict.
fn wrong_slope<T: Real, S: Shape<Scalar = T>>(
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    tangent: &mut Tangent<'_, T>,
    x: &[T],
    room: &mut [T],
) -> Option<Fault<T>> {
    let n = x.len();
    // A set that ties variables moves them together, so that one wrong entry shows in several
    // columns. It shows most in its own.
    let (mut worst, mut largest_mismatch) = (None, T::ZERO);
    tangent.is_given.then_some(())?;
    for column in 0..n {
        let [least, most, noise] = Carver(room).take_each(n);
        least.fill(T::INFINITY);
        most.fill(-T::INFINITY);
        noise.fill(T::ZERO);
        let mut own_share = T::ONE;
        for length in DIFFERENCE_LENGTHS {
            let length = T::from_f64(length) * T::ROOT_EPSILON * typical(x, column);
            let length = tangent.nudge(problem, x, column, length);
            add_scaled(tangent.trial, -T::ONE, x);
            own_share = tangent.trial.at(column) / length;
            for i in 0..n {
                let (slopes, there) = (tangent.jacobian.line(i, n), tangent.trial_value.at(i));
                let change = there - tangent.value.at(i);
                let own = if slopes.at(column).is_nan() {
                    change
                } else {
                    change - dot(slopes, tangent.trial)
                };
                let mismatch = if own.is_finite() {
                    own / length
                } else {
                    T::ZERO
                };
                let terms = there.abs()
                    + magnitudes(slopes, x)
                    + magnitudes(slopes, tangent.trial) / T::ROOT_EPSILON;
                least.put(i, min(least.at(i), mismatch));
                most.put(i, max(most.at(i), mismatch));
                noise.put(
                    i,
                    max(noise.at(i), half_epsilon::<T>() * terms / length.abs()),
                );
            }
        }
        for row in 0..n {
            let (given, mismatch) = (
                tangent.slope(row, column),
                (least.at(row) + most.at(row)) * T::from_f64(0.5),
            );
            let error = most.at(row) - least.at(row) + noise.at(row);
            if given.is_nan() {
                return Some(Fault::WrongJacobian {
                    row,
                    column,
                    given,
                    measured: mismatch,
                });
            } else if mismatch.abs() > max(T::from_f64(DIFFERENCE_MARGIN) * error, largest_mismatch)
            {
                let measured = given + mismatch / own_share;
                (worst, largest_mismatch) = (
                    Some(Fault::WrongJacobian {
                        row,
                        column,
                        given,
                        measured,
                    }),
                    mismatch.abs(),
                );
            }
        }
    }
    worst
}

fn lone_triangle<T: Real>(tangent: &Tangent<'_, T>) -> Option<Fault<T>> {
    let n = tangent.value.len();
    let below = || (0..n).flat_map(|i| (0..i).map(move |j| (i, j)));
    let is_filled = |&(i, j): &(usize, usize)| tangent.slope(i, j) != T::ZERO;
    match (
        below().find(is_filled),
        below().map(|(i, j)| (j, i)).find(is_filled),
    ) {
        (Some((column, row)), None) | (None, Some((column, row))) => {
            Some(Fault::OneTriangle { row, column })
        }
        _ => None,
    }
}

/// Tries Cholesky's factorisation of the Jacobian's symmetric part, with its diagonal raised by
/// as much as the errors of the entries could lower an eigenvalue.
fn falling_direction<T: Real>(
    tangent: &Tangent<'_, T>,
    x: &[T],
    room: &mut [T],
) -> Option<Fault<T>> {
    let (n, mut room) = (x.len(), Carver(room));
    let (factor, scales) = (room.take(n * n), room.take(n));
    let entry_error = if tangent.is_given {
        T::EPSILON
    } else {
        T::ROOT_EPSILON * T::from_f64(SEMIDEFINITE_MARGIN)
    };
    let margin = T::from_f64(SEMIDEFINITE_MARGIN) * T::from_usize(n) * entry_error;
    for (i, scale) in scales.iter_mut().enumerate() {
        let line = (0..n).map(|j| max(tangent.slope(i, j).abs(), tangent.slope(j, i).abs()));
        // A difference carries the rounding of F's value too.
        let unseen = if tangent.is_given {
            T::ZERO
        } else {
            tangent.value.at(i).abs() / typical(x, i)
        };
        *scale = line.fold(max(T::MIN_POSITIVE, unseen), max).sqrt();
    }
    for i in 0..n {
        for j in 0..=i {
            let entry = (tangent.slope(i, j) + tangent.slope(j, i)) * T::from_f64(0.5);
            let earlier = |k: usize| factor.line(k, n).line(0, j);
            let rest = entry / scales.at(i) / scales.at(j) - dot(earlier(i), earlier(j));
            if i == j && rest + margin <= T::ZERO {
                return Some(Fault::NotMonotone { variable: i });
            }
            let entry = if i == j {
                (rest + margin).sqrt()
            } else {
                rest / factor.at(j * n + j)
            };
            factor.put(i * n + j, entry);
        }
    }
    None
}
