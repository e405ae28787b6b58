//! Restates convex kinks and heavy penalties in the forms that the core solves exactly, after Grant
//! and Boyd, "Graph implementations for nonsmooth convex programs".
//!
//! ```text
//! abs(a)            p + q    with  a = p - q,  p >= 0,  q >= 0
//! max(a, b)         t        with  a <= t,  b <= t
//! norm(a)           t        with  a = z,  (t, z) in a cone
//! f(a), f rising    f(t)     with  a <= t
//! ```
//!
//! Each right side is at least its left side and can equal it, so it may stand wherever less is
//! better. No variable is needed for `abs` of one variable in a cost, which is an l1 term, for a cone
//! of the user's own variables, for the only `max` in a constraint, which becomes a constraint for
//! each piece, or for a square that becomes a soft row.
//!
//! New variables and constraints follow the user's.

mod addends;
mod constraints;
mod costs;
mod epigraph;
mod kink;
mod rewriter;
mod smoothness;
mod squares;
mod ticks;

use std::collections::BTreeSet;

use anyhow::Result;

use super::additions::Source;
use super::layout::Statement;
pub use rewriter::Freedom;
use rewriter::Rewriter;
use smoothness::Smoothness;
use ticks::Ticks;

impl Statement {
    /// `ticks` are values of the parameters. A problem that would pass a limit once it is rewritten
    /// stays as it is written.
    pub fn rewrite(&mut self, ticks: &[Vec<f64>], freedoms: &[Freedom]) -> Result<()> {
        let mark = self.graph.mark();
        let rewritten = Rewriter::new(self, Ticks::new(ticks), freedoms).run();
        self.graph.refund(mark);
        match rewritten {
            Ok(additions) => self.additions = additions,
            Err(_) => {
                self.graph.truncate(mark);
                self.additions.kinked = self.kinked();
            }
        }
        self.give_players_their_multipliers()
    }

    fn kinked(&self) -> BTreeSet<Source> {
        let objectives = self.operator.objectives.iter().enumerate();
        let objectives = objectives.map(|(at, each)| (Source::Objective(at), each.value));
        let constraints = self.constraints.iter().enumerate();
        let constraints = constraints.map(|(at, each)| (Source::Constraint(at), each.formula));
        let (all, mut smoothness) = (objectives.chain(constraints), Smoothness::default());
        let kinked = all.filter(|each| smoothness.is_kinked(&self.graph, each.1));
        kinked.map(|each| each.0).collect()
    }
}
