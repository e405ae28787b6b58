//! The papers' methods in `f64` on nalgebra, written straight from their formulas.
//!
//! They exist to check the core, so they share no numerical code with it, keep the papers' own
//! notation (`lambda` is minus the core's multiplier), and favour plainness over speed. Each is an
//! endless iterator over the iterates that follow the start.

pub mod adm;
mod complementarity;
pub mod decomposition;
pub mod problems;
pub mod prsm;
pub mod resolvent;

pub type Vector = nalgebra::DVector<f64>;
pub type Matrix = nalgebra::DMatrix<f64>;
pub type Map<'a> = &'a dyn Fn(&Vector) -> Vector;

/// A variational inequality of `f` on `{x >= 0 : a x = b}`.
#[derive(Clone, Copy)]
pub struct Constrained<'a> {
    pub f: Map<'a>,
    pub a: &'a Matrix,
    pub b: &'a Vector,
}

#[derive(Clone)]
pub struct Iterate {
    pub x: Vector,
    pub lambda: Vector,
}

impl Constrained<'_> {
    fn violation(&self, x: &Vector) -> Vector {
        self.a * x - self.b
    }

    /// Applies `step` again and again, from `start` with zero multipliers.
    fn iterates(
        self,
        start: &Vector,
        mut step: impl FnMut(&Iterate) -> Iterate,
    ) -> impl Iterator<Item = Iterate> {
        let first = Iterate {
            x: start.clone(),
            lambda: Vector::zeros(self.b.len()),
        };
        std::iter::successors(Some(first), move |u| Some(step(u))).skip(1)
    }
}

pub fn positive_part(x: &Vector) -> Vector {
    x.map(|value| value.max(0.0))
}

/// `top` above `bottom`.
pub fn stack(top: &Vector, bottom: &Vector) -> Vector {
    Vector::from_iterator(top.len() + bottom.len(), top.iter().chain(bottom).copied())
}
