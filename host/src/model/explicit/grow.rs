//! Grows the tree: a cell is split until one law holds on all of it.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use fastrand::Rng;

use super::catalogue::Catalogue;
use super::nearest::{scale, value};
use super::piece::{Piece, halves};
use super::polytope::{Polytope, THIN, beyond};
use super::program::{Found, Program, TOO_DEPENDENT};
use super::regions::Region;
use super::split::best_plane;

/// Laws are one if they differ nowhere by more than this share of an output's spread.
const SAME_LAW: f64 = 1e-7;
/// An output is zero below this share of the largest, and constant within this share of its size.
const ZERO: f64 = 1e-13;
const CONSTANT: f64 = 1e-5;
/// How far the edge of the feasible part is moved out, so that rounding leaves a point on it inside.
const FEASIBLE_MARGIN: f64 = 10.0 * THIN;
/// Each leaf is checked at so many corners, to this share of the spread.
const CORNERS: usize = 4;
const MOST_ERROR: f64 = 5e-5;
/// Marks a leaf for the core. Nodes and forms are numbered below it.
const LEAF: u16 = u16::MAX;

/// A tree over the cube, with the core's nodes.
#[derive(Default)]
pub struct Grown {
    pub nodes: Vec<[u16; 3]>,
    /// One after another.
    pub forms: Vec<f64>,
    /// The depth of each cell that is a leaf, and a point within it.
    pub cells: Vec<(usize, Vec<f64>)>,
    /// The feasible regions that are not thin.
    pub regions: usize,
    /// How much each output varies.
    pub spreads: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stored {
    Plane(usize),
    Law(usize),
}

struct Grower<'a> {
    program: &'a Program,
    tree: Grown,
    planes: Catalogue,
    /// So many of the first planes are edges of the feasible part, which lies below them.
    edges: usize,
    /// In units of `spreads`.
    laws: Catalogue,
    spreads: Vec<f64>,
    width: usize,
    positions: HashMap<Stored, u16>,
    known_nodes: HashMap<[u16; 3], u16>,
    random: Rng,
    watch: &'a dyn Fn(&Grown) -> Result<()>,
}

/// `watch` sees the tree after each new node, and may end the work.
pub fn grow(
    program: &Program,
    regions: &[Region],
    watch: &dyn Fn(&Grown) -> Result<()>,
) -> Result<Grown> {
    let whole = |region: &Region| Piece::new(&region.polytope, &region.point);
    let mut thick: Vec<(&Region, Piece)> = regions
        .iter()
        .filter_map(|region| Some((region, whole(region)?)))
        .collect();
    thick.sort_by_key(|(region, _)| region.law.is_some());
    let width = regions[0].point.len() + 1;
    let mut grower = Grower {
        program,
        tree: Grown::default(),
        planes: Catalogue::new(THIN / 10.0),
        edges: 0,
        laws: Catalogue::new(SAME_LAW),
        spreads: spreads(&thick, width, program.largest_free_output()),
        width,
        positions: HashMap::new(),
        known_nodes: HashMap::new(),
        random: Rng::with_seed(0),
        watch,
    };
    let number = |(region, piece)| grower.number(region, piece);
    let mut pieces: Vec<Piece> = thick.into_iter().map(number).collect();
    ensure!(
        grower.tree.regions > 0,
        "the hard limits can be met only on a part of the ranges that has no width"
    );
    pieces.sort_by_key(|piece| piece.law);
    grower.cell(&Polytope::cube(width - 1), pieces, 0)?;
    Ok(Grown {
        spreads: grower.spreads,
        ..grower.tree
    })
}

/// How much each output varies. One that is constant takes its size, and one that is always zero
/// that of the largest, which is at least `least`.
fn spreads(thick: &[(&Region, Piece)], width: usize, least: f64) -> Vec<f64> {
    let mut ends: Vec<[f64; 2]> = Vec::new();
    for (region, piece) in thick {
        let forms = region.law.iter().flat_map(|law| law.chunks(width));
        for (output, form) in forms.enumerate() {
            if output == ends.len() {
                ends.push([f64::INFINITY, f64::NEG_INFINITY]);
            }
            for x in piece.points.iter().map(|point| value(form, point)) {
                ends[output] = [ends[output][0].min(x), ends[output][1].max(x)];
            }
        }
    }
    let largest = ends
        .iter()
        .flatten()
        .fold(least, |most, x| x.abs().max(most));
    let spread = |[low, high]: [f64; 2]| match high.max(-low) {
        _ if largest == 0.0 => 1.0,
        size if size <= ZERO * largest => largest,
        size if high - low <= CONSTANT * size => size,
        _ => high - low,
    };
    ends.into_iter().map(spread).collect()
}

