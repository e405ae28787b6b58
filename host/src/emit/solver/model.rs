//! The generated modules `model`, which holds what changes, and `data`, which holds how it starts.

use std::ops::Range;

use equipoise::{AffineProblem, Fixed};

use super::functions::SETTERS;
use super::groups::Group;
use super::layout::{Home, Layout};
use super::setter::{Setter, Takes};
use super::{of_the_core, sets};
use crate::emit::syntax::{fill, only_if};
use crate::expr::Program;
use crate::model::formulation::Part;
use crate::model::method::Kind;
use crate::run::{Precision, factorisation};

const DATA_HEAD: &str = "\
//! The numbers of the file's first tick. They stay in flash.
#![allow(clippy::approx_constant, clippy::excessive_precision, dead_code, unused_imports)]

use crate::Float;
";

const FILL_PROBLEM: &str = "\
if let Self::Filled(model) = self && let Err(error) = model.fill_problem() {
*self = Self::Empty;
return Err(error);
}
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
    precision: Precision,
    declared: String,
    initial: String,
    data: String,
    numbers: usize,
}

impl Fields {
    fn new(precision: Precision) -> Self {
        Self {
            precision,
            ..Self::default()
        }
    }

    fn add(&mut self, name: &str, kind: &str, value: &str, numbers: usize) {
        self.declared += &format!("    pub {name}: {kind},\n");
        self.initial += &format!("        {name}: {value},\n");
        self.numbers += numbers;
    }

    fn add_vector(&mut self, name: &str, doc: &str, constant: &str, values: &[f64]) {
        let length = values.len();
        self.data += &self.precision.static_vector(doc, constant, values);
        let kind = format!("[Float; {length}]");
        self.add(name, &kind, &format!("data::{constant}"), length);
    }
}

pub fn modules(layout: &Layout<'_>) -> Modules {
    let (inputs, mut own) = (inputs(layout), derived(layout));
    let (file, precision) = (layout.problem, layout.precision);
    let (mut methods, mut preparation, mut bytes, mut multipliers) =
        (String::new(), String::new(), 0, "[0.0; ROWS]");
    let mut completion = "";
    if let Some(kept) = of_the_core::kept(layout) {
        for (name, kind, value) in &kept.fields {
            own.add(name, kind, value, 0);
        }
        own.data += &kept.data;
        (methods, bytes, multipliers) = (kept.methods, kept.bytes, kept.start_multipliers);
    } else if layout.keeps_problem() {
        let (kind, size) = kept_problem(layout);
        if layout.owns_matrices() {
            own.add("problem", kind, "equipoise::OwnedProblem::zeroed()", 0);
            methods += &fill_problem(layout);
            completion = FILL_PROBLEM;
        } else {
            let value = first_problem(layout, &mut own.data);
            own.add("problem", kind, &value, 0);
        }
        bytes += size;
    } else if layout.rebuilds_problem() {
        methods += &rebuilt_problem(layout);
    }
    if let Some(start) = &layout.model.ticks.first.start {
        own.data += &precision.static_vector("Where the first solve starts.", "START", start);
        preparation = format!("engine.set_start(&data::START, &{multipliers})?;\n");
    }
    let curves = match file.curve_count() {
        0 => String::new(),
        count => fill(
            include_str!("../templates/solver/constraints.rs.in"),
            &[
                ("count", &count.to_string()),
                ("weights", &layout.place(Part::CurveWeights, "self")),
                ("convex", &{
                    let each = (0..count).map(|index| file.may_be_convex(index));
                    format!("{:?}", each.collect::<Vec<_>>())
                }),
            ],
        ),
    };
    let source = fill(
        include_str!("../templates/solver/model.rs.in"),
        &[
            ("input_fields", &inputs.declared),
            ("fields", &own.declared),
            ("preparation", &preparation),
            ("filled", &filled_slot(layout, &inputs, &own)),
            ("completion", completion),
            (
                "bounds_cross",
                &match layout.formulation.overlap {
                    Some(_) => format!("{}[0] > 0.0", layout.place(Part::Overlap, "self")),
                    None => "false".to_owned(),
                },
            ),
            ("methods", &methods),
            ("curves", &curves),
        ],
    );
    let sizes = format!(
        "\n/// The core's sizes. They count the crate's variables and rows, and after those any that state a kink.\n\
         pub const VARIABLES: usize = {};\npub const ROWS: usize = {};\n",
        file.variable_count(),
        file.solver_rows()
    );
    Modules {
        source,
        data: [DATA_HEAD, &sizes, &inputs.data, &own.data].concat(),
        // One word holds the flags, with their padding.
        bytes: bytes + (inputs.numbers + own.numbers) * precision.bytes() + size_of::<u64>(),
    }
}

