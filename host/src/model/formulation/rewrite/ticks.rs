//! What a file shows of its parameters. A weight that is a parameter has no sign by its form, so it
//! is taken to keep the sign that it has in all of these ticks.

use std::collections::{BTreeSet, HashMap};

use crate::expr::{Function, Graph, Id};

/// The parameters in each tick of a file, and at both ends of its `ranges`.
pub struct Ticks<'a> {
    pub parameters: &'a [Vec<f64>],
    /// The weights that were taken never to be negative.
    pub assumed: BTreeSet<Id>,
    spans: HashMap<Id, [f64; 2]>,
}

impl<'a> Ticks<'a> {
    pub fn new(parameters: &'a [Vec<f64>]) -> Self {
        Self {
            parameters,
            assumed: BTreeSet::new(),
            spans: HashMap::new(),
        }
    }

    /// The least and the greatest value of a node that does not depend on x. Ticks in which it is
    /// undefined do not count, since its constraint may be switched off in those.
    pub fn span(&mut self, graph: &Graph, root: Id) -> [f64; 2] {
        if let Some(number) = graph.constant(root) {
            return [number; 2];
        }
        *self.spans.entry(root).or_insert_with(|| {
            let (mut pending, mut steps) = (BTreeSet::from([root]), Vec::new());
            while let Some(id) = pending.pop_last() {
                graph.node(id).for_each_operand(|id| pending.extend([id]));
                steps.push(id);
            }
            let (mut values, mut span) = (HashMap::new(), [f64::NAN; 2]);
            for parameters in self.parameters {
                for &id in steps.iter().rev() {
                    let value = graph.node(id).evaluate(&[], parameters, |id| values[&id]);
                    values.insert(id, value);
                }
                span = [span[0].min(values[&root]), span[1].max(values[&root])];
            }
            span
        })
    }

    /// `weight`, if it is never below zero. Should firmware make it so, the result is its root, which
    /// is NaN, and the tick fails where it would otherwise solve another problem than the one stated.
    pub fn not_negative(&mut self, graph: &mut Graph, weight: Id) -> Option<Id> {
        (self.span(graph, weight)[0] >= 0.0).then(|| {
            self.assumed.insert(weight);
            let root = graph.call(Function::Sqrt, weight);
            graph.by_sign(weight, weight, root)
        })
    }
}
