//! The linear system of a step for all pairs at once, solved by conjugate gradients.
//!
//! The unknowns z are shifts of flow on to routes: from their pair's fullest route if its demand is
//! fixed, and else from staying at home. With D the change of the link flows for each shift,
//!
//! ```text
//! (D' diag(link curvatures) D + route curvatures) z = -(D' link costs + route costs)
//! ```

use super::preconditioner::Preconditioner;
use super::shift::Change;
use super::storage::{List, Span, Storage, add};
use crate::Error;
use crate::linalg::{Entries, add_scaled, dot};

const MOST_ITERATIONS: usize = 200;
/// By how much one solve shrinks the squared residual.
const REDUCTION: f64 = 1e-4;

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
    entries: Span,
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
    /// Of D: a link, and one or minus one.
    entries: List<S, (u32, f32)>,
}

impl<S: Storage> System<S> {
    pub fn new() -> Self {
        Self {
            groups: List::new(),
            columns: List::new(),
            entries: List::new(),
        }
    }

    pub fn push(&mut self, route: usize, own: Tangent, changes: &[Change]) -> Result<(), Error> {
        let entries = changes.iter().map(|&(link, sign)| (link, sign as f32));
        let entries = self.entries.append(entries)?;
        self.columns.push(Column {
            route,
            own,
            entries,
        })
    }

    #[inline]
    pub fn entries(&self, column: &Column) -> impl Iterator<Item = Change> {
        let entries = column.entries.of(&self.entries).iter();
        entries.map(|&(link, sign)| (link, sign.into()))
    }

    /// `link_changes = D shifts`
    pub fn spread(&self, shifts: &[f64], link_changes: &mut [f64]) {
        link_changes.fill(0.0);
        for (column, shift) in self.columns.iter().zip(shifts) {
            for (link, sign) in self.entries(column) {
                add(link_changes, link, sign * shift);
            }
        }
    }

    /// `out = D' prices`
    fn gather(&self, prices: &[f64], out: &mut [f64]) {
        for (column, out) in self.columns.iter().zip(out) {
            let terms = self.entries(column);
            *out = terms
                .map(|(link, sign)| sign * prices.at(link as usize))
                .sum();
        }
    }

    /// The shifts. Of each link's curvature, `slopes` is the part that no limit makes.
    pub fn solve(&self, links: &[Tangent], slopes: &[f64]) -> Result<List<S, f64>, Error> {
        let mut preconditioner = Preconditioner::new(self, links, slopes)?;
        let vector = || List::<S, f64>::of_len(self.columns.len());
        let (mut shifts, mut gradient, mut scaled) = (vector()?, vector()?, vector()?);
        let (mut direction, mut product) = (vector()?, vector()?);
        let mut prices = List::<S, f64>::new();
        prices.append(links.iter().map(|link| link.cost))?;
        self.gather(&prices, &mut gradient);
        for group in self.groups.iter() {
            let entries = group.columns.of_mut(&mut gradient).iter_mut();
            for (entry, column) in entries.zip(group.columns.of(&self.columns)) {
                *entry += column.own.cost - group.own.cost;
            }
        }
        let (mut previous, mut goal) = (f64::INFINITY, None);
        for _ in 0..MOST_ITERATIONS {
            preconditioner.apply(&gradient, &mut scaled);
            let size = dot(&gradient, &scaled);
            // The limits dominate the first residual and one iteration settles them, so the goal is
            // measured from the second.
            if previous.is_finite() && size <= *goal.get_or_insert(size * REDUCTION) {
                break;
            }
            for (direction, scaled) in direction.iter_mut().zip(&*scaled) {
                *direction = *direction * (size / previous) - scaled;
            }
            self.multiply(links, &direction, &mut prices, &mut product);
            let step = size / dot(&direction, &product);
            if !(step > 0.0 && step.is_finite()) {
                break;
            }
            add_scaled(&mut shifts, step, &direction);
            add_scaled(&mut gradient, step, &product);
            previous = size;
        }
        Ok(shifts)
    }

    fn multiply(&self, links: &[Tangent], shifts: &[f64], prices: &mut [f64], out: &mut [f64]) {
        self.spread(shifts, prices);
        for (price, link) in prices.iter_mut().zip(links) {
            *price *= link.curvature;
        }
        self.gather(prices, out);
        for Group { columns, own, .. } in self.groups.iter() {
            let shared = own.curvature * columns.of(shifts).iter().sum::<f64>();
            let members = columns.of(&self.columns).iter().zip(columns.of(shifts));
            for (out, (column, shift)) in columns.of_mut(out).iter_mut().zip(members) {
                *out += column.own.curvature * shift + shared;
            }
        }
    }
}
