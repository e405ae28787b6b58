//! What the ticks of a sweep showed.

use std::collections::BTreeMap;

/// A tick, and all that its solve depends on.
#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    /// The tick that was solved just before it, cold. With none, this one is cold.
    pub before: Option<Vec<f64>>,
    /// Its numbers, each of them an f32.
    pub at: Vec<f64>,
}

/// How one tick went in f32.
#[derive(Clone, Copy, Debug)]
pub(super) struct Measure {
    /// A status, or [`REFUSED`].
    pub status: &'static str,
    /// Whether f64 ended the same way.
    pub agrees: bool,
    pub iterations: u32,
    /// The largest difference from the answer in f64, if both solved.
    pub error: Option<f64>,
}

/// What stands for a status where the numbers make no problem, such as a row that is NaN.
pub const REFUSED: &str = "refused";

/// The ticks that ended one way.
#[derive(Clone, Debug)]
pub struct Ending {
    /// How many there were.
    pub count: u64,
    /// How many of them ended otherwise in f64.
    pub otherwise_in_f64: u64,
    /// The first that ended otherwise in f64, or else the first.
    pub example: Case,
}

/// Counts, and the worst cases.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// By status.
    pub endings: BTreeMap<&'static str, Ending>,
    /// How many ticks took each number of iterations.
    pub iterations: BTreeMap<u32, u64>,
    /// The first tick that took the most.
    pub longest: Option<(u32, Case)>,
    /// The first tick that had the largest error.
    pub least_accurate: Option<(f64, Case)>,
}

impl Tally {
    pub(super) fn add(&mut self, measure: Measure, case: &Case) {
        self.add_ending(measure.status, 1, (!measure.agrees).into(), case);
        *self.iterations.entry(measure.iterations).or_default() += 1;
        keep_worst(&mut self.longest, measure.iterations, case);
        if let Some(error) = measure.error {
            keep_worst(&mut self.least_accurate, error, case);
        }
    }

    pub(super) fn merge(&mut self, later: &Self) {
        for (status, ending) in &later.endings {
            self.add_ending(
                status,
                ending.count,
                ending.otherwise_in_f64,
                &ending.example,
            );
        }
        for (&iterations, count) in &later.iterations {
            *self.iterations.entry(iterations).or_default() += count;
        }
        if let Some((iterations, case)) = &later.longest {
            keep_worst(&mut self.longest, *iterations, case);
        }
        if let Some((error, case)) = &later.least_accurate {
            keep_worst(&mut self.least_accurate, *error, case);
        }
    }

    fn add_ending(
        &mut self,
        status: &'static str,
        count: u64,
        otherwise_in_f64: u64,
        example: &Case,
    ) {
        let ending = self.endings.entry(status).or_insert_with(|| Ending {
            count: 0,
            otherwise_in_f64: 0,
            example: example.clone(),
        });
        if ending.otherwise_in_f64 == 0 && otherwise_in_f64 > 0 {
            ending.example = example.clone();
        }
        ending.count += count;
        ending.otherwise_in_f64 += otherwise_in_f64;
    }

    /// The ticks that were tried.
    pub fn samples(&self) -> u64 {
        self.iterations.values().sum()
    }

    /// The ways other than solved in which ticks ended.
    pub fn failures(&self) -> impl Iterator<Item = (&'static str, &Ending)> {
        let endings = self
            .endings
            .iter()
            .map(|(&status, ending)| (status, ending));
        endings.filter(|ending| ending.0 != equipoise::Status::Solved.as_str())
    }

    /// The longest tick, the least accurate, and one of each failure, each with a label.
    pub fn worst_cases(&self) -> Vec<(&'static str, &Case)> {
        let longest = self
            .longest
            .iter()
            .map(|worst| ("most iterations", &worst.1));
        let least_accurate = self
            .least_accurate
            .iter()
            .map(|worst| ("largest error", &worst.1));
        let failures = self
            .failures()
            .map(|(status, ending)| (status, &ending.example));
        longest.chain(least_accurate).chain(failures).collect()
    }

    /// The fewest iterations that sufficed for this share of the ticks.
    pub fn iterations_for(&self, share: f64) -> u32 {
        let (wanted, mut counted) = (share * self.samples() as f64, 0);
        let mut counts = self.iterations.iter();
        let enough = counts.find(|&(_, count)| {
            counted += count;
            counted as f64 >= wanted
        });
        enough.map_or(0, |pair| *pair.0)
    }
}

fn keep_worst<V: PartialOrd>(worst: &mut Option<(V, Case)>, value: V, case: &Case) {
    if worst.as_ref().is_none_or(|worst| value > worst.0) {
        *worst = Some((value, case.clone()));
    }
}
