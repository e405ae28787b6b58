//! A run in a few figures.

use crate::syntax::words;
use std::collections::BTreeMap;
use std::fmt;

use equipoise::Status;
use serde::Serialize;

use super::Trace;
use crate::mpc::Limit;
use crate::syntax::words::{one_line, table};

/// A quantity is at its limit within this share of that limit, or of the width between two.
const AT_LIMIT: f64 = 1e-4;

/// What an engineer signs off on.
#[derive(Serialize)]
pub struct Summary {
    #[serde(skip)]
    headline: String,
    ticks: usize,
    diverged: bool,
    tracking: Vec<Tracking>,
    limits: Vec<Use>,
    /// Of any soft limit, in its own units.
    largest_soft_breach: f64,
    failed_ticks: usize,
    #[serde(skip)]
    failures: BTreeMap<&'static str, (usize, usize)>,
    most_iterations: u32,
    most_iterations_tick: usize,
}

/// How far a tracked state or output was from its reference.
#[derive(Serialize)]
struct Tracking {
    name: String,
    rms_error: f64,
    largest_error: f64,
    final_error: f64,
}

/// How one limit was used.
#[derive(Serialize)]
struct Use {
    name: String,
    soft: bool,
    ticks_at_lower: usize,
    ticks_at_upper: usize,
    largest_breach: f64,
}

impl Summary {
    /// Sums up a run.
    pub fn of(trace: &Trace<'_>) -> Self {
        let (model, samples) = (&trace.file.model, &trace.samples);
        let tracked: Vec<Vec<f64>> = samples.iter().map(|sample| sample.tracked(model)).collect();
        let tracking = |(index, name)| {
            let pairs = samples.iter().zip(&tracked);
            let errors: Vec<f64> = pairs
                .map(|(sample, values)| values[index] - sample.tick.reference[index])
                .collect();
            Tracking {
                name,
                rms_error: errors.iter().fold(0.0, |sum: f64, &error| sum.hypot(error))
                    / (errors.len() as f64).sqrt(),
                largest_error: errors.iter().fold(0.0, |most, error| error.abs().max(most)),
                final_error: errors.last().copied().unwrap_or(0.0),
            }
        };
        let is_limited = |limit: &&Limit| limit.lower.is_finite() || limit.upper.is_finite();
        let limits: Vec<Use> = model
            .limits
            .iter()
            .filter(is_limited)
            .map(|limit| Use::of(limit, trace))
            .collect();

        let mut failures = BTreeMap::new();
        for (tick, sample) in samples
            .iter()
            .enumerate()
            .filter(|pair| pair.1.status != Status::Solved)
        {
            failures
                .entry(sample.status.as_str())
                .or_insert((0, tick))
                .0 += 1;
        }
        let iterations = samples.iter().map(|sample| sample.iterations).enumerate();
        let (most_iterations_tick, most_iterations) = iterations
            .rev()
            .max_by_key(|pair| pair.1)
            .unwrap_or_default();
        let duration = trace
            .period()
            .map(|period| format!(" of {period}"))
            .unwrap_or_default();
        Self {
            headline: format!(
                "{}: {} ticks{duration}, in {}",
                one_line(&trace.file.name),
                samples.len(),
                trace.precision
            ),
            ticks: samples.len(),
            diverged: trace.diverged,
            tracking: model
                .references()
                .into_iter()
                .enumerate()
                .map(tracking)
                .collect(),
            largest_soft_breach: limits
                .iter()
                .filter(|limit| limit.soft)
                .fold(0.0, |most, limit| limit.largest_breach.max(most)),
            limits,
            failed_ticks: failures.values().map(|failure| failure.0).sum(),
            failures,
            most_iterations,
            most_iterations_tick,
        }
    }
}

impl Use {
    fn of(limit: &Limit, trace: &Trace<'_>) -> Self {
        let values = || trace.samples.iter().map(|sample| sample.value(limit));
        let sizes = [limit.lower, limit.upper, limit.upper - limit.lower]
            .into_iter()
            .filter(|size| size.is_finite());
        let margin = AT_LIMIT * sizes.fold(0.0, |most, size| size.abs().max(most));
        let breach = values().fold(0.0, |most: f64, value| {
            most.max(value - limit.upper).max(limit.lower - value)
        });
        Self {
            name: limit.name.clone(),
            soft: limit.is_soft(),
            ticks_at_lower: values()
                .filter(|&value| value <= limit.lower + margin)
                .count(),
            ticks_at_upper: values()
                .filter(|&value| value >= limit.upper - margin)
                .count(),
            largest_breach: if breach > margin || limit.is_soft() {
                breach
            } else {
                0.0
            },
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let short = |value: f64| words::number(format!("{value:.2e}").parse().unwrap_or(value));
        let time =
            |ticks: usize| format!("{ticks} ({:.0}%)", 100.0 * ticks as f64 / self.ticks as f64);
        let mut tracking = vec![
            ["tracking error", "rms", "largest", "final"]
                .map(String::from)
                .to_vec(),
        ];
        tracking.extend(self.tracking.iter().map(|row| {
            vec![
                one_line(&row.name),
                short(row.rms_error),
                short(row.largest_error),
                short(row.final_error),
            ]
        }));
        let mut limits = vec![
            ["limit", "ticks at lower", "at upper", "largest breach"]
                .map(String::from)
                .to_vec(),
        ];
        limits.extend(self.limits.iter().map(|row| {
            let name = one_line(&row.name) + if row.soft { " (soft)" } else { "" };
            vec![
                name,
                time(row.ticks_at_lower),
                time(row.ticks_at_upper),
                short(row.largest_breach),
            ]
        }));

        writeln!(formatter, "{}\n", self.headline)?;
        for rows in [tracking, limits].into_iter().filter(|rows| rows.len() > 1) {
            writeln!(formatter, "{}\n", table("<>>>", &rows))?;
        }
        if self.diverged {
            writeln!(
                formatter,
                "The loop diverged: after these ticks the state overflowed."
            )?;
        }
        let failures = self
            .failures
            .iter()
            .map(|(status, (count, first))| format!("{count} {status}, first at tick {first}"));
        let failures = if self.failed_ticks == 0 {
            "none".into()
        } else {
            failures.collect::<Vec<_>>().join("; ")
        };
        writeln!(formatter, "Failed ticks: {failures}.")?;
        write!(
            formatter,
            "Most iterations: {}, at tick {}.",
            self.most_iterations, self.most_iterations_tick
        )
    }
}
