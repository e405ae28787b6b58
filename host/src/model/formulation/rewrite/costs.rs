//! Rewrites an objective, or one player's.

use anyhow::Result;

use super::addends::{Addend, addends, total};
use super::kink::{Kink, Shape, hinge};
use super::rewriter::{Freedom, Rewriter, Subject};
use crate::expr::Arithmetic::Multiply;
use crate::expr::{Degree, Function, Id, Node, gradient};
use crate::model::formulation::additions::Source;
use crate::model::formulation::constraint::{Interval, Switch};

impl Rewriter<'_> {
    /// What is to be minimised in place of this objective, unless it stays as it is written.
    pub fn cost(&mut self, index: usize) -> Result<Option<Id>> {
        let (graph, objective) = (&mut *self.forms.graph, &self.operator.objectives[index]);
        self.subject = Subject {
            source: Source::Objective(index),
            owner: Some(index),
            switch: Switch::always(graph),
        };
        let cost = objective.cost(graph);
        let all = addends(graph, cost)?;
        let are_heavy =
            (self.forms).heavy_squares(&all, &objective.variables, self.bounds.len())?;
        let (mut kept, mut is_changed) = (Vec::new(), false);
        for (addend, is_heavy) in all.into_iter().zip(are_heavy) {
            if !self.is_own(addend.node)? {
                continue;
            }
            let kink = self.forms.kink(addend)?;
            if self.soften(addend, is_heavy)? || kink.as_ref().is_some_and(|kink| self.weigh(kink))
            {
                is_changed = true;
            } else {
                is_changed |= kink.is_some();
                kept.push(self.smooth(addend, kink)?);
            }
        }
        self.settle()?;
        Ok(is_changed.then(|| total(self.forms.graph, kept)))
    }

    /// A term in the others' variables alone means nothing to a player.
    fn is_own(&mut self, node: Id) -> Result<bool> {
        let is_own = |&variable: &usize| self.owners[variable] == self.subject.owner;
        Ok(self.operator.objectives.len() == 1
            || gradient(self.forms.graph, node)?.keys().any(is_own))
    }

    /// Makes a soft row of a heavy square, or of the square of a hinge. False for anything else.
    fn soften(&mut self, addend: Addend, is_heavy: bool) -> Result<bool> {
        let graph = &mut *self.forms.graph;
        let (formula, lower, written) = match addend.base(graph) {
            Some(base) if is_heavy => (base, 0.0, "heavy squares"),
            Some(base)
                if let Some(inner) = hinge(graph, base)
                    && graph.degree(inner) == Degree::Affine =>
            {
                (inner, f64::NEG_INFINITY, "squared hinges")
            }
            _ => return Ok(false),
        };
        let Some(size) = self.forms.ticks.not_negative(graph, addend.weight) else {
            return Ok(false);
        };
        let [lower, upper, two] = [lower, 0.0, 2.0].map(|value| graph.number(value));
        let weight = graph.binary(Multiply, two, size);
        // No solver takes a weight of zero, so the row is off in such a tick.
        let always = std::mem::replace(&mut self.subject.switch, Switch::above_zero(size));
        self.constrain(formula, Interval { lower, upper }, weight)?;
        self.subject.switch = always;
        self.note(written, "soft rows");
        Ok(true)
    }

    /// Puts `abs` of a multiple of one variable into the l1 term. False for anything else.
    fn weigh(&mut self, kink: &Kink) -> bool {
        let (graph, weight) = (&mut *self.forms.graph, kink.size);
        let Shape::Abs(node) = kink.shape else {
            return false;
        };
        let inside = Addend { weight, node }.without_factors(graph);
        match graph.node(inside.node) {
            Node::Variable(index) if self.freedoms[index as usize] < Freedom::Taken => {
                let weight = graph.call(Function::Abs, inside.weight);
                self.additions.l1.push((index as usize, weight));
                self.note("abs", "an l1 term");
                true
            }
            _ => false,
        }
    }
}