impl Grower<'_> {
    /// Gives a piece the numbers of its region's law and planes.
    fn number(&mut self, region: &Region, mut piece: Piece) -> Piece {
        let planes = region.polytope.facets().iter().map(|facet| {
            let known = self.planes.find(facet);
            known.unwrap_or_else(|| self.planes.insert(&beyond(facet, 0.0)))
        });
        piece.planes = planes.collect();
        match region.law.clone() {
            None => self.edges = self.planes.entries.len(),
            Some(mut law) => {
                for (form, spread) in law.chunks_mut(self.width).zip(&self.spreads) {
                    scale(form, spread.recip());
                }
                piece.law = Some(self.laws.insert(&law));
                self.tree.regions += 1;
            }
        }
        piece
    }

    /// The node of a cell. If it is infeasible, it takes the `nearby` law of a cell around it.
    fn cell(&mut self, cell: &Polytope, mut pieces: Vec<Piece>, nearby: usize) -> Result<u16> {
        let (first, last) = (pieces[0].law, pieces[pieces.len() - 1].law);
        let law = last.unwrap_or(nearby);
        let plane = (first != last)
            .then(|| best_plane(&mut pieces, &self.planes.entries, &mut self.random))
            .flatten();
        let Some(plane) = plane else {
            let centre = pieces[0].centre();
            self.check(cell, &centre, last)?;
            self.tree.cells.push((cell.facets().len(), centre));
            let form = self.store(Stored::Law(law))?;
            return self.node([form, LEAF, last.is_none().into()]);
        };
        let (halves, mut below, mut above) = (halves(&self.planes.entries[plane]), vec![], vec![]);
        for piece in pieces {
            let [low, high] = piece.split(&halves, &mut self.random);
            below.extend(low);
            above.extend(high);
        }
        let [low, high] = halves.map(|half| cell.with(half));
        let (below, above) = (self.cell(&low, below, law)?, self.cell(&high, above, law)?);
        let form = self.store(Stored::Plane(plane))?;
        self.node([form, below, above])
    }

    /// Solves the QP at corners of a leaf's cell, where a region that was missed would show most.
    fn check(&mut self, cell: &Polytope, centre: &[f64], law: Option<usize>) -> Result<()> {
        for _ in 0..CORNERS {
            let direction: Vec<f64> = centre.iter().map(|_| self.random.f64() - 0.5).collect();
            let Some(point) = cell.outermost(None, 10.0 * THIN, centre, &direction) else {
                break;
            };
            let agrees = match (self.program.at(&point)?, law) {
                (Found::Answer(_, outputs), Some(law)) => {
                    let forms = self.laws.entries[law].chunks(self.width);
                    let mut pairs = forms.zip(outputs.iter().zip(&self.spreads));
                    pairs.all(|(form, (x, spread))| {
                        (value(form, &point) - x / spread).abs() <= MOST_ERROR
                    })
                }
                (Found::Cut(cut), Some(_)) => value(&cut, &point) <= FEASIBLE_MARGIN,
                (Found::Answer(..), None) | (Found::Nothing, Some(_)) => false,
                (_, None) => true,
            };
            ensure!(agrees, TOO_DEPENDENT);
        }
        Ok(())
    }

    /// Equal subtrees are stored once.
    fn node(&mut self, node: [u16; 3]) -> Result<u16> {
        if let Some(&known) = self.known_nodes.get(&node) {
            return Ok(known);
        }
        let position = numbered(self.tree.nodes.len(), "nodes")?;
        self.tree.nodes.push(node);
        self.known_nodes.insert(node, position);
        (self.watch)(&self.tree)?;
        Ok(position)
    }

    /// The position of its first form.
    fn store(&mut self, stored: Stored) -> Result<u16> {
        if let Some(&known) = self.positions.get(&stored) {
            return Ok(known);
        }
        let (start, forms) = (self.tree.forms.len(), &mut self.tree.forms);
        match stored {
            Stored::Plane(plane) => {
                forms.extend_from_slice(&self.planes.entries[plane]);
                if plane < self.edges {
                    forms[start + self.width - 1] -= FEASIBLE_MARGIN;
                }
            }
            Stored::Law(law) => {
                for (form, spread) in self.laws.entries[law].chunks(self.width).zip(&self.spreads) {
                    forms.extend(form.iter().map(|entry| entry * spread));
                }
            }
        }
        let position = numbered(start / self.width, "planes and laws")?;
        self.positions.insert(stored, position);
        Ok(position)
    }
}

fn numbered(position: usize, what: &str) -> Result<u16> {
    ensure!(
        position < LEAF.into(),
        "the tree has more than {LEAF} {what}: narrow the ranges, or shorten the horizon"
    );
    Ok(position as u16)
}
