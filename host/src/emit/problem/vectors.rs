//! The vectors that a generated solver lets its user replace.

use crate::emit::design::{Argument, Method, Setter};
use crate::front::problem::{ProblemFile, Vectors};

/// A vector's key in the file, what it is, and its values.
type Member = (&'static str, &'static str, fn(&Vectors) -> &[f64]);

/// Vectors that one setter replaces together.
#[derive(Clone, Copy)]
pub struct Group {
    pub name: &'static str,
    summary: &'static str,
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
    pub fn all_in(file: &ProblemFile) -> Vec<Self> {
        let groups = [
            (OFFSET, file.matrix().is_some()),
            (BOUNDS, file.parts().iter().any(|part| part.1.is_none())),
            (L1, file.has_l1()),
            (ROW_BOUNDS, file.row_count() > 0),
            (ROW_WEIGHTS, file.has_row_weights()),
        ];
        groups
            .into_iter()
            .filter(|group| group.1)
            .map(|group| group.0)
            .collect()
    }

    /// Those and, where constraints are soft, the infinite weights of the file's hard `rows`.
    pub fn read_by_formulas(file: &ProblemFile) -> Vec<Self> {
        let needs_weights = file.row_count() > 0 && file.has_soft_rows() && !file.has_row_weights();
        Self::all_in(file)
            .into_iter()
            .chain(needs_weights.then_some(ROW_WEIGHTS))
            .collect()
    }

    pub fn values(&self, vectors: &Vectors) -> Vec<Vec<f64>> {
        self.members
            .iter()
            .map(|member| member.2(vectors).to_vec())
            .collect()
    }

    pub fn setter(&self, file: &ProblemFile, method: Method) -> Setter {
        let setter = self.declaration(file);
        let arguments = &setter.arguments;
        let listed = arguments.join(", ");
        let body = match (method, &arguments[..]) {
            (Method::Pivoting, ["row_weights"]) => {
                "*model = model.with_soft_rows(row_weights)".to_owned()
            }
            (Method::Pivoting, _) => format!("model.set_{}({listed})", self.name),
            (_, [only]) => format!("model.change(|new| new.{only} = {only})"),
            _ => {
                format!(
                    "model.change(|new| (new.{}) = ({listed}))",
                    arguments.join(", new.")
                )
            }
        };
        Setter { body, ..setter }
    }

    /// The setter, without its body.
    pub fn declaration(&self, file: &ProblemFile) -> Setter {
        let has_gaps = !file.sets.is_empty() && [BOUNDS.name, L1.name].contains(&self.name);
        let remark = if has_gaps {
            " Those within a set are unused."
        } else {
            ""
        };
        Setter {
            name: format!("set_{}", self.name),
            summary: [self.summary, remark].concat(),
            arguments: self.members.iter().map(|member| member.0).collect(),
            argument: Argument::Each(self.each),
            body: String::new(),
        }
    }
}
