//! Polytopes within the cube from -1 to 1, to which the ranges are scaled.

use std::rc::Rc;

use super::nearest::{Nearest, add_scaled, dot, length, nearest, value};

/// What is thinner than this is left to its neighbours. It is about the spacing of f32.
pub const THIN: f64 = 1e-7;
/// Seen from this far away, the nearest point is about the outermost.
const FAR: f64 = 10.0;

/// The half-space where an affine form is at most zero. Its normal has length one.
pub type Half = Rc<[f64]>;

/// The half-space of a form that is not constant.
pub fn half(form: &[f64]) -> Half {
    let norm = length(&form[..form.len() - 1]);
    form.iter().map(|entry| entry / norm).collect()
}

/// The half-space that begins `gap` beyond this one.
pub fn beyond(half: &[f64], gap: f64) -> Half {
    let (constant, normal) = (half[half.len() - 1], &half[..half.len() - 1]);
    let normal = normal.iter().map(|entry| -entry);
    normal.chain([gap - constant]).collect()
}

/// The sum of a form's magnitudes, which bounds it on the cube.
pub fn magnitude(form: &[f64]) -> f64 {
    form.iter().map(|entry| entry.abs()).sum()
}

/// The cube's faces, and then the polytope's own.
#[derive(Clone)]
pub struct Polytope {
    dimensions: usize,
    halves: Vec<Half>,
}

impl Polytope {
    pub fn cube(dimensions: usize) -> Self {
        let face = |index: usize| {
            let mut form = vec![0.0; dimensions + 1];
            (form[index / 2], form[dimensions]) = ([1.0, -1.0][index % 2], -1.0);
            form.into()
        };
        let halves = (0..2 * dimensions).map(face).collect();
        Self { dimensions, halves }
    }

    pub fn faces_of_cube(&self) -> &[Half] {
        &self.halves[..2 * self.dimensions]
    }

    /// The half-spaces that are not the cube's.
    pub fn facets(&self) -> &[Half] {
        &self.halves[2 * self.dimensions..]
    }

    pub fn cut(&mut self, half: Half) {
        self.halves.push(half);
    }

    pub fn with(&self, half: Half) -> Self {
        let mut smaller = self.clone();
        smaller.cut(half);
        smaller
    }

    /// The point nearest to `start` that lies `margin` within the polytope and within `also`.
    pub fn nearest(&self, also: Option<&[f64]>, margin: f64, start: &[f64]) -> Option<Vec<f64>> {
        let forms: Vec<&[f64]> = self.halves.iter().map(|half| &**half).chain(also).collect();
        let farthest_corner = start
            .iter()
            .map(|x| (x.abs() + 1.0).powi(2))
            .sum::<f64>()
            .sqrt();
        match nearest(&forms, margin, start, farthest_corner) {
            Nearest::Point(point, _) => Some(point),
            _ => None,
        }
    }

    /// As [`nearest`](Self::nearest), for a point that is about the farthest in a direction.
    pub fn outermost(
        &self,
        also: Option<&[f64]>,
        margin: f64,
        from: &[f64],
        direction: &[f64],
    ) -> Option<Vec<f64>> {
        let mut far = from.to_vec();
        add_scaled(&mut far, FAR / length(&direction[..from.len()]), direction);
        self.nearest(also, margin, &far)
    }

    /// A point well inside, unless the polytope is thin.
    pub fn inner_point(&self, start: &[f64]) -> Option<Vec<f64>> {
        let mut point = self.nearest(None, THIN, start)?;
        for margin in [1e2, 1e4, 1e5, 1e6].map(|times| times * THIN) {
            match self.nearest(None, margin, &point) {
                Some(deeper) => point = deeper,
                None => break,
            }
        }
        Some(point)
    }

    /// A point of the polytope on the boundary of `plane`, clear of the edges.
    pub fn point_on(&self, plane: &[f64], start: &[f64]) -> Option<Vec<f64>> {
        let normal = &plane[..self.dimensions];
        // Margins count within the plane, so that the face of a thin slab has an inside too.
        let within = |form: &Half| {
            let mut rest = form.to_vec();
            for _ in 0..2 {
                let along = dot(&rest, normal);
                add_scaled(&mut rest, -along, plane);
            }
            (length(&rest[..self.dimensions]), rest)
        };
        let mut section = Self {
            halves: Vec::new(),
            ..*self
        };
        for (norm, form) in self.halves.iter().map(within) {
            match norm > THIN {
                true => section.cut(half(&form)),
                false if form[self.dimensions] > THIN => return None,
                false => {}
            }
        }
        let height = value(plane, start);
        let foot = start.iter().zip(normal).map(|(x, n)| x - height * n);
        section.inner_point(&foot.collect::<Vec<f64>>())
    }

    /// The cube cut by those of `halves` that matter. They all hold at `point`.
    pub fn of(mut halves: Vec<Half>, point: &[f64]) -> Self {
        let mut polytope = Self::cube(point.len());
        let matters = |others: &Self, half: &Half| {
            let outside = beyond(half, THIN);
            others.nearest(Some(&outside), 0.0, point).is_some()
        };
        // The nearest come first, so that few are taken that a later one makes needless.
        halves.sort_by(|a, b| value(b, point).total_cmp(&value(a, point)));
        for half in halves {
            if matters(&polytope, &half) {
                polytope.cut(half);
            }
        }
        for index in (2 * point.len()..polytope.halves.len()).rev() {
            let half = polytope.halves.remove(index);
            if matters(&polytope, &half) {
                polytope.cut(half);
            }
        }
        polytope
    }
}
