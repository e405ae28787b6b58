//! The generated modules `model`, which holds what changes, and `data`, which holds how it starts.

use std::ops::Range;

use equipoise::{AffineProblem, Fixed};

use super::functions::SETTERS;
use super::plan::{Home, Plan};
use crate::emit::design::{Argument, Setter};
use crate::emit::problem::sets;
use crate::emit::problem::vectors::Group;
use crate::emit::syntax::{fill, static_matrix, static_vector};
use crate::expr::Program;
use crate::model::formulation::Part;
use crate::run::{Kind, widen};

const DATA_HEAD: &str = "\
//! The numbers of the problem file's first tick, in f32. They stay in flash.
#![allow(clippy::approx_constant, clippy::excessive_precision, dead_code)]
";

pub struct Modules {
    pub source: String,
    pub data: String,
    /// No target's `Model` is larger.
    pub bytes: usize,
}

/// The fields of a struct, their first values, and the statics that hold those.
#[derive(Default)]
struct Fields {
    declared: String,
    initial: String,
    data: String,
    numbers: usize,
}

impl Fields {
    fn add(&mut self, name: &str, kind: &str, value: &str, numbers: usize) {
        self.declared += &format!("    pub {name}: {kind},\n");
        self.initial += &format!("        {name}: {value},\n");
        self.numbers += numbers;
    }

    fn add_vector(&mut self, name: &str, doc: &str, constant: &str, values: &[f64]) {
        let length = values.len();
        self.data += &static_vector(doc, constant, &length.to_string(), values);
        self.add(
            name,
            &format!("[f32; {length}]"),
            &format!("data::{constant}"),
            length,
        );
    }
}

pub fn modules(plan: &Plan<'_>) -> Modules {
    let (inputs, mut own) = (inputs(plan), derived(plan));
    let file = plan.file;
    let (mut methods, mut preparation, mut bytes) = (String::new(), "", 0);
    if plan.keeps_problem() {
        let (kind, size) = kept_problem(plan);
        if plan.owns_matrices() {
            own.add(
                "problem",
                kind,
                "const { equipoise::OwnedProblem::zeroed() }",
                0,
            );
            own.add("is_blank", "bool", "true", 0);
            methods += &fill_problem(plan);
        } else {
            own.add("problem", kind, &first_problem(plan), 0);
        }
        bytes += size;
    } else if plan.kind == Kind::Newton {
        methods += &rebuilt_problem(plan);
    }
    if let Some(start) = &file.first.start {
        own.data += &static_vector("Where the first solve starts.", "START", "VARIABLES", start);
        preparation = "engine.set_start(&data::START, &[0.0; crate::ROWS])?;\n";
    }
    let curves = match file.curve_count() {
        0 => String::new(),
        count => fill(
            include_str!("../templates/formulas/constraints.rs.in"),
            &[
                ("count", &count.to_string()),
                ("weights", &plan.place(Part::CurveWeights, "self")),
            ],
        ),
    };
    let source = fill(
        include_str!("../templates/formulas/model.rs.in"),
        &[
            ("input_fields", &inputs.declared),
            ("inputs", &inputs.initial),
            ("fields", &own.declared),
            ("values", &own.initial),
            ("preparation", preparation),
            ("is_stale", &plan.owns_matrices().to_string()),
            (
                "first_time",
                if plan.owns_matrices() {
                    "if self.is_blank { self.fill_problem()?; }\n"
                } else {
                    ""
                },
            ),
            (
                "limits_cross",
                &match plan.formulation.overlap {
                    Some(_) => format!("{}[0] > 0.0", plan.place(Part::Overlap, "self")),
                    None => "false".to_owned(),
                },
            ),
            ("methods", &methods),
            ("curves", &curves),
        ],
    );
    let data = inputs.data + &own.data;
    let imports = if data.contains("VARIABLES]") {
        "\nuse crate::VARIABLES;\n"
    } else {
        ""
    };
    Modules {
        source,
        data: [DATA_HEAD, imports, &data].concat(),
        // One word holds the flags, with their padding.
        bytes: bytes + (inputs.numbers + own.numbers) * size_of::<f32>() + size_of::<u64>(),
    }
}

fn inputs(plan: &Plan<'_>) -> Fields {
    let (file, mut fields) = (plan.file, Fields::default());
    if !plan.fields.is_empty() {
        let kind = "crate::parameters::Parameters";
        fields.add(
            "parameters",
            kind,
            &format!("{kind}::FILE"),
            file.parameter_names.len(),
        );
    }
    for group in Group::read_by_formulas(file) {
        for (key, doc, values) in group.members {
            let constant = format!("GIVEN_{}", key.to_uppercase());
            fields.add_vector(key, doc, &constant, values(&file.first.vectors));
        }
    }
    fields
}

