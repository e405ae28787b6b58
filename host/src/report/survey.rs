//! What `validate` found in each file.

use serde::Serialize;

use crate::audit::{Agreement, Finding, Verdict};
use crate::run::Precision;
use crate::syntax::words::{self, cells};

/// One file.
#[derive(Serialize)]
pub struct Line {
    /// Its path.
    pub file: String,
    /// How its run ended.
    pub status: &'static str,
    /// Its ticks.
    pub solves: usize,
    /// What the audit made of them.
    #[serde(flatten)]
    pub finding: Finding,
    /// How a paper's method compares with its reference.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference: Option<Agreement>,
}

/// A line for each file, and the count of each verdict.
pub fn summary(lines: &[Line], precision: Precision) -> String {
    let word = |verdict: Verdict| format!("{verdict:?}").to_lowercase();
    let figure = |value: Option<f64>| {
        value
            .map(|value| format!("{value:.1e}"))
            .unwrap_or_default()
    };
    let mut rows = vec![cells([
        "file", "verdict", "status", "solves", "residual", "x error",
    ])];
    rows.extend(lines.iter().map(|line| {
        vec![
            words::one_line(&line.file),
            word(line.finding.verdict),
            line.status.to_owned(),
            line.solves.to_string(),
            figure(line.finding.residual),
            figure(line.finding.error),
            line.finding.reason.clone(),
        ]
    }));
    let count = |verdict| {
        let count = lines
            .iter()
            .filter(|line| line.finding.verdict == verdict)
            .count();
        (count > 0 || verdict != Verdict::Inexact).then(|| format!("{count} {}", word(verdict)))
    };
    let verdicts = [
        Verdict::Agreed,
        Verdict::Inexact,
        Verdict::Excused,
        Verdict::Declined,
        Verdict::Wrong,
    ];
    let counts: Vec<String> = verdicts.into_iter().filter_map(count).collect();
    let sentence = |line: &Line| {
        let Agreement { step, summary, .. } = line.reference.as_ref()?;
        let place = step.map_or(String::new(), |step| format!(", sequence[{step}]"));
        Some(format!(
            "\n\n{}{place}: {summary}.",
            words::one_line(&line.file)
        ))
    };
    let compared: String = lines.iter().filter_map(sentence).collect();
    format!(
        "{}{compared}\n\nIn {precision}: {}.",
        words::table("<<<>>><", &rows),
        counts.join(", ")
    )
}
