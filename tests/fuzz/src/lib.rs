//! What the targets ask of a reader.

use std::fmt::Display;

use equipoise_host::front::{self, Format};
use equipoise_host::run::Settings;
use equipoise_host::{audit, plan, report};

/// Larger problems would only slow the search down.
const MOST_SOLVED: usize = 12;

/// What was read, if anything. A refusal must be one line of text.
pub fn accepted<T>(read: Result<T, impl Display>) -> Option<T> {
    let is_one_line = |message: String| !message.contains(char::is_control);
    read.inspect_err(|error| assert!(is_one_line(format!("{error:#}")), "{error:#}"))
        .ok()
}

/// Whatever is read must go through a solve in f64 and its reports.
pub fn read_and_solve(text: &str, format: Format) {
    let Some(model) = accepted(front::parse(text, format)) else {
        return;
    };
    let problem = model.inequality().unwrap();
    if problem.variable_count() + problem.row_count() <= MOST_SOLVED {
        let settings = Settings {
            iterations: Some(10),
            ..Settings::default()
        };
        let run = plan::solve(&model, None, &settings).unwrap();
        report::describe(&model, &run).unwrap();
        audit::judge(&model, &run).unwrap();
    }
}