/// The slot with the first tick's model. A constant goes from flash to its place, not through the stack.
fn filled_slot(layout: &Layout<'_>, inputs: &Fields, own: &Fields) -> String {
    let slot = format!(
        "Self::Filled(Model {{\ninputs: Inputs {{\n{}}},\n{}is_stale: false,\n}})",
        inputs.initial, own.initial
    );
    let core_checks_it =
        layout.is_of_the_core() || (layout.keeps_problem() && !layout.owns_matrices());
    match core_checks_it {
        true => slot,
        false => format!("const {{ {slot} }}"),
    }
}

fn inputs(layout: &Layout<'_>) -> Fields {
    let (model, mut fields) = (layout.model, Fields::new(layout.precision));
    if !layout.fields.is_empty() {
        let kind = "crate::parameters::Parameters";
        let count = model.parameters.names.len();
        fields.add("parameters", kind, &format!("{kind}::FILE"), count);
    }
    let are_kept = !layout.is_direct() && !layout.is_of_the_core();
    for group in Group::read_by_formulas(layout.problem)
        .iter()
        .filter(|_| are_kept)
    {
        for (key, doc, values) in group.members {
            let constant = format!("GIVEN_{}", key.to_uppercase());
            fields.add_vector(key, doc, &constant, values(&model.ticks.first.vectors));
        }
    }
    fields
}

fn derived(layout: &Layout<'_>) -> Fields {
    let (precision, width) = (layout.precision, layout.problem.variable_count());
    let (mut fields, parts) = (Fields::new(precision), layout.parts().into_iter());
    for part in parts.filter(|&part| layout.home(part) != Home::Input) {
        let (name, values) = (part.name(), &layout.first[part]);
        let constant = name.to_uppercase();
        let doc = format!("The solver's {}.", name.replace('_', " "));
        let kind = if part.is_matrix() {
            let height = (values.len() / width).to_string();
            fields.data += &precision.static_matrix(&doc, &constant, width, values);
            format!("[[Float; VARIABLES]; {height}]")
        } else {
            fields.data += &precision.static_vector(&doc, &constant, values);
            format!("[Float; {}]", values.len())
        };
        if layout.home(part) != Home::Data && (!layout.keeps_problem() || part == Part::Overlap) {
            fields.add(name, &kind, &format!("data::{constant}"), values.len());
        }
    }
    if !layout.shared.is_empty() {
        let program = Program::of_list(&layout.formulation.nodes, &layout.shared);
        let values = precision.outputs(&program, &[], &layout.model.ticks.first.vectors.inputs());
        fields.add_vector(
            "shared",
            "The parts of the formulas that do not depend on x.",
            "SHARED",
            &Vec::from_iter(values.into_iter().map(|value| value.1)),
        );
    }
    fields
}

/// The type of the problem that the model keeps, and the most bytes that it takes.
fn kept_problem(layout: &Layout<'_>) -> (&'static str, usize) {
    let variables = layout.problem.variable_count();
    let rows = layout.problem.solver_rows();
    let (kind, matrices) = match layout.owns_matrices() {
        true => (
            "equipoise::OwnedProblem<Float, VARIABLES, ROWS>",
            (variables + rows) * variables,
        ),
        false => ("equipoise::AffineProblem<'static, Shape>", 0),
    };
    // Each variable has an offset and two bounds, and each row two bounds and a weight.
    let numbers = 3 * (variables + rows) + matrices;
    let rest = size_of::<AffineProblem<'_, Fixed<f64, 0, 0>>>() + size_of::<u64>();
    (kind, rest + numbers * layout.precision.bytes())
}

/// The calls that add the rows, given where each part is found.
fn rows(layout: &Layout<'_>, place: impl Fn(Part) -> String) -> String {
    let mut calls = String::new();
    if layout.problem.solver_rows() > 0 {
        let [rows, lower, upper] = [Part::Rows, Part::RowLower, Part::RowUpper].map(&place);
        calls += &format!("?\n.with_rows(&{rows}, {lower}, {upper})");
    }
    if layout.problem.has_soft_rows() {
        calls += &format!("?\n.with_soft_rows({})", place(Part::RowWeights));
    }
    calls
}

