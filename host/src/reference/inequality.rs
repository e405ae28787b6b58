//! The problem as the references take it. They keep the papers' own notation, in which `lambda` is
//! minus the core's multiplier, and favour plainness over speed.

pub type Vector = nalgebra::DVector<f64>;
pub type Matrix = nalgebra::DMatrix<f64>;
pub type Map<'a> = &'a dyn Fn(&Vector) -> Vector;
/// `prox(u, t)` is `inverse(I + t * subdifferential(phi))` at `u`, and for `t = 0` the projection.
pub type Prox<'a> = &'a dyn Fn(&Vector, f64) -> Vector;

/// A variational inequality of `f` and phi, with `lower <= a x <= upper`.
#[derive(Clone, Copy)]
pub struct Constrained<'a> {
    pub f: Map<'a>,
    pub prox: Prox<'a>,
    pub a: &'a Matrix,
    pub lower: &'a Vector,
    pub upper: &'a Vector,
    /// Of each row if any is soft, and infinite for a hard one.
    pub weights: &'a [f64],
    /// The relative rounding of `f` and `prox`.
    pub rounding: f64,
}

#[derive(Clone)]
pub struct Iterate {
    pub x: Vector,
    pub lambda: Vector,
}

impl Constrained<'_> {
    /// `a x - b`, where the rows are equalities.
    pub fn violation(&self, x: &Vector) -> Vector {
        self.a * x - self.lower
    }

    /// `lambda - beta (a x - b)`, and its like for other rows.
    pub fn updated(&self, lambda: &Vector, beta: f64, x: &Vector) -> Vector {
        -self.row_prox(&(beta * (self.a * x) - lambda), beta)
    }

    /// The prox of the rows' support function, by Moreau's identity.
    pub fn row_prox(&self, y: &Vector, t: f64) -> Vector {
        Vector::from_fn(y.len(), |i, _| {
            let hard = y[i] - y[i].max(t * self.lower[i]).min(t * self.upper[i]);
            hard / (1.0 + self.weights.get(i).map_or(0.0, |weight| t / weight))
        })
    }

    /// Applies `step` again and again, from `start` with zero multipliers.
    pub fn iterates<Step: FnMut(&Iterate) -> Option<Iterate>>(
        self,
        start: &Vector,
        mut step: Step,
    ) -> impl Iterator<Item = Iterate> + use<Step> {
        let mut u = Iterate {
            x: start.clone(),
            lambda: Vector::zeros(self.lower.len()),
        };
        std::iter::from_fn(move || {
            u = step(&u)?;
            Some(u.clone())
        })
    }
}

/// How often an iteration may shorten its step.
pub const TRIES: usize = 250;

pub fn is_finite(values: &Vector) -> bool {
    values.iter().all(|value| value.is_finite())
}

/// `top` above `bottom`.
pub fn stack(top: &Vector, bottom: &Vector) -> Vector {
    Vector::from_iterator(top.len() + bottom.len(), top.iter().chain(bottom).copied())
}

/// The first `len` entries, and the rest.
pub fn unstack(both: &Vector, len: usize) -> (Vector, Vector) {
    let (top, bottom) = both.as_slice().split_at(len);
    (Vector::from_row_slice(top), Vector::from_row_slice(bottom))
}
