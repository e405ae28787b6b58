//! Rewrites the objective, or each player's.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use super::addends::{Addend, addends, total};
use super::kink::{Kink, Shape, hinge};
use super::rewriter::{Freedom, Inequality, Rewriter, Subject};
use crate::expr::Arithmetic::Multiply;
use crate::expr::{Degree, Function, Id, Node, gradient};
use crate::model::formulation::additions::Source;
use crate::model::formulation::constraint::{Interval, Switch};

/// With two more variables and a row for each of more than these, the tableau would fit no board.
const MOST_FOR_PIVOTING: usize = 64;

/// A term that is paid alike by all the players whose variables it has. It is rewritten once, with
/// shared constraints: a multiplier for each player would leave their agreement to rounding.
struct Common {
    is_heavy: bool,
    is_rewritten: bool,
}

impl Rewriter<'_> {
    /// What is to be minimised in place of each objective, unless it stays as it is written.
    pub fn costs(&mut self) -> Result<Vec<Option<Id>>> {
        let (graph, objectives) = (&mut *self.forms.graph, &self.operator.objectives);
        let terms = objectives.iter().map(|objective| {
            let cost = objective.cost(graph);
            addends(graph, cost)
        });
        let mut terms = terms.collect::<Result<Vec<_>>>()?;
        let mut common = match terms.len() {
            0 | 1 => BTreeMap::new(),
            _ => self.sort_among_players(&mut terms)?,
        };
        let terms = terms.into_iter().enumerate();
        (terms.map(|(index, terms)| self.cost(index, terms, &mut common))).collect()
    }

    /// Drops each player's terms in the others' variables alone, and returns the common ones.
    fn sort_among_players(
        &mut self,
        terms: &mut [Vec<Addend>],
    ) -> Result<BTreeMap<Addend, Common>> {
        let mut payers = BTreeMap::<Addend, Vec<usize>>::new();
        for (player, terms) in terms.iter_mut().enumerate() {
            for addend in terms.drain(..) {
                payers.entry(addend).or_default().push(player);
            }
        }
        let (mut pooled, mut are_common) = (Vec::new(), Vec::new());
        for (addend, mut payers) in payers {
            let slopes = gradient(self.forms.graph, addend.node)?;
            let movers = BTreeSet::from_iter(slopes.keys().filter_map(|&at| self.owners[at]));
            payers.retain(|payer| movers.contains(payer));
            payers.iter().for_each(|&payer| terms[payer].push(addend));
            if !payers.is_empty() {
                pooled.push(addend);
                are_common.push(movers.len() > 1 && payers.iter().eq(&movers));
            }
        }
        if !are_common.contains(&true) {
            return Ok(BTreeMap::new());
        }
        let all = Vec::from_iter(0..self.bounds.len());
        let are_heavy = self.forms.heavy_squares(&pooled, &all, all.len())?;
        let common = |at: usize| Common {
            is_heavy: are_heavy[at],
            is_rewritten: false,
        };
        let positions = (0..pooled.len()).filter(|&at| are_common[at]);
        Ok(positions.map(|at| (pooled[at], common(at))).collect())
    }

    fn cost(
        &mut self,
        index: usize,
        terms: Vec<Addend>,
        common: &mut BTreeMap<Addend, Common>,
    ) -> Result<Option<Id>> {
        let own = &self.operator.objectives[index].variables;
        let are_heavy = self.forms.heavy_squares(&terms, own, self.bounds.len())?;
        // An l1 term needs Newton's method, and in f32 rounding can send its step far along a valley,
        // to where the term is lost beside F. Pivoting on added variables stays at the vertices.
        let light = terms.iter().zip(&are_heavy).filter(|pair| !pair.1);
        let light = Vec::from_iter(light.map(|pair| *pair.0));
        if own.len() <= MOST_FOR_PIVOTING
            && self.forms.has_valley(&light, own, self.bounds.len())?
        {
            own.iter()
                .for_each(|&variable| self.freedoms[variable] = Freedom::Taken);
        }
        let (mut kept, mut is_changed) = (Vec::new(), false);
        for (addend, is_heavy) in terms.into_iter().zip(are_heavy) {
            let shared = common.get_mut(&addend);
            self.subject = Subject {
                source: Source::Objective(index),
                owner: shared.is_none().then_some(index),
                chooser: Some(index),
                switch: Switch::always(self.forms.graph),
            };
            let is_rewritten = match shared {
                Some(term) if term.is_rewritten => true,
                Some(term) => {
                    term.is_rewritten = self.term(addend, term.is_heavy, &mut kept)?;
                    term.is_rewritten
                }
                None => self.term(addend, is_heavy, &mut kept)?,
            };
            is_changed |= is_rewritten;
        }
        Ok(is_changed.then(|| total(self.forms.graph, kept)))
    }

    /// Says whether a term was rewritten. Whatever of it stays in the cost is `kept`.
    fn term(&mut self, addend: Addend, is_heavy: bool, kept: &mut Vec<Addend>) -> Result<bool> {
        let kink = self.forms.kink(addend)?;
        let has_kink = kink.is_some();
        let is_moved = self.soften(addend, is_heavy, has_kink)?
            || kink.as_ref().is_some_and(|kink| self.weigh(kink));
        if !is_moved {
            kept.push(self.smooth(addend, kink)?);
            self.settle()?;
        }
        Ok(is_moved || has_kink)
    }

    /// Makes a soft constraint of a heavy square, or of the square of a hinge around what is affine
    /// or `has_kink`. False for anything else.
    fn soften(&mut self, addend: Addend, is_heavy: bool, has_kink: bool) -> Result<bool> {
        let graph = &mut *self.forms.graph;
        let Some(base) = addend.base(graph) else {
            return Ok(false);
        };
        let inner =
            hinge(graph, base).filter(|&inner| has_kink || graph.degree(inner) == Degree::Affine);
        if !is_heavy && inner.is_none() {
            return Ok(false);
        }
        let Some(size) = self.forms.ticks.not_negative(graph, addend.weight) else {
            return Ok(false);
        };
        let [bound, two] = [0.0, 2.0].map(|value| graph.number(value));
        let weight = graph.binary(Multiply, two, size);
        // No solver takes a weight of zero, so the constraint is off in such a tick.
        self.subject.switch = Switch::above_zero(size);
        if let Some(formula) = inner {
            self.pending.push(Inequality {
                formula,
                bound,
                weight,
                is_piece: false,
            });
            self.settle()?;
            self.note(
                "squared hinges",
                if has_kink {
                    "soft constraints"
                } else {
                    "soft rows"
                },
            );
        } else {
            let (lower, upper) = (bound, bound);
            self.constrain(base, Interval { lower, upper }, weight)?;
            self.note("heavy squares", "soft rows");
        }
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
