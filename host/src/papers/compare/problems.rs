//! The problems compared on, for both sides. Small ones of our own add what the papers' leave
//! untried: several rows, two true blocks, a rotation and an l1 term.

use anyhow::Result;
use equipoise::{Operator, Real};

use crate::papers::experiment::Experiment;
use crate::reference::inequality::{Constrained, Matrix, Vector};
use crate::reference::problems;

const FAR_START: [f64; 5] = [25.0, 0.0, 0.0, 0.0, 0.0];

/// `F(x) = matrix * x + cubic * x^3 + offset`, the cube taken entry by entry.
#[derive(Clone, Copy)]
pub struct Cubic {
    matrix: &'static [f64],
    cubic: f64,
    offset: &'static [f64],
}

/// Two asymmetric blocks of three variables. One variable of each is zero in the answer.
#[rustfmt::skip]
const TWO_BLOCKS: Cubic = Cubic {
    matrix: &[
         2.0,  1.0, 0.0,  0.0,  0.0, 0.0,
        -1.0,  1.0, 0.5,  0.0,  0.0, 0.0,
         0.0, -0.5, 1.5,  0.0,  0.0, 0.0,
         0.0,  0.0, 0.0,  1.0, -2.0, 0.5,
         0.0,  0.0, 0.0,  2.0,  1.0, 0.0,
         0.0,  0.0, 0.0, -0.5,  0.0, 3.0,
    ],
    cubic: 0.25,
    offset: &[-3.0, -1.0, 6.0, 1.0, -4.0, 7.0],
};
#[rustfmt::skip]
const TWO_BLOCK_ROWS: [f64; 12] = [
    1.0,  0.5, 1.0, 1.0, -0.5, 0.5,
    0.5, -1.0, 0.0, 0.5,  1.0, 1.0,
];
const TWO_BLOCK_VALUES: [f64; 2] = [3.0, 1.5];

/// About (1, 2).
pub const ROTATION: Cubic = Cubic {
    matrix: &[0.0, 1.0, -1.0, 0.0],
    cubic: 0.0,
    offset: &[-2.0, 1.0],
};

/// With unit l1 weights, the last variable rests on the kink.
pub const SPARSE: Cubic = Cubic {
    matrix: &[2.0, 1.0, 0.0, -1.0, 2.0, 0.5, 0.0, -0.5, 1.0],
    cubic: 0.1,
    offset: &[-5.0, 6.0, -0.5],
};

impl Cubic {
    /// F as the references take it.
    pub fn map(self) -> impl Fn(&Vector) -> Vector {
        let offset = Vector::from_row_slice(self.offset);
        let matrix = Matrix::from_row_slice(offset.len(), offset.len(), self.matrix);
        move |x| &matrix * x + self.cubic * x.map(|x| x.powi(3)) + &offset
    }
}

impl<T: Real> Operator<T> for Cubic {
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        for (i, row) in self.matrix.chunks(x.len()).enumerate() {
            value[i] = T::from_f64(self.cubic) * x[i].powi(3) + T::from_f64(self.offset[i]);
            for (&entry, &x) in row.iter().zip(x) {
                value[i] += T::from_f64(entry) * x;
            }
        }
    }
}

/// Owns what a `Constrained` borrows.
pub struct Equalities {
    pub f: Box<dyn Fn(&Vector) -> Vector>,
    pub a: Matrix,
    pub b: Vector,
    pub start: Vector,
}

impl Equalities {
    pub fn new(
        f: impl Fn(&Vector) -> Vector + 'static,
        a: &[f64],
        b: &[f64],
        start: &[f64],
    ) -> Self {
        Self {
            f: Box::new(f),
            a: Matrix::from_row_slice(b.len(), start.len(), a),
            b: Vector::from_row_slice(b),
            start: Vector::from_row_slice(start),
        }
    }

    pub fn five_variable(row_scale: f64) -> Self {
        Self::new(
            problems::five_variable(10.0),
            &[row_scale; 5],
            &[10.0 * row_scale],
            &FAR_START,
        )
    }

    pub fn two_blocks() -> Self {
        Self::new(
            TWO_BLOCKS.map(),
            &TWO_BLOCK_ROWS,
            &TWO_BLOCK_VALUES,
            &[1.0; 6],
        )
    }

    pub fn problem(&self) -> Constrained<'_> {
        Constrained::on_orthant(&*self.f, &self.a, &self.b)
    }
}

pub fn five_variable<T: Real>(row_scale: f64) -> Result<Experiment<T>> {
    Experiment::five_variable(10.0, row_scale, &FAR_START)
}

pub fn two_blocks<T: Real>() -> Experiment<T> {
    Experiment::new(TWO_BLOCKS, &[1.0; 6]).with_equalities(&TWO_BLOCK_ROWS, &TWO_BLOCK_VALUES)
}