fn derived(plan: &Plan<'_>) -> Fields {
    let (mut fields, width) = (Fields::default(), plan.file.variable_count());
    for part in plan
        .parts()
        .into_iter()
        .filter(|&part| plan.home(part) != Home::Input)
    {
        let (name, values) = (part.name(), widen(&plan.first[part]));
        let (constant, doc) = (
            name.to_uppercase(),
            format!("The solver's {}.", name.replace('_', " ")),
        );
        let kind = if part.is_matrix() {
            let height = (values.len() / width).to_string();
            fields.data += &static_matrix(&doc, &constant, &height, width, &values);
            format!("[[f32; VARIABLES]; {height}]")
        } else {
            fields.data += &static_vector(&doc, &constant, &values.len().to_string(), &values);
            format!("[f32; {}]", values.len())
        };
        if plan.home(part) != Home::Data && (!plan.keeps_problem() || part == Part::Overlap) {
            fields.add(name, &kind, &format!("data::{constant}"), values.len());
        }
    }
    if !plan.shared.is_empty() {
        let mut values = vec![0.0_f32; plan.shared.len()];
        let program = Program::of_list(&plan.formulation.nodes, &plan.shared);
        program.run(&[], &plan.file.first.vectors.inputs(), &mut values);
        fields.add_vector(
            "shared",
            "The parts of the formulas that do not depend on x.",
            "SHARED",
            &widen(&values),
        );
    }
    fields
}

/// The type of the problem that the model keeps, and the most bytes that it takes.
fn kept_problem(plan: &Plan<'_>) -> (&'static str, usize) {
    let (variables, rows) = (plan.file.variable_count(), plan.file.solver_rows());
    let (kind, matrices) = match plan.owns_matrices() {
        true => (
            "equipoise::OwnedProblem<f32, VARIABLES, ROWS>",
            (variables + rows) * variables,
        ),
        false => ("equipoise::AffineProblem<'static, Shape>", 0),
    };
    // Each variable has an offset and two bounds, and each row two bounds and a weight.
    let numbers = 3 * (variables + rows) + matrices;
    let rest = size_of::<AffineProblem<'_, Fixed<f32, 0, 0>>>() + size_of::<u64>();
    (kind, rest + numbers * size_of::<f32>())
}

/// The calls that add the rows, given where each part is found.
fn rows(plan: &Plan<'_>, place: impl Fn(Part) -> String) -> String {
    let mut calls = String::new();
    if plan.file.solver_rows() > 0 {
        let [rows, lower, upper] = [Part::Rows, Part::RowLower, Part::RowUpper].map(&place);
        calls += &format!("?\n.with_rows(&{rows}, {lower}, {upper})");
    }
    if plan.file.has_soft_rows() {
        calls += &format!("?\n.with_soft_rows({})", place(Part::RowWeights));
    }
    calls
}

fn first_problem(plan: &Plan<'_>) -> String {
    let rows = rows(plan, |part| format!("data::{}", part.name().to_uppercase()));
    format!(
        "Problem::affine(&data::MATRIX, data::OFFSET)?.with_bounds(data::LOWER, data::UPPER){rows}?"
    )
}

fn fill_problem(plan: &Plan<'_>) -> String {
    let (needed, mut calls) = (plan.parts(), String::new());
    for (parts, call) in SETTERS
        .iter()
        .filter(|setter| needed.contains(&setter.0[0]))
    {
        let data: Vec<_> = parts
            .iter()
            .map(|part| format!("data::{}", part.name().to_uppercase()))
            .collect();
        if parts[0].is_matrix() {
            calls += &format!("self.problem.{call}(|matrix| *matrix = {})?;\n", data[0]);
        } else if parts.iter().all(|&part| plan.home(part) == Home::Data) {
            calls += &format!("self.problem.{call}({})?;\n", data.join(", "));
        }
    }
    fill(
        include_str!("../templates/formulas/fill_problem.rs.in"),
        &[("calls", &calls)],
    )
}

fn rebuilt_problem(plan: &Plan<'_>) -> String {
    let place = |part| plan.place(part, "self");
    let places = sets::Places {
        lower: &place(Part::Lower),
        upper: &place(Part::Upper),
        l1: "self.inputs.l1",
        numbers: &place(Part::SetNumbers),
    };
    fill(
        include_str!("../templates/formulas/problem.rs.in"),
        &[
            ("set", &sets::expression(plan.file, &places)),
            ("rows", &rows(plan, place)),
        ],
    )
}

/// The setter of some vectors, which lets the core check them.
pub fn setter(plan: &Plan<'_>, group: &Group) -> Setter {
    let mut setter = group.declaration(plan.file);
    let plain_runs = plan
        .file
        .parts()
        .into_iter()
        .filter(|part| part.1.is_none());
    let on_runs = |set: &dyn Fn(String) -> String| -> Vec<String> {
        let check = |(run, _): (Range<usize>, _)| {
            format!(
                "equipoise::Set::<f32>::validate(&equipoise::set::{}, {})",
                set(format!("{run:?}")),
                run.len()
            )
        };
        plain_runs.clone().map(check).collect()
    };
    let checks = match group.name {
        "offset" => vec!["model::require_finite(\"offset\", 0, &offset)".to_owned()],
        "bounds" => on_runs(&|run| format!("Bounds::new(&lower[{run}], &upper[{run}])")),
        "l1" => on_runs(&|run| format!("L1::new(&l1[{run}])")),
        "row_bounds" => vec!["model::require_rows(row_lower, row_upper, None)".to_owned()],
        _ => vec!["model::require_rows(model.inputs.row_lower, model.inputs.row_upper, Some(row_weights))".to_owned()],
    };
    let checks: String = checks.iter().map(|check| format!("{check}?;\n")).collect();
    let stores: String = setter
        .arguments
        .iter()
        .map(|name| format!("model.inputs.{name} = {name};\n"))
        .collect();
    setter.body = format!("{checks}{stores}model.note_vectors()");
    if group.each == "row" {
        setter.argument = Argument::Each(plan.each_given_row());
    }
    setter
}
