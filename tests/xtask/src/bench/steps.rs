//! What changes from one step of a file's sequence to the next.

use equipoise_host::model::Tick;

use super::Program;

/// A stage's vectors, by the names of their keys.
pub(super) fn vectors(stage: &Tick) -> [(&'static str, &[f64]); 8] {
    let all = &stage.vectors;
    [
        ("offset", &all.offset),
        ("lower", &all.lower),
        ("upper", &all.upper),
        ("l1", &all.l1),
        ("row_lower", &all.row_lower),
        ("row_upper", &all.row_upper),
        ("row_weights", &all.row_weights),
        ("parameters", &all.parameters),
    ]
}

/// A vector's name, and its value at each step.
pub(super) type Field = (&'static str, Vec<Vec<f64>>);

/// What the steps have to hold: the vectors that change, and the starts if there are any.
pub(super) fn varying(stages: &[Tick]) -> Vec<Field> {
    let steps = &stages[1..];
    let mut fields = Vec::new();
    for (index, (name, first)) in vectors(&stages[0]).into_iter().enumerate() {
        let values: Vec<_> = steps
            .iter()
            .map(|step| vectors(step)[index].1.to_vec())
            .collect();
        if values.iter().any(|value| value != first) {
            fields.push((name, values));
        }
    }
    if steps.iter().any(|step| step.start.is_some()) {
        let zeros = vec![0.0; stages[0].vectors.offset.len()];
        let start = |step: &Tick| step.start.clone().unwrap_or_else(|| zeros.clone());
        let flag = |step: &Tick| vec![f64::from(step.start.is_some())];
        fields.push(("start", steps.iter().map(start).collect()));
        fields.push(("has_start", steps.iter().map(flag).collect()));
    }
    if steps.iter().any(|step| step.is_cold) {
        let flag = |step: &Tick| vec![f64::from(step.is_cold)];
        fields.push(("is_cold", steps.iter().map(flag).collect()));
    }
    fields
}

/// Adds the static `STEPS`, and returns the names of a step's fields.
pub(super) fn add_steps(stages: &[Tick], program: &mut Program) -> Vec<&'static str> {
    let (fields, steps) = (varying(stages), stages.len() - 1);
    let declare = |(name, values): &Field| match *name {
        "parameters" => "parameters: generated::Parameters, ".to_owned(),
        _ => format!("{name}: [T; {}], ", values[0].len()),
    };
    let declared: String = fields.iter().map(declare).collect();
    program.add_items(&format!("#[repr(C)]\nstruct Step {{ {declared}}}"));
    let numbers: Vec<f64> = (0..steps)
        .flat_map(|step| fields.iter().flat_map(move |field| &field.1[step]))
        .copied()
        .collect();
    program.sequence_bytes = program.add_data("STEPS", &format!("[Step; {steps}]"), &numbers);
    fields.iter().map(|field| field.0).collect()
}
