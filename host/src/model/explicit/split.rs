//! Chooses the plane that best divides a cell of the tree.
//!
//! Tondel, Johansen and Bemporad, "Evaluation of piecewise affine control via binary search tree".
//! The candidates are the facets of the cell's regions, and a good one leaves few laws on either
//! side. The pieces' known points bound that count from below, so few are worked out exactly.

use fastrand::Rng;

use super::nearest::value;
use super::piece::{Piece, halves};
use super::polytope::{Half, THIN};

/// The candidates that are ranked at a time, and how many of those are worked out exactly.
const RANKED: usize = 300;
const EXACT: usize = 8;
/// A side that is lower than this is a sliver. Thin pieces go unseen along much of a sliver, so it
/// is cut off last, from a cell that has few laws left.
const SLIVER: f64 = 1e2 * THIN;

/// The plane's number, or nothing if none divides the cell. The pieces are in order of their laws.
pub fn best_plane(pieces: &mut [Piece], planes: &[Half], random: &mut Rng) -> Option<usize> {
    let facets = pieces.iter().flat_map(|piece| piece.planes.iter());
    let mut candidates: Vec<usize> = facets.copied().collect();
    candidates.sort_unstable();
    candidates.dedup();
    random.shuffle(&mut candidates);
    let mut best: Option<(bool, Cost, usize)> = None;
    for candidates in candidates.chunks(RANKED) {
        let bound = |&plane: &usize| {
            let sides = |piece: &Piece| (piece.law, piece.known_sides(&planes[plane]));
            (cost(pieces.iter().map(sides)), plane)
        };
        let mut ranked: Vec<(Cost, usize)> = candidates.iter().map(bound).collect();
        ranked.sort_unstable();
        for (rank, (bound, plane)) in ranked.into_iter().enumerate() {
            if let Some((false, least, plane)) = best
                && (rank >= EXACT || least <= bound)
            {
                return Some(plane);
            }
            let halves = halves(&planes[plane]);
            let sides = |piece: &mut Piece| (piece.law, piece.sides(&halves));
            let cost = cost(pieces.iter_mut().map(sides));
            let is_sliver = |half: &Half| {
                let mut points = pieces.iter().flat_map(|piece| &piece.points);
                points.all(|point| value(half, point) > -SLIVER)
            };
            let tried = (halves.iter().any(is_sliver), cost, plane);
            if !cost.has_empty_side && best.is_none_or(|best| tried < best) {
                best = Some(tried);
            }
        }
    }
    best.map(|(_, _, plane)| plane)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    has_empty_side: bool,
    laws: u64,
    pieces: u64,
}

fn cost(pieces: impl Iterator<Item = (Option<usize>, [bool; 2])>) -> Cost {
    let (mut laws, mut counts, mut last) = ([0; 2], [0; 2], [None; 2]);
    for (law, sides) in pieces {
        for side in (0..2).filter(|&side| sides[side]) {
            counts[side] += 1;
            // Beside a law, each infeasible piece may take a branch of its own.
            laws[side] += u64::from(law.is_none() || last[side] != law);
            last[side] = law;
        }
    }
    let if_feasible = |counts: [u64; 2]| [0, 1].map(|side| last[side].map_or(1, |_| counts[side]));
    // The larger side decides the depth, and both the size. Squares gave twice the depth.
    let blend = |counts: [u64; 2]| counts.map(|count| count.pow(4)).iter().sum();
    Cost {
        has_empty_side: counts.contains(&0),
        laws: blend(if_feasible(laws)),
        pieces: blend(if_feasible(counts)),
    }
}
