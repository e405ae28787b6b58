//! Nonlinear constraints in the guise of operators, so that what inspects an F can inspect them.

use super::diagnosis::fault_in_operator;
use super::fault::Fault;
use super::tangent::Tangent;
use crate::kernels::linalg::{Entries, copy};
use crate::memory::Carver;
use crate::{Constraints, Dynamic, Operator, Problem, Real, Set};
use core::cell::RefCell;

/// The constraints, with `p (n + 2)` numbers in which to evaluate them.
pub(super) struct NonlinearRows<'a, T, G> {
    pub constraints: &'a G,
    /// The values, a weight for each, and the gradients.
    room: RefCell<[&'a mut [T]; 3]>,
}

impl<'a, T: Real, G: Constraints<T>> NonlinearRows<'a, T, G> {
    pub fn new(constraints: &'a G, n: usize, scratch: &mut Carver<'a, T>) -> Self {
        let p = constraints.count();
        let room = RefCell::new([p, p, p * n].map(|len| scratch.take(len)));
        Self { constraints, room }
    }

    pub fn is_on(&self, k: usize) -> bool {
        self.constraints.weight(k) > T::ZERO
    }

    /// Shows `read` the values and the gradients at x.
    fn evaluate(&self, x: &[T], read: impl FnOnce(&[T], &[T])) {
        if let Ok([values, _, gradients]) = self.room.try_borrow_mut().as_deref_mut() {
            self.constraints.evaluate(x, values, gradients);
            read(values, gradients);
        }
    }

    /// One constraint's value at x, its gradient, and the rounding in the value.
    pub fn measure<'s>(
        &self,
        k: usize,
        set: &impl Set<T>,
        x: &[T],
        scratch: &'s mut [T],
    ) -> (T, &'s [T], T) {
        let (n, mut scratch) = (x.len(), Carver(scratch));
        let (mut tangent, rounding) = (Tangent::carve(&mut scratch, n), scratch.take(n));
        let value = on_set(Value(self, k), set, n);
        tangent.take(&value, x);
        tangent.measure_rounding(&value, x, rounding);
        let Tangent {
            value, jacobian, ..
        } = tangent;
        (value.at(0), jacobian.line(0, n), rounding.at(0))
    }

    /// The first mistake in one constraint. It is convex where its gradient is monotone.
    pub fn fault_in(
        &self,
        constraint: usize,
        set: &impl Set<T>,
        x: &[T],
        scratch: &mut [T],
    ) -> Option<Fault<T>> {
        let value = on_set(Value(self, constraint), set, x.len());
        let gradient = on_set(Gradient(self, constraint), set, x.len());
        let in_value = fault_in_operator(&value, x, scratch);
        Some(match (in_value, fault_in_operator(&gradient, x, scratch)) {
            (Some(Fault::NotFinite { value, .. }), _)
            | (_, Some(Fault::NotFinite { value, .. })) => {
                Fault::ConstraintNotFinite { constraint, value }
            }
            (
                Some(Fault::WrongJacobian {
                    column,
                    given,
                    measured,
                    ..
                }),
                _,
            ) => Fault::WrongGradient {
                constraint,
                column,
                given,
                measured,
            },
            (
                _,
                Some(Fault::WrongJacobian {
                    row,
                    column,
                    given,
                    measured,
                }),
            ) => Fault::WrongCurvature {
                constraint,
                row,
                column,
                given,
                measured,
            },
            (_, Some(Fault::NotMonotone { .. })) => Fault::NotConvex { constraint },
            _ => return None,
        })
    }
}

/// A problem with no rows.
fn on_set<'a, T: Real, F, X>(operator: F, set: X, n: usize) -> Problem<'a, Dynamic<T>, F, X> {
    Problem::skeleton(Dynamic::new(n, 0), &[][..], [&[], &[]], None).with_parts(operator, set)
}

/// One constraint's value as the first component, and zeros after it.
struct Value<'a, 'c, T, G>(&'a NonlinearRows<'c, T, G>, usize);

impl<T: Real, G: Constraints<T>> Operator<T> for Value<'_, '_, T, G> {
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        value.fill(T::ZERO);
        self.0
            .evaluate(x, |values, _| value.put(0, values.at(self.1)));
    }

    fn jacobian(&self, x: &[T], matrix: &mut [T]) -> bool {
        matrix.fill(T::ZERO);
        Gradient(self.0, self.1).evaluate(x, matrix.line_mut(0, x.len()));
        true
    }
}

/// One constraint's gradient.
struct Gradient<'a, 'c, T, G>(&'a NonlinearRows<'c, T, G>, usize);

impl<T: Real, G: Constraints<T>> Operator<T> for Gradient<'_, '_, T, G> {
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        self.0.evaluate(x, |_, gradients| {
            copy(value, gradients.line(self.1, x.len()))
        });
    }

    fn jacobian(&self, x: &[T], matrix: &mut [T]) -> bool {
        let mut room = self.0.room.try_borrow_mut();
        room.as_deref_mut().is_ok_and(|[_, weights, _]| {
            weights.fill(T::ZERO);
            weights.put(self.1, T::ONE);
            matrix.fill(T::ZERO);
            self.0.constraints.add_curvature(x, weights, matrix)
        })
    }
}

/// `F(z) + (g'(z) - gradients)' multipliers`
pub(super) struct Lagrangian<'a, T, F, G> {
    pub operator: &'a F,
    pub nonlinear_rows: &'a NonlinearRows<'a, T, G>,
    pub gradients: &'a [T],
    pub multipliers: &'a [T],
}

impl<T: Real, F: Operator<T>, G: Constraints<T>> Operator<T> for Lagrangian<'_, T, F, G> {
    fn evaluate(&self, z: &[T], value: &mut [T]) {
        self.operator.evaluate(z, value);
        self.nonlinear_rows.evaluate(z, |_, gradients| {
            for (k, &u) in self
                .multipliers
                .iter()
                .enumerate()
                .filter(|(_, u)| **u != T::ZERO)
            {
                let (here, at_x) = (gradients.line(k, z.len()), self.gradients.line(k, z.len()));
                for (j, value) in value.iter_mut().enumerate() {
                    *value += u * (here.at(j) - at_x.at(j));
                }
            }
        });
    }

    fn jacobian(&self, z: &[T], matrix: &mut [T]) -> bool {
        self.operator.jacobian(z, matrix)
            && (self.nonlinear_rows.constraints).add_curvature(z, self.multipliers, matrix)
    }
}
