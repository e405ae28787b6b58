//! What may differ from one solve to the next, and the right answer to each.

use equipoise::Real;

/// A file's first problem, and the later steps that change it.
#[derive(Clone, Debug)]
pub struct Ticks {
    /// The file's own problem.
    pub first: Tick,
    /// Its `sequence`.
    pub steps: Vec<Step>,
}

/// All that may differ from one solve to the next.
#[derive(Clone, Debug)]
pub struct Tick {
    /// The problem's vectors.
    pub vectors: Vectors,
    /// The starting point. Without one, a later step starts from the answer before it.
    pub start: Option<Vec<f64>>,
    /// Whether the solver first forgets all that it has kept from the steps before.
    pub is_cold: bool,
    /// The right answer.
    pub expect: Option<Expect>,
}

/// A tick, as its difference from the one before.
#[derive(Clone, Debug)]
pub struct Step {
    pub(crate) change: Change,
    pub(crate) start: Option<Vec<f64>>,
    pub(crate) is_cold: bool,
    pub(crate) expect: Option<Expect>,
}

/// A problem's vectors, each at its full length. An absent bound is infinite.
#[derive(Clone, Debug, PartialEq)]
pub struct Vectors {
    /// The offset of an affine F; zeros for formulas.
    pub offset: Vec<f64>,
    /// The variables' lower bounds.
    pub lower: Vec<f64>,
    /// The variables' upper bounds.
    pub upper: Vec<f64>,
    /// The weights of phi.
    pub l1: Vec<f64>,
    /// The rows' lower bounds.
    pub row_lower: Vec<f64>,
    /// The rows' upper bounds.
    pub row_upper: Vec<f64>,
    /// The weights of the soft rows; infinite for a hard one.
    pub row_weights: Vec<f64>,
    /// The values of the formulas' parameters.
    pub parameters: Vec<f64>,
}

/// The vectors and parameters that one table of a file gives.
#[derive(Clone, Debug, Default)]
pub struct Change {
    pub(crate) vectors: Vec<(usize, Vec<f64>)>,
    pub(crate) parameters: Vec<(usize, f64)>,
}

/// What is true of a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExpectedStatus {
    /// It has a solution.
    Solved,
    /// No point meets its constraints.
    Infeasible,
    /// Some point meets its constraints, but none solves it.
    NoSolution,
}

/// The right answer. A step takes `unique`, `monotone` and `condition` from the first problem
/// unless it gives its own.
#[derive(Clone, Debug, PartialEq)]
pub struct Expect {
    /// `solved` unless given.
    pub status: ExpectedStatus,
    /// A solution, or for an MPC its beginning.
    pub x: Option<Vec<f64>>,
    /// At a solution, the formula that is minimised or maximised, or else x'Mx/2 + offset'x.
    pub objective: Option<f64>,
    /// Whether `x` is the only solution.
    pub unique: bool,
    /// Whether F is monotone.
    pub monotone: bool,
    /// The matrix's condition number.
    pub condition: Option<f64>,
}

impl Ticks {
    /// Just one, with nothing expected of it.
    pub fn single(vectors: Vectors, start: Option<Vec<f64>>) -> Self {
        let first = Tick {
            vectors,
            start,
            is_cold: false,
            expect: None,
        };
        Self {
            first,
            steps: Vec::new(),
        }
    }

    /// The first problem and then each step, with every vector filled in.
    pub fn iter(&self) -> impl Iterator<Item = Tick> {
        let later = self
            .steps
            .iter()
            .scan(self.first.vectors.clone(), |vectors, step| {
                vectors.apply(&step.change);
                Some(step.clone().at(vectors))
            });
        std::iter::once(self.first.clone()).chain(later)
    }
}

impl Step {
    /// The step to this tick from any other.
    pub(super) fn to(mut tick: Tick) -> Self {
        let vectors = tick.vectors.listed().map(std::mem::take);
        let change = Change {
            vectors: vectors.into_iter().enumerate().collect(),
            parameters: tick.vectors.parameters.into_iter().enumerate().collect(),
        };
        Self {
            change,
            start: tick.start,
            is_cold: tick.is_cold,
            expect: tick.expect,
        }
    }

    /// The tick, once the change has made these vectors.
    pub(crate) fn at(self, vectors: &Vectors) -> Tick {
        Tick {
            vectors: vectors.clone(),
            start: self.start,
            is_cold: self.is_cold,
            expect: self.expect,
        }
    }
}

impl Vectors {
    /// No offset, no bounds and only hard rows.
    pub fn unconstrained(variables: usize, rows: usize, parameters: usize) -> Self {
        Self {
            offset: vec![0.0; variables],
            lower: vec![f64::NEG_INFINITY; variables],
            upper: vec![f64::INFINITY; variables],
            l1: vec![0.0; variables],
            row_lower: vec![f64::NEG_INFINITY; rows],
            row_upper: vec![f64::INFINITY; rows],
            row_weights: vec![f64::INFINITY; rows],
            parameters: vec![0.0; parameters],
        }
    }

    /// What the formulas read, in the order of their inputs.
    pub fn inputs<T: Real>(&self) -> Vec<T> {
        let all = [
            &self.parameters,
            &self.offset,
            &self.lower,
            &self.upper,
            &self.row_lower,
            &self.row_upper,
            &self.row_weights,
            &self.l1,
        ];
        all.into_iter()
            .flatten()
            .map(|&value| T::from_f64(value))
            .collect()
    }

    fn listed(&mut self) -> [&mut Vec<f64>; 7] {
        [
            &mut self.offset,
            &mut self.lower,
            &mut self.upper,
            &mut self.l1,
            &mut self.row_lower,
            &mut self.row_upper,
            &mut self.row_weights,
        ]
    }

    pub(crate) fn apply(&mut self, change: &Change) {
        for (which, values) in &change.vectors {
            self.listed()[*which].clone_from(values);
        }
        for &(index, value) in &change.parameters {
            self.parameters[index] = value;
        }
    }

    /// Whether there is an l1 term.
    pub fn has_l1(&self) -> bool {
        self.l1.iter().any(|&weight| weight > 0.0)
    }

    /// Whether one of the `rows` is soft.
    pub fn has_row_weights(&self) -> bool {
        self.row_weights.iter().any(|weight| weight.is_finite())
    }

    /// Whether only the parameters and the offset differ, which is all that tables can follow.
    pub fn has_bounds_of(&self, other: &Self) -> bool {
        let (parameters, offset) = (other.parameters.clone(), other.offset.clone());
        *other
            == Self {
                parameters,
                offset,
                ..self.clone()
            }
    }
}

impl ExpectedStatus {
    /// Each status as a file spells it.
    pub const ALL: [(&str, Self); 3] = [
        ("solved", Self::Solved),
        ("infeasible", Self::Infeasible),
        ("no_solution", Self::NoSolution),
    ];

    /// The status as a file spells it.
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].0
    }
}
