//! The five-variable problem from the kernels alone, stopped by the natural residual.

use core::hint::black_box;

use equipoise::Real;
use equipoise::bare::{self, PrsmParameters, natural_residual, project_nonnegative as project};

use crate::Subject;

/// About what a solver's check allows on this problem.
const TOLERANCE: f32 = 1e-4;
const MOST_ITERATIONS: u32 = 500;

struct Data {
    matrix: [[f32; 5]; 5],
    offset: [f32; 5],
    rho: f32,
    row: [[f32; 5]; 1],
    total: [f32; 1],
}

const DATA: Data = Data {
    matrix: [
        [0.726, -0.949, 0.266, -1.193, -0.504],
        [1.645, 0.678, 0.333, -0.217, -1.443],
        [-1.016, -0.225, 0.769, 0.934, 1.007],
        [1.063, 0.567, -1.144, 0.550, -0.548],
        [-0.259, 1.453, -1.073, 0.509, 1.026],
    ],
    offset: [5.308, 0.008, -0.938, 1.024, -1.312],
    rho: 10.0,
    row: [[1.0; 5]],
    total: [10.0],
};

impl Data {
    #[inline(never)]
    fn f(&self, x: &[f32; 5]) -> [f32; 5] {
        let mut value = self.offset;
        for ((value, row), own) in value.iter_mut().zip(&self.matrix).zip(x) {
            let linear: f32 = row.iter().zip(x).map(|(entry, x)| entry * x).sum();
            *value += linear + self.rho * Real::atan(own - 2.0);
        }
        value
    }

    fn rows(&self) -> (&[[f32; 5]; 1], &[f32; 1]) {
        (&self.row, &self.total)
    }
}

type Point<'a> = (&'a mut [f32; 5], &'a mut [f32; 1]);

/// `iterate` is given the data, the point, f and the residual there, and the number that it keeps.
struct Loop<Iterate> {
    data: &'static Data,
    x: [f32; 5],
    y: [f32; 1],
    kept: f32,
    iterate: Iterate,
    iterations: Option<u32>,
}

fn subject(
    data: &'static Data,
    kept: f32,
    iterate: impl Fn(&Data, Point, (&[f32; 5], f32), &mut f32) -> bool,
) -> impl Subject {
    Loop {
        data,
        x: black_box([25.0, 0.0, 0.0, 0.0, 0.0]),
        y: [0.0],
        kept,
        iterate,
        iterations: None,
    }
}

/// The inexact ADM, with the settings that its page advises for a slope of about 12.
pub fn adm() -> impl Subject {
    subject(&DATA, 25.0, |data, point, (value, _), r| {
        bare::inexact_adm(|x| data.f(x), project, data.rows(), point, value, 2.0, r)
    })
}

/// The resolvent method, with the step that always converges. The row is scaled to half of f's slope.
pub fn resolvent() -> impl Subject {
    const LONGER_ROW: Data = Data {
        row: [[2.5; 5]],
        total: [25.0],
        ..DATA
    };
    subject(&LONGER_ROW, 1.0, |data, point, (value, _), rho| {
        bare::resolvent(
            |x| data.f(x),
            |x, _| project(x),
            data.rows(),
            point,
            value,
            rho,
        )
    })
}

/// The PRSM, whose first block is the excess of the sum over ten.
pub fn prsm() -> impl Subject {
    const PARAMETERS: PrsmParameters<f32> = PrsmParameters {
        alpha: 1.0,
        r: 0.8,
        beta: 2.0,
        mu: 0.01,
        weights: [0.1; 2],
    };
    subject(&DATA, 0.0, |data, (x, y), (_, residual), excess| {
        let maps = (|_: &[f32; 1]| [0.0], |x: &[f32; 5]| data.f(x));
        let (rows, excess) = (
            (&[[-1.0]], &data.row, &data.total),
            core::array::from_mut(excess),
        );
        bare::prsm(maps, rows, (excess, x, y), &PARAMETERS, residual / 100.0)
    })
}

impl<Iterate: Fn(&Data, Point, (&[f32; 5], f32), &mut f32) -> bool> Subject for Loop<Iterate> {
    /// One copy serves both solves, and it knows nothing of the problem's numbers.
    #[inline(never)]
    fn cold(&mut self) {
        let (data, x, y) = (black_box(self.data), &mut self.x, &mut self.y);
        self.iterations = None;
        for iterations in 0..MOST_ITERATIONS {
            let value = data.f(x);
            let residual = natural_residual(project, data.rows(), (x, y), &value);
            if residual < TOLERANCE {
                self.iterations = Some(iterations);
                return;
            }
            (self.iterate)(data, (x, y), (&value, residual), &mut self.kept);
        }
    }

    fn warm(&mut self, _: usize) {
        self.cold();
    }

    fn steps(&self) -> usize {
        1
    }

    fn iterations(&self) -> Option<u32> {
        self.iterations
    }

    fn x(&self) -> &[u8] {
        bytemuck::bytes_of(&self.x)
    }

    fn workspace(&self) -> usize {
        size_of::<Self>()
    }
}
