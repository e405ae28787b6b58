//! Simple sets other than bounds, each on a run of consecutive variables.

use std::ops::Range;

/// A set and the variables that must lie in it.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    /// The variables' positions.
    pub variables: Range<usize>,
    /// The set.
    pub shape: Shape,
}

/// A simple set.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// x >= 0 and sum x = total.
    Simplex {
        /// The sum.
        total: f64,
    },
    /// |x - center| <= radius.
    Ball {
        /// The centre.
        center: Vec<f64>,
        /// The radius.
        radius: f64,
    },
    /// normal' x <= bound.
    HalfSpace {
        /// The outward normal.
        normal: Vec<f64>,
        /// The limit.
        bound: f64,
    },
    /// |(x2, x3, ...)| <= slope * x1.
    SecondOrderCone {
        /// For contact forces, the coefficient of friction.
        slope: f64,
    },
}

impl Shape {
    /// Every number of the set: a vector's entries first, if it has one.
    pub fn numbers_mut(&mut self) -> Vec<&mut f64> {
        match self {
            Self::Simplex { total: last } | Self::SecondOrderCone { slope: last } => vec![last],
            Self::Ball {
                center: vector,
                radius: last,
            }
            | Self::HalfSpace {
                normal: vector,
                bound: last,
            } => vector.iter_mut().chain([last]).collect(),
        }
    }

    /// The `kind` that a file gives.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Simplex { .. } => "simplex",
            Self::Ball { .. } => "ball",
            Self::HalfSpace { .. } => "half_space",
            Self::SecondOrderCone { .. } => "second_order_cone",
        }
    }
}

/// The sets with `numbers` in place of their own.
pub fn with_numbers(sets: &[Block], numbers: impl IntoIterator<Item = f64>) -> Vec<Block> {
    let mut sets = sets.to_vec();
    let places = sets.iter_mut().flat_map(|block| block.shape.numbers_mut());
    places
        .zip(numbers)
        .for_each(|(place, number)| *place = number);
    sets
}

/// The factors of X in order: each set, and each run of the `size` variables that has only bounds.
pub(super) fn parts(sets: &[Block], size: usize) -> Vec<(Range<usize>, Option<&Shape>)> {
    let (mut parts, mut covered) = (Vec::new(), 0);
    for block in sets {
        parts.push((covered..block.variables.start, None));
        parts.push((block.variables.clone(), Some(&block.shape)));
        covered = block.variables.end;
    }
    parts.push((covered..size, None));
    parts.retain(|part| !part.0.is_empty());
    parts
}
