//! What a sweep found, for people and as JSON.

use serde_json::{Map, Value, json};

use crate::study::sweep::{Case, Space, Tally};
use crate::syntax::words::{cells, number, one_line, table};

const CAVEAT: &str = "This is a search, and no proof: a tick that it did not try may be worse.";

/// The object that `sweep --json` prints.
pub fn to_json(space: &Space<'_>, tally: &Tally) -> Value {
    let parameters = &space.model.parameters;
    let case = |case: &Case| {
        let mut keys = parameters.keys(&case.at);
        let before = case.before.as_ref().map(|before| parameters.keys(before));
        keys.insert("after".into(), json!(before));
        Value::from(keys)
    };
    let statuses: Map<_, _> = tally
        .endings
        .iter()
        .map(|(&status, ending)| (status.to_owned(), json!(ending.count)))
        .collect();
    let failures = tally.failures().map(|(status, ending)| {
        json!({ "status": status, "count": ending.count, "otherwise_in_f64": ending.otherwise_in_f64, "case": case(&ending.example) })
    });
    json!({
        "samples": tally.samples(),
        "statuses": statuses,
        "failures": failures.collect::<Vec<_>>(),
        "worst_error": tally.least_accurate.as_ref().map(|worst| worst.0),
        "worst_error_case": tally.least_accurate.as_ref().map(|worst| case(&worst.1)),
        "worst_iterations": tally.longest.as_ref().map(|worst| worst.0),
        "worst_iterations_case": tally.longest.as_ref().map(|worst| case(&worst.1)),
        "iteration_counts": tally.iterations.iter().collect::<Vec<_>>(),
        "note": CAVEAT,
    })
}

/// The same as tables.
pub fn describe(space: &Space<'_>, tally: &Tally) -> String {
    let mut statuses = vec![cells(["status", "ticks", "with another status in f64"])];
    for (status, ending) in &tally.endings {
        statuses.push(vec![
            (*status).to_owned(),
            ending.count.to_string(),
            ending.otherwise_in_f64.to_string(),
        ]);
    }
    let [least, median, nine_tenths, most_of_all, most] =
        [0.0, 0.5, 0.9, 0.99, 1.0].map(|share| tally.iterations_for(share));
    let error = match &tally.least_accurate {
        Some((error, _)) if space.model.max_work.is_some() => {
            format!("{error:.1e} in the answer, with the ticks that were cut short")
        }
        Some((error, _)) if space.choice.tree.is_some() => {
            format!("{error:.1e} in the answer, against the online solver")
        }
        Some((error, _)) => format!("{error:.1e} in the answer"),
        None => "unknown, since no tick was solved in both".into(),
    };
    format!(
        "{}: {} ticks in f32, {}, each cold or after a jump\n\n{}\n\n\
         Iterations: least {least}, median {median}, 90% within {nine_tenths}, 99% within {most_of_all}, most {most}.\n\
         Largest error of f32 against f64: {error}.\n\n{}\n\n{CAVEAT}",
        one_line(&space.model.name),
        tally.samples(),
        match (space.has_ranges(), space.simulated.is_empty()) {
            (true, true) => "at corners and random points and then climbing",
            (true, false) => "from the simulation, at corners and random points, and climbing",
            (false, _) => "from the simulation",
        },
        table("<>>", &statuses),
        worst_cases(space, tally)
    )
}

/// A column for each worst case, and a line for each number that varies.
fn worst_cases(space: &Space<'_>, tally: &Tally) -> String {
    let cases = tally.worst_cases();
    let line = |label: &str, cell: &dyn Fn(&(&str, &Case)) -> String| -> Vec<String> {
        std::iter::once(one_line(label))
            .chain(cases.iter().map(cell))
            .collect()
    };
    let start = |case: &Case| case.before.as_ref().map_or("cold", |_| "after a jump");
    let mut lines = vec![
        line("worst case", &|case| case.0.to_owned()),
        line("start", &|case| start(case.1).to_owned()),
    ];
    let varies = |&(index, _): &(usize, _)| {
        let ([low, high], ticks) = (space.ranges[index], &space.simulated);
        low < high || ticks.iter().any(|tick| tick[index] != ticks[0][index])
    };
    let names = space.model.parameters.names.iter();
    let varying = names.enumerate().filter(varies);
    lines.extend(
        varying.map(|(index, name): (_, &String)| line(name, &|case| number(case.1.at[index]))),
    );
    table(&format!("<{}", ">".repeat(cases.len())), &lines)
}