/// The expression that makes a kept problem. It may add to the `data`.
fn first_problem(layout: &Layout<'_>, data: &mut String) -> String {
    let rows = rows(layout, |part| {
        format!("data::{}", part.name().to_uppercase())
    });
    let made = format!(
        "Problem::affine(&data::MATRIX, data::OFFSET)?.with_bounds(data::LOWER, data::UPPER){rows}?"
    );
    // A given start decides the first active set, and so what is to be factorised.
    let first = &layout.model.ticks.first;
    let is_known =
        layout.is_direct() && layout.method.kind == Kind::Pivoting && first.start.is_none();
    let Some(saved) = is_known
        .then(|| factorisation(layout.problem, &first.vectors, layout.precision))
        .flatten()
    else {
        return made;
    };
    let doc = "The scaling and factorisation that a first solve would have to compute.";
    *data += &layout.precision.static_vector(doc, "FACTORISATION", &saved);
    format!(
        "{{ let problem = {made};\nengine.core.solver.load_factorisation(&problem, &data::FACTORISATION)?;\nproblem }}"
    )
}

fn fill_problem(layout: &Layout<'_>) -> String {
    let (needed, mut calls) = (layout.parts(), String::new());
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
        } else if parts.iter().all(|&part| layout.home(part) == Home::Data) {
            calls += &format!("self.problem.{call}({})?;\n", data.join(", "));
        }
    }
    fill(
        include_str!("../templates/solver/fill_problem.rs.in"),
        &[("calls", &calls)],
    )
}

fn rebuilt_problem(layout: &Layout<'_>) -> String {
    let place = |part| layout.place(part, "self");
    let places = sets::Places {
        lower: &place(Part::Lower),
        upper: &place(Part::Upper),
        l1: &place(Part::L1),
        numbers: &place(Part::SetNumbers),
    };
    fill(
        include_str!("../templates/solver/problem.rs.in"),
        &[
            ("operator", &match layout.problem.matrix() {
                Some(_) => format!("Problem::affine(&data::MATRIX, {})?", place(Part::Offset)),
                None => "Problem::new(|x| formulas::value(x, self)).with_jacobian(|x, matrix| formulas::jacobian(x, self, matrix))".to_owned(),
            }),
            ("set", &sets::expression(layout.problem, &places)),
            ("rows", &rows(layout, place)),
        ],
    )
}

/// The setter of some vectors, which lets the core check them.
pub fn setter(layout: &Layout<'_>, group: &Group) -> Setter {
    let (problem, size) = (layout.problem, layout.problem.variables.len());
    let parts = problem
        .parts()
        .into_iter()
        .filter(|part| part.0.start < size);
    let plain_runs = parts
        .filter(|part| part.1.is_none())
        .map(|part| part.0.start..part.0.end.min(size));
    let on_runs = |set: &dyn Fn(String) -> String| -> Vec<String> {
        let check = |run: Range<usize>| {
            format!(
                "equipoise::Set::<Float>::validate(&equipoise::set::{}, {})",
                set(format!("{run:?}")),
                run.len()
            )
        };
        plain_runs.clone().map(check).collect()
    };
    let mut checks = match group.name {
        "offset" => vec!["model::require_finite(\"offset\", 0, &offset)".to_owned()],
        "bounds" => on_runs(&|run| format!("Bounds::new(&lower[{run}], &upper[{run}])")),
        "l1" => on_runs(&|run| format!("L1::new(&l1[{run}])")),
        "row_bounds" => vec!["model::require_rows(row_lower, row_upper, None)".to_owned()],
        _ => vec!["model::require_rows(model.inputs.row_lower, model.inputs.row_upper, Some(row_weights))".to_owned()],
    };
    let cones = problem
        .formulation
        .additions
        .cones
        .iter()
        .map(|cone| &cone.variables);
    for run in cones.filter(|run| group.name == "bounds" && run.start < size) {
        checks.push(format!(
            "model::require_unbounded(&lower[{run:?}], &upper[{run:?}])"
        ));
    }
    let checks: String = checks.iter().map(|check| format!("{check}?;\n")).collect();
    let arguments: Vec<&str> = group.members.iter().map(|member| member.0).collect();
    let stores: String = arguments
        .iter()
        .map(|name| format!("model.inputs.{name} = {name};\n"))
        .collect();
    let has_gaps = problem.sets.iter().any(|set| problem.is_given(set))
        && ["bounds", "l1"].contains(&group.name);
    let group = *group;
    Setter {
        name: format!("set_{}", group.name),
        summary: [
            group.summary,
            only_if(has_gaps, " Those within a set are unused."),
        ]
        .concat(),
        takes: Takes::Each(if group.each == "row" {
            layout.each_given_row()
        } else {
            group.each
        }),
        body: match layout.is_direct() {
            true => format!("model.problem.set_{}({})", group.name, arguments.join(", ")),
            false => format!("{checks}{stores}model.note_vectors()"),
        },
        arguments,
        values: Box::new(move |vectors| group.values(vectors)),
    }
}
