//! What a comparison found.

use std::fmt;

use equipoise::Status;

use super::inequality::Vector;

/// How a run of the core compares with its reference. `Display` tells it in a sentence or two.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Comparison {
    settings: String,
    status: Status,
    allowed: f64,
    iterates: usize,
    largest_difference: f64,
    /// The component in which the last iterates differ by too much, and its two values.
    parting: Option<String>,
}

impl Comparison {
    pub(super) fn new(settings: String, status: Status, allowed: f64) -> Self {
        Self {
            settings,
            status,
            allowed,
            iterates: 0,
            largest_difference: 0.0,
            parting: None,
        }
    }

    /// Takes the parts of the next iterate, each as its name, the core's, the reference's and a
    /// size. Says whether they still agree.
    pub(super) fn add(&mut self, parts: [(&str, &Vector, &Vector, f64); 2]) -> bool {
        self.iterates += 1;
        for (name, ours, theirs, size) in parts {
            for (index, (ours, theirs)) in ours.iter().zip(theirs).enumerate() {
                let difference = (ours - theirs).abs() / size.max(f64::MIN_POSITIVE);
                let difference = if difference.is_nan() {
                    f64::INFINITY
                } else {
                    difference
                };
                if difference > self.largest_difference.max(self.allowed) {
                    self.parting = Some(format!(
                        "{name}[{index}] is {ours:.9e} in the core and {theirs:.9e} in the reference"
                    ));
                }
                self.largest_difference = self.largest_difference.max(difference);
            }
        }
        self.parting.is_none()
    }

    /// Whether every iterate was within 1e-3 of the reference's in `f32`, or 1e-7 in `f64`. That does
    /// not say that the run ended solved, but it is false if the run could not begin.
    pub fn agrees(&self) -> bool {
        self.parting.is_none() && (self.iterates > 0 || self.status == Status::Solved)
    }

    /// The first iteration, counted from one, after which the two differ by more than that.
    pub fn parts_at(&self) -> Option<usize> {
        self.parting.as_ref().map(|_| self.iterates)
    }

    /// How many iterates were compared.
    pub fn iterates(&self) -> usize {
        self.iterates
    }

    /// The largest difference in any of their components, over the size that x or y had reached.
    pub fn largest_difference(&self) -> f64 {
        self.largest_difference
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, difference, allowed) = (self.iterates, self.largest_difference, self.allowed);
        write!(f, "{} ", self.settings)?;
        match &self.parting {
            Some(parting) => write!(
                f,
                "parts from its reference in iteration {count}: {parting}"
            )?,
            None if count == 0 => {
                return write!(f, "has no iterate to compare: its start is {}", self.status);
            }
            None => write!(f, "agrees with its reference in {count} iterates")?,
        }
        write!(
            f,
            " (relative difference {difference:.1e}, allowed {allowed:e})"
        )
    }
}
