//! Small problems for what the papers' own leave untried: several rows, two true blocks, a
//! rotation and an l1 term.

use equipoise::{Operator, Real};

use crate::reference::{Matrix, Vector};

/// `F(x) = matrix * x + cubic * x^3 + offset`, the cube taken entry by entry.
#[derive(Clone, Copy)]
pub struct Cubic {
    matrix: &'static [f64],
    cubic: f64,
    offset: &'static [f64],
}

/// Two asymmetric blocks of three variables. One variable of each is zero in the answer.
#[rustfmt::skip]
pub const TWO_BLOCKS: Cubic = Cubic {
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
pub const TWO_BLOCK_ROWS: [f64; 12] = [
    1.0,  0.5, 1.0, 1.0, -0.5, 0.5,
    0.5, -1.0, 0.0, 0.5,  1.0, 1.0,
];
pub const TWO_BLOCK_VALUES: [f64; 2] = [3.0, 1.5];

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
