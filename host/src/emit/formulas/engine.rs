//! The generated module `engine`: the core's solver for the file's method, behind one interface.

use equipoise::method::{ActiveSet, Newton, Pivoting};
use equipoise::{ConstrainedSolver, Fixed, constrained_memory_needed};

use super::plan::Plan;
use crate::emit::design::solver_bytes;
use crate::emit::syntax::fill;
use crate::model::formulation::{Part, Target};
use crate::run::Kind;

pub struct Module {
    pub source: String,
    /// The method, in words.
    pub name: &'static str,
    /// No target's `Engine` is larger.
    pub bytes: usize,
}

pub fn module(plan: &Plan<'_>) -> Module {
    let (n, m, p) = (
        plan.file.variable_count(),
        plan.file.solver_rows(),
        plan.file.curve_count(),
    );
    let (name, bytes, core) = match (plan.kind, &plan.tables) {
        (_, Some(tables)) => (
            "an active-set method on tables",
            tables.solver_bytes() + (n + m) * size_of::<f32>(),
            from_tables(plan),
        ),
        (Kind::Pivoting, _) => (
            "pivoting",
            solver_bytes(&Pivoting, n, m),
            plain(plan, "Pivoting"),
        ),
        (Kind::ActiveSet, _) => (
            "an active-set method",
            solver_bytes(&ActiveSet, n, m),
            plain(plan, "ActiveSet"),
        ),
        _ if p == 0 => (
            "Newton's method",
            solver_bytes(&Newton, n, m),
            plain(plan, "Newton"),
        ),
        _ => {
            let numbers: usize = constrained_memory_needed(n, m, p).iter().sum();
            let bytes =
                size_of::<ConstrainedSolver<Fixed<f32, 0>, 0>>() + numbers * size_of::<f32>();
            let template = include_str!("../templates/formulas/constrained_core.rs.in");
            (
                "Newton's method",
                bytes,
                fill(template, &[("count", &p.to_string())]),
            )
        }
    };
    let count = plan.formulation.constraints.len();
    let prices = fill(
        include_str!("../templates/formulas/prices.rs.in"),
        &[
            ("count", &count.to_string()),
            (
                "multipliers",
                if p == 0 {
                    "self.row_multipliers()"
                } else {
                    "&self.core.multipliers()"
                },
            ),
        ],
    );
    let source = fill(
        include_str!("../templates/formulas/engine.rs.in"),
        &[
            ("core", &core),
            ("prices", if count == 0 { "" } else { &prices }),
        ],
    );
    // One word holds how the last run ended, with its padding.
    let bytes = bytes + size_of::<u64>();
    Module {
        source,
        name,
        bytes,
    }
}

fn plain(plan: &Plan<'_>, method: &str) -> String {
    let (shape, new) = match plan.owns_matrices() {
        true => ("equipoise::Owned<f32, VARIABLES, ROWS>", "for_owned"),
        false => ("crate::model::Shape", "new"),
    };
    let problem = if plan.keeps_problem() {
        "&model.problem"
    } else {
        "&model.problem()?"
    };
    fill(
        include_str!("../templates/formulas/plain_core.rs.in"),
        &[
            ("method", method),
            ("shape", shape),
            ("new", new),
            ("problem", problem),
        ],
    )
}

fn from_tables(plan: &Plan<'_>) -> String {
    let rows = plan
        .file
        .parametric()
        .map_or(&[][..], |problem| &problem.rows);
    let [lower, upper] = [Part::Lower, Part::Upper].map(|part| plan.place(part, "model"));
    let (mut arms, mut moves) = (String::new(), false);
    for (position, row) in (plan.file.variable_count()..).zip(rows) {
        arms += &match row.target {
            Target::Row(row) => format!("{position} => self.multipliers[{row}] += multiplier,\n"),
            Target::Variable(index) => {
                moves = true;
                format!(
                    "{position} => self.x[{index}] = if multiplier > 0.0 {{ {upper}[{index}] }} else {{ {lower}[{index}] }},\n"
                )
            }
        };
    }
    let mut publish = String::new();
    if !rows.is_empty() {
        publish += &fill(
            include_str!("../templates/formulas/table_rows.rs.in"),
            &[("arms", &arms)],
        );
    }
    if moves {
        publish += &fill(
            include_str!("../templates/formulas/table_bounds.rs.in"),
            &[("lower", &lower), ("upper", &upper)],
        );
    }
    fill(
        include_str!("../templates/formulas/table_core.rs.in"),
        &[("publish", &publish)],
    )
}
