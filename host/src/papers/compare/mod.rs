//! The core against the references: iterate by iterate in f64, and by answer in f32.

mod case;
mod decomposition;
mod problems;
mod prsm;
mod resolvent;

use crate::syntax::words;
use anyhow::Result;

use crate::output;
use crate::output::Outcome;
use case::{ANSWER_TOLERANCE, Case, ITERATE_TOLERANCE, core_runs, reported};

/// Runs every case, and prints a line for each.
pub fn run() -> Result<Outcome> {
    let groups = [
        decomposition::inexact_adm,
        decomposition::odm,
        decomposition::idm,
        resolvent::without_rows,
        resolvent::with_rows,
        prsm::with_split,
        prsm::with_slacks,
    ];
    let mut cases = Vec::new();
    for group in groups {
        cases.extend(group()?);
    }
    let header = ["case", "iterates", "f64 iterates", "f32 answer", ""];
    let mut rows = vec![header.map(String::from).to_vec()];
    rows.extend(cases.iter().map(|case| {
        vec![
            case.name.clone(),
            case.reference.len().to_string(),
            format!("{:.1e}", case.iterate_difference()),
            format!("{:.1e}", case.answer_difference()),
            if case.agrees() { "agrees" } else { "DIFFERS" }.into(),
        ]
    }));
    let agreed = cases.iter().filter(|case| case.agrees()).count();
    output::print(format_args!(
        "{}\n\n{agreed} of {} cases agree with the reference. The figures are the largest relative \
         differences:\n{ITERATE_TOLERANCE:e} is allowed in f64, and {ANSWER_TOLERANCE:e} in f32.",
        words::table("<>>><", &rows),
        cases.len(),
    ))?;
    Ok(Outcome::success_if(agreed == cases.len()))
}

#[cfg(test)]
mod tests {
    use equipoise::Status;

    use super::*;

    #[test]
    fn any_departure_from_the_reference_is_seen() {
        let departures: [fn(&mut Case); 6] = [
            |case| case.double.iterates[3].x[1] += 1e-5,
            |case| case.double.iterates[0].y[0] = f64::NAN,
            |case| case.double.status = Status::Stalled,
            |case| case.single.answer.x[0] += 0.01,
            |case| case.single.status = Status::BudgetSpent,
            |case| case.reference.truncate(5),
        ];
        for depart in departures {
            let mut case = decomposition::inexact_adm().unwrap().remove(0);
            assert!(case.agrees());
            depart(&mut case);
            assert!(!case.agrees());
        }
    }
}
