//! Makes variables that stand for a kink.

use anyhow::Result;

use super::addends::Addend;
use super::kink::{Entry, Kink, Shape};
use super::rewriter::{Inequality, Rewriter};
use crate::expr::Arithmetic::{Add, Power, Subtract};
use crate::expr::{Function, Id};
use crate::model::formulation::additions::Cone;
use crate::model::formulation::constraint::Interval;

const FREE: f64 = f64::NEG_INFINITY;

impl Rewriter<'_> {
    /// What stands for `addend`, in which `kink` was found. Inequalities may be left pending.
    pub fn smooth(&mut self, addend: Addend, kink: Option<Kink>) -> Result<Addend> {
        let Some(Kink { size, shape }) = kink else {
            if self.forms.is_kinked(addend.node) {
                self.additions.kinked.insert(self.subject.source);
            }
            return Ok(addend);
        };
        match shape {
            Shape::Abs(_) => self.note("abs", "added variables"),
            Shape::Max(_) => self.note("max or min", "added variables"),
            Shape::Norm(_) => self.note("norm", "a cone of added variables"),
            Shape::Power { .. } | Shape::Exp(_) | Shape::Falling { .. } => {}
        }
        let key = (
            shape,
            [self.subject.owner, self.subject.chooser],
            self.subject.switch,
        );
        let node = match self.known.get(&key) {
            Some(&node) => node,
            None => self.stand_in(&key.0)?,
        };
        self.known.insert(key, node);
        Ok(Addend { weight: size, node })
    }

    fn stand_in(&mut self, shape: &Shape) -> Result<Id> {
        Ok(match *shape {
            // Two rows `-t <= a <= t` would share the weight between their multipliers, and a light
            // force on `a` would be lost in their difference.
            Shape::Abs(inside) => {
                let (above, below) = (self.variable(0.0)?, self.variable(0.0)?);
                let difference = self.forms.graph.binary(Subtract, above, below);
                self.equate(inside, difference)?;
                self.forms.graph.binary(Add, above, below)
            }
            Shape::Max(pieces) => self.above(&pieces, FREE)?,
            Shape::Norm(ref entries) => {
                let (first, length) = (self.owners.len(), self.variable(FREE)?);
                for &entry in entries {
                    match entry {
                        Entry::Hinge(inner) => drop(self.above(&[inner], FREE)?),
                        Entry::Affine(formula) => {
                            let copy = self.variable(FREE)?;
                            self.equate(formula, copy)?;
                        }
                    }
                }
                self.additions.cones.push(Cone {
                    variables: first..self.owners.len(),
                    slope: self.forms.graph.number(1.0),
                });
                length
            }
            Shape::Power { inner, exponent } => {
                let base = self.above(&[inner], 0.0)?;
                self.forms.graph.binary(Power, base, exponent)
            }
            Shape::Exp(inner) => {
                let argument = self.above(&[inner], FREE)?;
                self.forms.graph.call(Function::Exp, argument)
            }
            Shape::Falling { whole, inner } => {
                let argument = self.variable(0.0)?;
                self.order(argument, inner);
                let graph = &mut *self.forms.graph;
                let replaced = |id| if id == inner { argument } else { id };
                let value = graph.insert(graph.node(whole).map_operands(replaced));
                graph.negate(value)
            }
        })
    }

    /// A new variable that is at least each of `formulas`, and at least `lower`.
    fn above(&mut self, formulas: &[Id], lower: f64) -> Result<Id> {
        let variable = self.variable(lower)?;
        for &formula in formulas {
            self.order(formula, variable);
        }
        Ok(variable)
    }

    fn order(&mut self, lesser: Id, greater: Id) {
        let graph = &mut *self.forms.graph;
        self.pending.push(Inequality {
            formula: graph.binary(Subtract, lesser, greater),
            bound: graph.number(0.0),
            weight: graph.number(f64::INFINITY),
            is_piece: false,
        });
    }

    fn equate(&mut self, a: Id, b: Id) -> Result<()> {
        let graph = &mut *self.forms.graph;
        let [lower, upper, hard] = [0.0, 0.0, f64::INFINITY].map(|value| graph.number(value));
        let difference = graph.binary(Subtract, a, b);
        self.constrain(difference, Interval { lower, upper }, hard)
            .map(drop)
    }
}
