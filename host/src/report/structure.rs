//! What was found in a file's formulas, in words and as JSON.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::Serialize;

use crate::expr::Id;
use crate::model::Inequality;
use crate::model::formulation::{Formulation, Part, Role, Source};
use crate::syntax::words::{one_line, table};

/// The most names that one line lists.
const MOST_NAMES: usize = 8;

/// The form of F and of each constraint, and what changes with the parameters.
#[derive(Serialize)]
pub struct Structure {
    operator: &'static str,
    bounds: Vec<String>,
    rows: Vec<String>,
    nonlinear: Vec<String>,
    /// Those of them that the solver is given as they are written.
    #[serde(skip)]
    curves: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    own: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    rewritten: Vec<String>,
    depends_on_parameters: Vec<&'static str>,
}

impl Structure {
    /// Nothing if the file has no formulas.
    pub fn of(problem: &Inequality) -> Option<Self> {
        let formulation = problem.analysis.as_ref().and(Some(&problem.formulation))?;
        let having = |fits: &dyn Fn(Role) -> bool| {
            let all = formulation.constraints.iter();
            all.filter(|constraint| fits(constraint.role))
                .map(|constraint| constraint.stated.name.clone())
                .collect()
        };
        let named = |kind| having(&|role| role.name() == kind);
        Some(Self {
            operator: if formulation.offset.is_some() {
                "affine"
            } else {
                "nonlinear"
            },
            bounds: named("bound"),
            rows: named("row"),
            nonlinear: named("nonlinear"),
            curves: having(&|role| matches!(role, Role::Nonlinear { .. })),
            own: named("own"),
            rewritten: rewritten(formulation),
            depends_on_parameters: changing(formulation),
        })
    }
}

/// A line for each kind of rewriting in an objective, and for each kind in the constraints.
fn rewritten(formulation: &Formulation) -> Vec<String> {
    let (mut lines, mut constraints) = (Vec::new(), BTreeMap::<_, Vec<String>>::new());
    for &(source, forms @ [written, given]) in &formulation.additions.rewritten {
        match source {
            Source::Constraint(index) => {
                let name = &formulation.constraints[index].stated.name;
                constraints.entry(forms).or_default().push(name.clone());
            }
            Source::Objective(_) => lines.push(format!(
                "{written} in {}, as {given}",
                formulation.describe(source)
            )),
        }
    }
    for ([written, given], names) in constraints {
        lines.push(format!("{written} in {}, as {given}", listed(&names)));
    }
    lines
}

fn changing(formulation: &Formulation) -> Vec<&'static str> {
    let of_parts = |parts: &[Part]| {
        parts
            .iter()
            .any(|&part| formulation.depends_on_parameters(part))
    };
    let of_nodes = |nodes: &[Id]| formulation.reads_parameters(nodes);
    let excesses: Vec<Id> = formulation
        .curves
        .iter()
        .map(|curve| curve.excess)
        .collect();
    let found = [
        (
            "operator",
            formulation.offset.is_none() && of_nodes(&formulation.operator.values),
        ),
        ("matrix", of_parts(&[Part::Matrix])),
        ("offset", of_parts(&[Part::Offset])),
        ("bounds", of_parts(&[Part::Lower, Part::Upper])),
        ("l1", of_parts(&[Part::L1])),
        ("sets", of_parts(&[Part::SetNumbers])),
        ("rows", of_parts(&[Part::Rows])),
        ("row_bounds", of_parts(&[Part::RowLower, Part::RowUpper])),
        ("row_weights", of_parts(&[Part::RowWeights])),
        (
            "nonlinear_constraints",
            of_nodes(&excesses) || of_parts(&[Part::CurveWeights]),
        ),
    ];
    found
        .iter()
        .filter(|part| part.1)
        .map(|part| part.0)
        .collect()
}

/// The names, with those of a list's entries as one.
fn listed(names: &[String]) -> String {
    let mut seen = BTreeSet::new();
    let stems = names
        .iter()
        .map(|name| name.split_once('[').map_or(&**name, |parts| parts.0));
    let stems: Vec<&str> = stems.filter(|&stem| seen.insert(stem)).collect();
    let mut text = stems[..stems.len().min(MOST_NAMES)].join(", ");
    if stems.len() > MOST_NAMES {
        text += ", ...";
    }
    if stems.len().min(MOST_NAMES) < names.len() {
        text += &format!(" ({} in all)", names.len());
    }
    one_line(&text)
}

impl fmt::Display for Structure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = [
            ("F", self.operator.to_owned()),
            ("constraints that are bounds", listed(&self.bounds)),
            ("constraints that are rows", listed(&self.rows)),
            ("nonlinear constraints", listed(&self.curves)),
            ("players' own constraints", listed(&self.own)),
            (
                "parameters change",
                self.depends_on_parameters.join(", ").replace('_', " "),
            ),
        ];
        let rewritten = self
            .rewritten
            .iter()
            .map(|line| ("rewritten", line.clone()));
        let lines = lines
            .into_iter()
            .chain(rewritten)
            .filter(|line| !line.1.is_empty());
        let lines: Vec<_> = lines
            .map(|(title, text)| vec![format!("{title}:"), text])
            .collect();
        formatter.write_str(&table("<<", &lines))
    }
}
