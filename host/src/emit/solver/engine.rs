//! The generated module `engine`: the core's solver for the file's method, behind one interface.

use equipoise::method::Metric;

use super::layout::Layout;
use crate::emit::syntax::fill;
use crate::model::Tabulated;
use crate::model::method::{Kind, Setting};

pub fn module(layout: &Layout<'_>) -> String {
    let curves = layout.problem.curve_count();
    let count = layout.formulation.constraints.len();
    let core = match layout.tabulated {
        Some(tabulated) => from_tables(tabulated),
        None if curves == 0 => plain(layout),
        None => fill(
            include_str!("../templates/solver/constrained_core.rs.in"),
            &[("count", &curves.to_string())],
        ),
    };
    let multipliers = if curves == 0 {
        "self.row_multipliers()"
    } else {
        "&self.core.multipliers()"
    };
    let prices = fill(
        include_str!("../templates/solver/prices.rs.in"),
        &[("count", &count.to_string()), ("multipliers", multipliers)],
    );
    fill(
        include_str!("../templates/solver/engine.rs.in"),
        &[
            ("core", &core),
            ("prices", if count == 0 { "" } else { &prices }),
        ],
    )
}

/// The bytes that an `Engine` has besides the core's solver.
pub fn own_bytes(layout: &Layout<'_>) -> usize {
    let answer = layout.tabulated.map_or(0, |_| {
        layout.problem.variable_count() + layout.problem.solver_rows()
    });
    // One word holds how the last run ended, with its padding.
    (answer * layout.precision.bytes()).next_multiple_of(size_of::<u64>()) + size_of::<u64>()
}

/// The method in words, and its type and its default value in `equipoise::method`.
pub fn method_names(kind: Kind) -> [&'static str; 3] {
    match kind {
        Kind::Pivoting => ["pivoting", "Pivoting", "Pivoting"],
        Kind::ActiveSet => ["an active-set method", "ActiveSet", "ActiveSet"],
        Kind::Tables => ["an active-set method on tables", "", ""],
        Kind::Explicit => ["a walk down a tree", "", ""],
        Kind::Horizon => ["Gauss-Newton steps, stage by stage", "", ""],
        Kind::Newton => ["Newton's method", "Newton", "Newton"],
        Kind::FirstOrder => ["a first-order method", "FirstOrder", "FirstOrder"],
        Kind::InexactAdm => ["the inexact ADM", "InexactAdm<Float>", "InexactAdm::new()"],
        Kind::Odm => ["ODM", "Odm<Float>", "Odm::new()"],
        Kind::Idm1 => ["IDM-I", "Idm<'static, Float>", "Idm::first()"],
        Kind::Idm2 => ["IDM-II", "Idm<'static, Float>", "Idm::second()"],
        Kind::Resolvent => [
            "the resolvent method",
            "Resolvent<Float>",
            "Resolvent::new()",
        ],
        Kind::Prsm => ["PRSM", "Prsm<'static, Float>", "Prsm::new()"],
    }
}

fn plain(layout: &Layout<'_>) -> String {
    let [_, kind, default] = method_names(layout.method.kind);
    let settings: String = layout
        .method
        .settings
        .iter()
        .map(|(key, _, value)| setting(layout, key, value))
        .collect();
    let (shape, new) = match layout.owns_matrices() {
        true => ("equipoise::Owned<Float, VARIABLES, ROWS>", "for_owned"),
        false => ("crate::model::Shape", "new"),
    };
    let problem = match layout.rebuilds_problem() {
        true => "&model.problem()?",
        false => "&model.problem",
    };
    fill(
        include_str!("../templates/solver/plain_core.rs.in"),
        &[
            ("kind", kind),
            ("method", &format!("{default}{settings}")),
            ("shape", shape),
            ("new", new),
            ("problem", problem),
        ],
    )
}

fn setting(layout: &Layout<'_>, key: &str, value: &Setting) -> String {
    let (precision, problem) = (layout.precision, layout.problem);
    let sizes = [problem.variable_count(), problem.solver_rows()];
    let argument = match value {
        // The form is in the tables' type.
        Setting::Form(_) => return String::new(),
        Setting::Switch(false) => return String::new(),
        Setting::Switch(true) => String::new(),
        Setting::Number(number) => precision.literal(*number),
        Setting::Count(count) => count.to_string(),
        Setting::Step(step) => format!("equipoise::method::ResolventStep::{step:?}"),
        Setting::Metric(entries) => {
            let vector = precision.vector(entries, 0, 0);
            let metric = match Setting::metric(key, entries, sizes) {
                Metric::Uniform(weight) => format!("Uniform({})", precision.literal(weight)),
                Metric::Diagonal(_) => format!("Diagonal(&{vector})"),
                _ => format!("Full(&{vector})"),
            };
            format!("equipoise::method::Metric::{metric}")
        }
    };
    format!(".{key}({argument})")
}

fn from_tables(tabulated: &Tabulated) -> String {
    let arm = |(position, target): (usize, &Option<usize>)| {
        target.map(|row| format!("{position} => self.multipliers[{row}] += multiplier,\n"))
    };
    let arms: String = tabulated
        .targets
        .iter()
        .enumerate()
        .filter_map(arm)
        .collect();
    let rows = fill(
        include_str!("../templates/solver/table_rows.rs.in"),
        &[("arms", &arms)],
    );
    fill(
        include_str!("../templates/solver/table_core.rs.in"),
        &[("publish", if arms.is_empty() { "" } else { &rows })],
    )
}
