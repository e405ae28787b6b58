//! A run in a few figures.

use std::collections::BTreeMap;
use std::fmt;

use equipoise::Status;
use serde::Serialize;

use crate::model::closed_loop::{Limited, Series};
use crate::report::explicit::beyond_ranges;
use crate::study::budget::Loss;
use crate::study::simulate::Trace;
use crate::syntax::words::{cells, number, one_line, table};

/// A quantity is at its limit within this share of that limit, or of the width between two.
const AT_LIMIT: f64 = 1e-4;

/// Of more limits than this, the text lists only those that were reached.
const MOST_IDLE: usize = 16;

/// What an engineer signs off on.
#[derive(Serialize)]
pub struct Summary {
    #[serde(skip)]
    headline: String,
    ticks: usize,
    diverged: bool,
    #[serde(skip)]
    divergence: Option<String>,
    tracking: Vec<Tracking>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    costs: Vec<Cost>,
    limits: Vec<Use>,
    /// Of any soft limit, in its own units.
    largest_soft_breach: f64,
    failed_ticks: usize,
    #[serde(skip)]
    failures: BTreeMap<&'static str, (usize, usize)>,
    #[serde(skip)]
    beyond_ranges: Option<String>,
    most_iterations: u32,
    most_iterations_tick: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    budget: Option<Loss>,
}

/// How far a tracked state or output was from its reference.
#[derive(Serialize)]
struct Tracking {
    name: String,
    rms_error: f64,
    largest_error: f64,
    final_error: f64,
}

/// One player's objective, over the ticks.
#[derive(Serialize)]
struct Cost {
    name: String,
    mean: f64,
    first: f64,
    last: f64,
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
    /// Sums up a run, and what its `budget` of work lost.
    pub fn of(trace: &Trace<'_>, budget: Option<Loss>) -> Self {
        let (view, samples) = (&trace.closed_loop.view, &trace.samples);
        let tracking = |(series, reference): &(Series, usize)| {
            let pairs = trace.column(series.column).zip(trace.column(*reference));
            let errors: Vec<f64> = pairs.map(|(value, reference)| value - reference).collect();
            Tracking {
                name: series.name.clone(),
                rms_error: errors.iter().fold(0.0, |sum: f64, &error| sum.hypot(error))
                    / (errors.len() as f64).sqrt(),
                largest_error: errors.iter().fold(0.0, |most, error| error.abs().max(most)),
                final_error: errors.last().copied().unwrap_or(0.0),
            }
        };
        let cost = |series: &Series| {
            let values = trace.column(series.column);
            Cost {
                name: series.name.clone(),
                mean: values.clone().sum::<f64>() / samples.len() as f64,
                first: values.clone().next().unwrap_or_default(),
                last: values.last().unwrap_or_default(),
            }
        };
        let limits: Vec<Use> = view
            .limits
            .iter()
            .map(|limit| Use::of(limit, trace))
            .collect();

        let mut failures = BTreeMap::new();
        for (tick, sample) in samples.iter().enumerate() {
            if sample.status != Status::Solved {
                let (count, _) = failures.entry(sample.status.as_str()).or_insert((0, tick));
                *count += 1;
            }
        }
        let iterations = samples.iter().map(|sample| sample.iterations).enumerate();
        let (most_iterations_tick, most_iterations) = iterations
            .rev()
            .max_by_key(|pair| pair.1)
            .unwrap_or_default();
        let duration = trace
            .closed_loop
            .period
            .map(|period| format!(" of {period}"))
            .unwrap_or_default();
        Self {
            headline: format!(
                "{}: {} ticks{duration}, in {}",
                one_line(&trace.model.name),
                samples.len(),
                trace.precision
            ),
            ticks: samples.len(),
            diverged: trace.divergence.is_some(),
            divergence: trace.divergence.clone(),
            costs: view.costs.iter().map(cost).collect(),
            tracking: view.tracking.iter().map(tracking).collect(),
            largest_soft_breach: limits
                .iter()
                .filter(|limit| limit.soft)
                .fold(0.0, |most, limit| limit.largest_breach.max(most)),
            limits,
            failed_ticks: failures.values().map(|failure| failure.0).sum(),
            failures,
            beyond_ranges: (samples.iter())
                .filter(|sample| sample.status == Status::OutsideRanges)
                .find_map(|sample| beyond_ranges(trace.model, &sample.parameters)),
            most_iterations,
            most_iterations_tick,
            budget,
        }
    }
}

