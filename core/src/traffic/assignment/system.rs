//! The linear system of a step for all pairs at once.
//!
//! The unknowns z are shifts of flow on to routes: from their pair's fullest route if its demand is
//! fixed, and else from staying at home. With D the change of the link flows for each shift,
//!
//! ```text
//! (D' diag(link curvatures) D + route curvatures) z = -(D' link costs + route costs)
//! ```

use super::detours::{Detours, Turn};
use super::routes::Routes;
use super::shift::Change;
use super::storage::{List, Span, Storage, add};
use crate::Error;
use crate::kernels::linalg::Entries;

/// A cost, and its derivative.
#[derive(Clone, Copy, Default)]
pub(super) struct Tangent {
    pub cost: f64,
    pub curvature: f64,
}

/// One shift.
#[derive(Clone, Copy, Default)]
pub(super) struct Column {
    pub route: usize,
    pub own: Tangent,
    turn: Turn,
}

/// The shifts of one pair, and the route that they draw on.
#[derive(Clone, Copy, Default)]
pub(super) struct Group {
    pub columns: Span,
    pub source: Option<usize>,
    pub own: Tangent,
}

pub(super) struct System<S: Storage> {
    pub groups: List<S, Group>,
    pub columns: List<S, Column>,
    /// The distinct columns of D.
    detours: Detours<S>,
    /// Scratch, with a number for each of those.
    pooled: List<S, f64>,
}

impl<S: Storage> System<S> {
    /// No shifts yet, among these routes in a network of this many links.
    pub fn new(all: &Routes<S>, links: usize) -> Result<Self, Error> {
        Ok(Self {
            groups: List::new(),
            columns: List::new(),
            detours: Detours::new(all, links)?,
            pooled: List::new(),
        })
    }

    pub fn push(
        &mut self,
        all: &Routes<S>,
        (route, source): (usize, Option<usize>),
        own: Tangent,
    ) -> Result<(), Error> {
        let turn = self.detours.between(all, route, source)?;
        if self.pooled.len() < self.detours.len() {
            self.pooled.push(0.0)?;
        }
        self.columns.push(Column { route, own, turn })
    }

    /// A column of D: each link, and one or minus one.
    #[inline]
    pub fn entries(&self, column: &Column) -> impl Iterator<Item = Change> {
        let Turn { detour, sign } = column.turn;
        let detour = self.detours.get(detour);
        let taken = detour.taken.iter().map(move |&link| (link, sign));
        taken.chain(detour.left.iter().map(move |&link| (link, -sign)))
    }

    /// `link_changes = D shifts`
    pub fn spread(&mut self, shifts: &[f64], link_changes: &mut [f64]) {
        self.pooled.fill(0.0);
        for (Column { turn, .. }, shift) in self.columns.iter().zip(shifts) {
            add(&mut self.pooled, turn.detour, turn.sign * shift);
        }
        link_changes.fill(0.0);
        for (&shift, detour) in self.pooled.iter().zip(0..u32::MAX) {
            self.detours.get(detour).spread(link_changes, |_| shift);
        }
    }

    /// `out = D' costs`
    pub fn gather(&mut self, costs: &[f64], out: &mut [f64]) {
        for (extra, detour) in self.pooled.iter_mut().zip(0..u32::MAX) {
            *extra = self.detours.get(detour).extra(costs);
        }
        for (Column { turn, .. }, out) in self.columns.iter().zip(out) {
            *out = turn.sign * self.pooled.at(turn.detour as usize);
        }
    }

    /// `out` = the matrix times `shifts`. `costs` is scratch.
    pub fn multiply(
        &mut self,
        links: &[Tangent],
        shifts: &[f64],
        costs: &mut [f64],
        out: &mut [f64],
    ) {
        self.spread(shifts, costs);
        for (cost, link) in costs.iter_mut().zip(links) {
            *cost *= link.curvature;
        }
        self.gather(costs, out);
        for Group { columns, own, .. } in self.groups.iter() {
            let shared = own.curvature * columns.of(shifts).iter().sum::<f64>();
            let members = columns.of(&self.columns).iter().zip(columns.of(shifts));
            for (out, (column, shift)) in columns.of_mut(out).iter_mut().zip(members) {
                *out += column.own.curvature * shift + shared;
            }
        }
    }
}
