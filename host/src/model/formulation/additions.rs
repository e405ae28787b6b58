//! What a solver is given beyond the user's own variables and constraints.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::expr::Id;

/// A formula of the user's, by its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Objective(usize),
    Constraint(usize),
}

/// `norm(the other variables) <= slope * the first`
#[derive(Clone, Debug)]
pub struct Cone {
    pub variables: Range<usize>,
    pub slope: Id,
}

#[derive(Clone, Debug, Default)]
pub struct Additions {
    /// For each constraint after the user's, the formula that it helps to state.
    pub sources: Vec<Source>,
    pub cones: Vec<Cone>,
    /// Variables, and their weights in the l1 term.
    pub l1: Vec<(usize, Id)>,
    /// The weights that were taken never to be negative.
    pub not_negative: Vec<Id>,
    /// What was rewritten in a formula and what it became, in words.
    pub rewritten: BTreeSet<(Source, [&'static str; 2])>,
    /// The formulas in which a kink is left.
    pub kinked: BTreeSet<Source>,
}