impl Use {
    fn of(limit: &Limited, trace: &Trace<'_>) -> Self {
        let name = limit.series.name.clone();
        let mut used = Self {
            name,
            soft: limit.is_soft,
            ticks_at_lower: 0,
            ticks_at_upper: 0,
            largest_breach: 0.0,
        };
        let peak = largest(trace.column(limit.series.column));
        for sample in &trace.samples {
            let (value, [lower, upper]) = (
                sample.readings[limit.series.column],
                limit.limits.map(|end| sample.readings[end]),
            );
            // A limit of zero has no size of its own.
            let size = largest([lower, upper, upper - lower]);
            let margin = AT_LIMIT * if size > 0.0 { size } else { peak };
            used.ticks_at_lower += usize::from(value <= lower + margin);
            used.ticks_at_upper += usize::from(value >= upper - margin);
            let violation = (value - upper).max(lower - value);
            if violation > margin || limit.is_soft {
                used.largest_breach = used.largest_breach.max(violation);
            }
        }
        used
    }
}

/// The largest finite magnitude.
fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.fold(0.0, |most, value| value.abs().max(most))
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let short = |value: f64| number(format!("{value:.2e}").parse().unwrap_or(value));
        let time =
            |ticks: usize| format!("{ticks} ({:.0}%)", 100.0 * ticks as f64 / self.ticks as f64);
        let mut tracking = vec![cells(["tracking error", "rms", "largest", "final"])];
        tracking.extend(self.tracking.iter().map(|row| {
            vec![
                one_line(&row.name),
                short(row.rms_error),
                short(row.largest_error),
                short(row.final_error),
            ]
        }));
        let mut limits = vec![cells([
            "limit",
            "ticks at lower",
            "at upper",
            "largest violation",
        ])];
        let is_listed = |row: &&Use| {
            self.limits.len() <= MOST_IDLE || row.ticks_at_lower + row.ticks_at_upper > 0
        };
        limits.extend(self.limits.iter().filter(is_listed).map(|row| {
            let name = one_line(&row.name) + if row.soft { " (soft)" } else { "" };
            vec![
                name,
                time(row.ticks_at_lower),
                time(row.ticks_at_upper),
                short(row.largest_breach),
            ]
        }));
        let mut costs = vec![cells(["cost per tick", "mean", "first", "last"])];
        costs.extend(self.costs.iter().map(|row| {
            cells([
                &row.name,
                &short(row.mean),
                &short(row.first),
                &short(row.last),
            ])
        }));

        writeln!(formatter, "{}\n", self.headline)?;
        for rows in [tracking, costs, limits]
            .into_iter()
            .filter(|rows| rows.len() > 1)
        {
            writeln!(formatter, "{}\n", table("<>>>", &rows))?;
        }
        if let Some(cause) = &self.divergence {
            writeln!(formatter, "The loop stopped: after these ticks, {cause}.")?;
        }
        if let Some(loss) = &self.budget {
            writeln!(
                formatter,
                "A `max_work` of {} cut {} ticks short, with an error of up to {}.\n\
                 The loop's cost is {}, against {} with no budget: {:+.2}%.",
                loss.max_work,
                loss.ticks_cut_short,
                short(loss.largest_error),
                short(loss.cost),
                short(loss.unbudgeted_cost),
                100.0 * (loss.cost - loss.unbudgeted_cost)
                    / loss.unbudgeted_cost.abs().max(f64::MIN_POSITIVE)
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
        let is_passed = |limit: &&Use| !limit.soft && limit.largest_breach > 0.0;
        if self.failures.contains_key(Status::Infeasible.as_str())
            && let Some(limit) = self.limits.iter().find(is_passed)
        {
            let name = one_line(&limit.name);
            writeln!(
                formatter,
                "The hard limit on {name} was violated: soften it with a weight."
            )?;
        }
        if let Some(line) = &self.beyond_ranges {
            writeln!(formatter, "{line}")?;
        }
        write!(
            formatter,
            "Most iterations: {}, at tick {}.",
            self.most_iterations, self.most_iterations_tick
        )
    }
}
