//! Rewrites a constraint, and the inequalities that tie added variables to their kinks.

use std::collections::HashSet;

use anyhow::Result;

use super::addends::{Addend, addends, total};
use super::kink::{Entry, Kink, Shape};
use super::rewriter::{Freedom, Inequality, Rewriter, Subject};
use crate::expr::Arithmetic::{Divide, Subtract};
use crate::expr::{Degree, Id, Node, Origin, gradient};
use crate::model::formulation::additions::{Cone, Source};
use crate::model::formulation::constraint::{Interval, StandIn, Switch, is_absent};

/// The two kinds of addend in a formula.
struct Sorted {
    kinks: Vec<(Addend, Kink)>,
    others: Vec<Addend>,
}

impl Rewriter<'_> {
    /// What takes the place of this constraint, unless it stays as it is written.
    pub fn constraint(&mut self, index: usize) -> Result<Option<StandIn>> {
        let (graph, stated) = (&mut *self.forms.graph, &self.constraints[index]);
        self.subject = Subject {
            source: Source::Constraint(index),
            owner: stated.owner,
            chooser: stated.owner,
            switch: stated.switch,
        };
        let is_lower = is_absent(graph, stated.bounds.upper);
        let (formula, bounds) = match is_lower {
            true => (graph.negate(stated.formula), stated.bounds.negated(graph)),
            false => (stated.formula, stated.bounds),
        };
        let inequality = Inequality {
            formula,
            bound: bounds.upper,
            weight: stated.weight,
            is_piece: true,
        };
        let is_one_sided = is_absent(graph, bounds.lower) && !is_absent(graph, bounds.upper);
        let sorted = self.sort(formula)?;
        if !is_one_sided || sorted.kinks.is_empty() {
            if self.forms.is_kinked(formula) {
                self.additions.kinked.insert(self.subject.source);
            }
            Ok(None)
        } else if self.is_ball(&sorted, inequality) {
            Ok(None)
        } else if let Some((axis, slope)) = self.cone(&sorted, inequality)? {
            let opposite = self.forms.graph.negate(slope);
            let slope = if is_lower { opposite } else { slope };
            Ok(Some(StandIn::Cone { axis, slope }))
        } else {
            self.pending.push(inequality);
            Ok(Some(StandIn::Pieces(self.settle()?)))
        }
    }

    /// Turns all that is pending into constraints, and returns the positions of the subject's pieces.
    pub fn settle(&mut self) -> Result<Vec<usize>> {
        // A kink that is met again gets a variable, or shared kinks would double the rows at each level.
        let (mut pieces, mut split) = (Vec::new(), HashSet::new());
        while let Some(inequality) = self.pending.pop() {
            let sorted = self.sort(inequality.formula)?;
            let formula = match &sorted.kinks[..] {
                _ if self.is_ball(&sorted, inequality) => inequality.formula,
                [(addend, kink)]
                    if split.insert(addend.node)
                        && self.split(kink, &sorted.others, inequality) =>
                {
                    continue;
                }
                _ => {
                    let kinks = sorted.kinks.into_iter().map(|pair| (pair.0, Some(pair.1)));
                    let all = kinks.chain(sorted.others.into_iter().map(|other| (other, None)));
                    let smooth = all.map(|(addend, kink)| self.smooth(addend, kink));
                    let smooth = smooth.collect::<Result<Vec<_>>>()?;
                    total(self.forms.graph, smooth)
                }
            };
            let bounds = Interval {
                upper: inequality.bound,
                ..Interval::everything(self.forms.graph)
            };
            let position = self.constrain(formula, bounds, inequality.weight)?;
            pieces.extend(inequality.is_piece.then_some(position));
        }
        Ok(pieces)
    }

    fn sort(&mut self, formula: Id) -> Result<Sorted> {
        let (mut kinks, mut others) = (Vec::new(), Vec::new());
        for addend in addends(self.forms.graph, formula)? {
            match self.forms.kink(addend)? {
                Some(kink) => kinks.push((addend, kink)),
                None => others.push(addend),
            }
        }
        Ok(Sorted { kinks, others })
    }

    /// States an inequality once for each piece of its only kink. False if it has no pieces, or if it
    /// is soft and two pieces could be violated together, which would charge for both.
    fn split(&mut self, kink: &Kink, mut others: &[Addend], mut whole: Inequality) -> bool {
        if !is_absent(self.forms.graph, whole.weight) {
            let radius = self
                .radius(others, whole)
                .filter(|_| matches!(kink.shape, Shape::Abs(_)));
            match radius.and_then(|radius| self.forms.ticks.not_negative(self.forms.graph, radius))
            {
                Some(radius) => (others, whole.bound) = (&[], radius),
                None => return false,
            }
        }
        let (graph, weight) = (&mut *self.forms.graph, kink.size);
        let (written, pieces) = match kink.shape {
            Shape::Abs(inside) => ("abs", [inside, graph.negate(inside)]),
            Shape::Max(pieces) => ("max or min", pieces),
            _ => return false,
        };
        for node in pieces {
            let formula = total(
                graph,
                others.iter().copied().chain([Addend { weight, node }]),
            );
            self.pending.push(Inequality { formula, ..whole });
        }
        if whole.is_piece {
            self.note(written, "a constraint for each piece");
        }
        true
    }

    /// The bound on the kinks, given the `others`, unless it depends on x.
    fn radius(&mut self, others: &[Addend], inequality: Inequality) -> Option<Id> {
        let graph = &mut *self.forms.graph;
        let rest = total(graph, others.iter().copied());
        let radius = graph.binary(Subtract, inequality.bound, rest);
        (!graph.varies(radius)).then_some(radius)
    }

    /// A norm that is limited to a radius above zero has no kink where the bound is active.
    fn is_ball(&mut self, sorted: &Sorted, inequality: Inequality) -> bool {
        let radius = sorted
            .plain_norm()
            .and_then(|_| self.radius(&sorted.others, inequality));
        radius.is_some_and(|radius| self.forms.ticks.span(self.forms.graph, radius)[0] > 0.0)
    }

    /// Makes a set of `norm(x[k + 1..]) <= slope * x[k]`, if those variables are free to be in one.
    /// Returns k, and the formula's slope by it.
    fn cone(&mut self, sorted: &Sorted, inequality: Inequality) -> Result<Option<(usize, Id)>> {
        let graph = &mut *self.forms.graph;
        let rest = total(graph, sorted.others.iter().copied());
        let Some((size, entries)) = sorted.plain_norm() else {
            return Ok(None);
        };
        if graph.degree(rest) != Degree::Affine
            || Origin::default().value(graph, rest) != inequality.bound
            || !is_absent(graph, inequality.weight)
            || self.subject.switch != Switch::always(graph)
        {
            return Ok(None);
        }
        let [(axis, slope)] = Vec::from_iter(gradient(graph, rest)?)[..] else {
            return Ok(None);
        };
        let (variables, opposite) = (axis..axis + 1 + entries.len(), graph.negate(slope));
        let opening = graph.binary(Divide, opposite, size);
        let is_entry = |variable: usize| {
            entries.contains(&Entry::Affine(
                graph.insert(Node::Variable(variable as u32)),
            ))
        };
        let is_available = |variable: usize| {
            self.freedoms[variable] == Freedom::Free
                && (self.subject.owner).is_none_or(|owner| self.owners[variable] == Some(owner))
        };
        let fits = variables.clone().skip(1).all(is_entry) && variables.clone().all(is_available);
        let span = self.forms.ticks.span(graph, opening);
        if !(fits && span[0] > 0.0 && span[1].is_finite()) {
            return Ok(None);
        }
        self.freedoms[variables.clone()].fill(Freedom::Taken);
        self.additions.cones.push(Cone {
            variables,
            slope: opening,
        });
        self.note("norm", "a cone");
        Ok(Some((axis, slope)))
    }
}

impl Sorted {
    /// The size and the entries of the only kink, if that is a norm of affine formulas.
    fn plain_norm(&self) -> Option<(Id, &[Entry])> {
        let [
            (
                _,
                Kink {
                    size,
                    shape: Shape::Norm(entries),
                },
            ),
        ] = &self.kinks[..]
        else {
            return None;
        };
        let is_plain = entries.iter().all(|at| matches!(at, Entry::Affine(_)));
        is_plain.then_some((*size, entries))
    }
}
