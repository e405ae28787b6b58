//! The first line is an objective, and each other line a constraint.
#![no_main]

use equipoise_host::front::{Format, Syntax};
use serde_json::{Map, Value, json};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut lines = text.lines();
    let objective = lines.next().unwrap_or_default();
    let named = |(index, line): (usize, &str)| (format!("c{index}"), line.into());
    let file = json!({
        "variables": ["x", "y", "z"],
        "constants": { "a": [[1, 2], [3, 4]], "b": [1, -1] },
        "parameters": { "p": 2, "v": [0.5, 1] },
        "minimize": objective,
        "constraints": lines.enumerate().map(named).collect::<Map<String, Value>>(),
    });
    equipoise_fuzz::read_and_solve(&file.to_string(), Format::Document(Syntax::Json));
});
