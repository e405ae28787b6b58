//! The vectors that a generated solver lets its user replace.

use crate::model::{Inequality, Vectors};

/// A vector's key in the file, what it is, and its values.
type Member = (&'static str, &'static str, fn(&Vectors) -> &[f64]);

/// Vectors that one setter replaces together.
#[derive(Clone, Copy)]
pub struct Group {
    pub name: &'static str,
    pub summary: &'static str,
    /// What each entry belongs to.
    pub each: &'static str,
    pub members: &'static [Member],
}

const OFFSET: Group = Group {
    name: "offset",
    summary: "Replaces the offset of F.",
    each: "variable",
    members: &[("offset", "The offset of F.", |all| &all.offset)],
};
const BOUNDS: Group = Group {
    name: "bounds",
    summary: "Replaces the variables' bounds. An absent bound is infinite.",
    each: "variable",
    members: &[
        ("lower", "The variables' lower bounds.", |all| &all.lower),
        ("upper", "The variables' upper bounds.", |all| &all.upper),
    ],
};
const L1: Group = Group {
    name: "l1",
    summary: "Replaces the weights of the l1 term.",
    each: "variable",
    members: &[("l1", "The weights of the l1 term.", |all| &all.l1)],
};
const ROW_BOUNDS: Group = Group {
    name: "row_bounds",
    summary: "Replaces the rows' bounds. An absent bound is infinite.",
    each: "row",
    members: &[
        ("row_lower", "The rows' lower bounds.", |all| &all.row_lower),
        ("row_upper", "The rows' upper bounds.", |all| &all.row_upper),
    ],
};
const ROW_WEIGHTS: Group = Group {
    name: "row_weights",
    summary: "Replaces the soft rows' weights. An infinite weight makes a row hard.",
    each: "row",
    members: &[("row_weights", "The soft rows' weights.", |all| {
        &all.row_weights
    })],
};

impl Group {
    pub fn all_in(problem: &Inequality) -> Vec<Self> {
        let groups = [
            (OFFSET, problem.matrix().is_some()),
            (
                BOUNDS,
                problem.parts().iter().any(|part| part.1.is_none())
                    || !problem.formulation.additions.cones.is_empty(),
            ),
            (L1, problem.has_l1),
            (ROW_BOUNDS, problem.row_count() > 0),
            (ROW_WEIGHTS, problem.has_row_weights),
        ];
        groups
            .into_iter()
            .filter(|group| group.1)
            .map(|group| group.0)
            .collect()
    }

    /// Those and, where constraints are soft, the infinite weights of the file's hard `rows`. Where `abs`
    /// is an l1 term, they read the file's l1 weights too, though these are zeros.
    pub fn read_by_formulas(problem: &Inequality) -> Vec<Self> {
        let needs_weights =
            problem.row_count() > 0 && problem.has_soft_rows() && !problem.has_row_weights;
        Self::all_in(problem)
            .into_iter()
            .chain((problem.has_l1_term() && !problem.has_l1).then_some(L1))
            .chain(needs_weights.then_some(ROW_WEIGHTS))
            .collect()
    }

    pub fn values(&self, vectors: &Vectors) -> Vec<Vec<f64>> {
        self.members
            .iter()
            .map(|member| member.2(vectors).to_vec())
            .collect()
    }
}
