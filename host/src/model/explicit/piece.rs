//! The part of a region that lies in one cell of the tree.

use std::rc::Rc;

use fastrand::Rng;

use super::nearest::{add_scaled, value};
use super::polytope::{Half, Polytope, THIN, beyond};

pub struct Piece {
    /// Its law's number, or nothing where the QP is infeasible.
    pub law: Option<usize>,
    /// The numbers of the planes that bound its region.
    pub planes: Rc<[usize]>,
    polytope: Polytope,
    /// Points inside it, which answer most questions without a search.
    pub points: Vec<Vec<f64>>,
}

impl Piece {
    /// A whole region, with its outermost points along each axis. Nothing if it is thin.
    pub fn new(polytope: &Polytope, near: &[f64]) -> Option<Self> {
        let mut points = vec![polytope.inner_point(near)?];
        for face in polytope.faces_of_cube() {
            points.extend(polytope.outermost(None, THIN, &points[0], face));
        }
        Some(Self {
            law: None,
            planes: Rc::new([]),
            polytope: polytope.clone(),
            points,
        })
    }

    /// The mean of its known points.
    pub fn centre(&self) -> Vec<f64> {
        let mut centre = vec![0.0; self.points[0].len()];
        for point in &self.points {
            add_scaled(&mut centre, (self.points.len() as f64).recip(), point);
        }
        centre
    }

    /// Whether it has a known point below the plane, and one above.
    pub fn known_sides(&self, plane: &[f64]) -> [bool; 2] {
        let mut sides = [false; 2];
        for point in &self.points {
            let height = value(plane, point);
            sides = [
                sides[0] || is_inside(height),
                sides[1] || is_inside(-height),
            ];
            if sides == [true; 2] {
                break;
            }
        }
        sides
    }

    /// Whether it reaches below the plane, and above. It learns the points that show it.
    pub fn sides(&mut self, [below, above]: &[Half; 2]) -> [bool; 2] {
        let mut sides = self.known_sides(below);
        for (is_reached, (half, other)) in sides.iter_mut().zip([(below, above), (above, below)]) {
            if !*is_reached {
                let point = self
                    .polytope
                    .outermost(Some(half), THIN, &self.points[0], other);
                *is_reached = point.is_some();
                self.points.extend(point);
            }
        }
        sides
    }

    /// Its parts below and above the plane.
    pub fn split(mut self, halves: &[Half; 2], random: &mut Rng) -> [Option<Self>; 2] {
        match self.sides(halves) {
            [true, true] => halves.each_ref().map(|half| self.part(half, random)),
            [true, false] => [Some(self), None],
            [false, true] => [None, Some(self)],
            [false, false] => [None, None],
        }
    }

    /// Each point that is cut off is drawn in, along a line to one that is not.
    fn part(&self, half: &Half, random: &mut Rng) -> Option<Self> {
        let all = self.points.iter().cloned();
        let (mut points, lost): (Vec<_>, Vec<_>) = all.partition(|x| is_inside(value(half, x)));
        let kept = points.len();
        for mut point in lost {
            let inside = &points[random.choice(0..kept)?];
            let (height, depth) = (value(half, &point), value(half, inside));
            let share = ((height + THIN) / (height - depth)).min(1.0);
            for (x, inside) in point.iter_mut().zip(inside) {
                *x += share * (inside - *x);
            }
            points.push(point);
        }
        Some(Self {
            law: self.law,
            planes: self.planes.clone(),
            polytope: self.polytope.with(half.clone()),
            points,
        })
    }
}

/// The half-spaces below and above a plane.
pub fn halves(plane: &Half) -> [Half; 2] {
    [plane.clone(), beyond(plane, 0.0)]
}

/// Points are sought at a depth of [`THIN`], and rounding may leave them a little short of it.
fn is_inside(height: f64) -> bool {
    height < -0.99 * THIN
}
