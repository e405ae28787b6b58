//! The part of the graph that computes one set of outputs, as a list of steps.

use equipoise::Real;

use super::graph::{Graph, Id, Node};

/// Straight-line code from x and the parameters to some entries of an array.
#[derive(Clone, Debug)]
pub struct Program {
    /// The steps in order. An operand is the position of an earlier step.
    pub steps: Vec<Node>,
    /// Positions in the output, and the step whose value goes there.
    pub outputs: Vec<(usize, Id)>,
}

impl Program {
    /// The steps among `nodes` that `outputs` need.
    pub fn extract(nodes: &[Node], outputs: &[(usize, Id)]) -> Self {
        let mut needed = vec![false; nodes.len()];
        for &(_, id) in outputs {
            needed[id as usize] = true;
        }
        for (id, node) in nodes.iter().enumerate().rev() {
            if needed[id] {
                node.for_each_operand(|operand| needed[operand as usize] = true);
            }
        }
        let (mut steps, mut renumbered) = (Vec::new(), vec![0; nodes.len()]);
        for (id, node) in nodes.iter().enumerate().filter(|(id, _)| needed[*id]) {
            renumbered[id] = steps.len() as Id;
            steps.push(node.map_operands(|operand| renumbered[operand as usize]));
        }
        let outputs = outputs
            .iter()
            .map(|&(position, id)| (position, renumbered[id as usize]));
        Self {
            steps,
            outputs: outputs.collect(),
        }
    }

    /// The same, for outputs that lie one after another.
    pub fn of_list(nodes: &[Node], outputs: &[Id]) -> Self {
        let outputs: Vec<_> = outputs.iter().copied().enumerate().collect();
        Self::extract(nodes, &outputs)
    }

    /// Fills `output`, with zeros where the program computes nothing.
    pub fn run<T: Real>(&self, x: &[T], parameters: &[T], output: &mut [T]) {
        let values = evaluate(&self.steps, x, parameters);
        output.fill(T::ZERO);
        for &(position, id) in &self.outputs {
            output[position] = values[id as usize];
        }
    }

    /// The same as a new list of this `length`.
    pub fn list<T: Real>(&self, x: &[T], parameters: &[T], length: usize) -> Vec<T> {
        let mut output = vec![T::ZERO; length];
        self.run(x, parameters, &mut output);
        output
    }

    /// The outputs of a program that computes every entry of its list.
    pub fn values<T: Real>(&self, x: &[T], parameters: &[T]) -> Vec<T> {
        self.list(x, parameters, self.outputs.len())
    }

    /// Builds the outputs again in a graph, with what `replaced` gives in place of a variable or parameter.
    pub fn inline(
        &self,
        graph: &mut Graph,
        mut replaced: impl FnMut(&mut Graph, Node) -> Option<Id>,
    ) -> Vec<Id> {
        let mut ids: Vec<Id> = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            ids.push(match step.map_operands(|operand| ids[operand as usize]) {
                Node::Negate(a) => graph.negate(a),
                Node::Binary(operation, a, b) => graph.binary(operation, a, b),
                Node::BySign(test, a, b) => graph.by_sign(test, a, b),
                node => replaced(graph, node).unwrap_or_else(|| graph.insert(node)),
            });
        }
        self.outputs
            .iter()
            .map(|output| ids[output.1 as usize])
            .collect()
    }

    /// Whether the outputs depend on x.
    pub fn reads_x(&self) -> bool {
        self.steps
            .iter()
            .any(|step| matches!(step, Node::Variable(_)))
    }

    /// The positions of the parameters that the outputs depend on.
    pub fn parameters(&self) -> impl Iterator<Item = usize> {
        self.steps.iter().filter_map(|step| match *step {
            Node::Parameter(position) => Some(position as usize),
            _ => None,
        })
    }

    /// The numbers that the program holds.
    pub fn numbers(&self) -> impl Iterator<Item = f64> {
        self.steps.iter().filter_map(|step| step.number())
    }
}

/// The value of every node.
pub fn evaluate<T: Real>(nodes: &[Node], x: &[T], parameters: &[T]) -> Vec<T> {
    let mut values: Vec<T> = Vec::with_capacity(nodes.len());
    for node in nodes {
        values.push(node.evaluate(x, parameters, |operand| values[operand as usize]));
    }
    values
}
