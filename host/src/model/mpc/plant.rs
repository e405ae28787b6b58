//! A linear plant: discretising it, and asking whether feedback can stabilise it.

use super::{Matrix, Vector};

/// A new direction is rounding if it is a smaller share of the terms that made it.
const LEAST_NEW_SHARE: f64 = 1e-12;
/// A mode counts as stable if it dies away within two to this power of steps.
const SQUARINGS: u32 = 32;
/// Beyond this norm the powers in a matrix exponential overflow.
const LARGEST_EXPONENT: f64 = 1e15;

/// `x+ = a x + b u + e d`, or the same for the derivative of x.
#[derive(Clone, Debug)]
pub struct Plant {
    /// A.
    pub a: Matrix,
    /// B.
    pub b: Matrix,
    /// E.
    pub e: Matrix,
}

impl Plant {
    /// A plant with no disturbance.
    pub fn of(a: Matrix, b: Matrix) -> Self {
        let e = Matrix::zeros(a.nrows(), 0);
        Self { a, b, e }
    }

    /// The discrete plant for inputs that are held over the period, unless it overflows.
    pub fn discretised(&self, period: f64) -> Option<Self> {
        // exp([A I; 0 0] T) holds exp(A T) and its integral, whatever the units of B and E.
        let states = self.a.nrows();
        let mut block = (&self.a * period).resize(2 * states, 2 * states, 0.0);
        block
            .view_mut((0, states), (states, states))
            .fill_with_identity();
        let exponential = (block.norm() < LARGEST_EXPONENT).then(|| block.exp())?;
        let integral = exponential.view((0, states), (states, states)) * period;
        let plant = Self {
            a: exponential.view((0, 0), (states, states)).into(),
            b: &integral * &self.b,
            e: &integral * &self.e,
        };
        let entries = [&plant.a, &plant.b, &plant.e].into_iter().flatten();
        entries
            .map(|entry| entry * entry)
            .sum::<f64>()
            .is_finite()
            .then_some(plant)
    }

    /// The next state of a discrete plant.
    pub fn step(&self, state: &[f64], input: &[f64], disturbance: &[f64]) -> Vec<f64> {
        let terms = [(&self.a, state), (&self.b, input), (&self.e, disturbance)];
        let [free, forced, disturbed] =
            terms.map(|(matrix, vector)| matrix * Vector::from_column_slice(vector));
        (free + forced + disturbed).data.into()
    }

    /// The state that is most involved in a mode which neither dies away nor feels an input, if the
    /// discrete plant has one.
    pub fn unstabilisable_state(&self) -> Option<usize> {
        let states = self.a.nrows();
        let mut unreachable = Matrix::identity(states, states);
        let reachable = self.reachable_directions();
        if reachable.len() == states {
            return None;
        }
        for direction in &reachable {
            unreachable -= direction * direction.transpose();
        }
        let (power, growth) = high_power(&unreachable * &self.a * &unreachable);
        let involvement = Vector::from_iterator(states, power.row_iter().map(|row| row.norm()));
        (growth > -1.0).then(|| involvement.imax())
    }

    /// The natural logarithm of the most that a mode of the discrete plant grows in a step.
    pub fn growth_rate(&self) -> f64 {
        high_power(self.a.clone()).1 / 2f64.powi(SQUARINGS as i32)
    }

    /// An orthonormal basis of B, A B, A A B and so on.
    fn reachable_directions(&self) -> Vec<Vector> {
        // A - I spans the same space, and has no large part to cancel when the period is short.
        let change = &self.a - Matrix::identity(self.a.nrows(), self.a.nrows());
        let mut basis: Vec<Vector> = Vec::new();
        let extend = |basis: &mut Vec<Vector>, mut candidate: Vector, terms: f64| {
            for direction in basis.iter().chain(&*basis) {
                candidate -= direction * direction.dot(&candidate);
            }
            if candidate.norm() > LEAST_NEW_SHARE * terms {
                basis.push(candidate.normalize());
            }
        };
        for column in self.b.column_iter() {
            extend(&mut basis, column.into(), column.norm());
        }
        let mut next = 0;
        while let Some(direction) = basis.get(next).filter(|_| basis.len() < self.a.nrows()) {
            let (image, terms) = (&change * direction, (self.a.abs() * direction.abs()).norm());
            extend(&mut basis, image, terms);
            next += 1;
        }
        basis
    }
}

/// The matrix squared again and again: scaled to a norm of one, with the logarithm of its norm.
fn high_power(mut matrix: Matrix) -> (Matrix, f64) {
    let mut logarithm = 0.0;
    for squaring in 0..=SQUARINGS {
        if squaring > 0 {
            (matrix, logarithm) = (&matrix * &matrix, 2.0 * logarithm);
        }
        let norm = matrix.norm();
        if norm == 0.0 {
            return (matrix, f64::NEG_INFINITY);
        }
        (matrix, logarithm) = (matrix / norm, logarithm + norm.ln());
    }
    (matrix, logarithm)
}
