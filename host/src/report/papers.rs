//! The papers' tables beside ours, and the core beside its references.

use crate::papers::compare::Case;
use crate::papers::reproduce::figure::Table;
use crate::syntax::words;

/// A line for each case, and how many agree.
pub fn comparisons(cases: &[Case]) -> String {
    let mut rows = vec![words::cells(["case", "iterates", "f64", "f32"])];
    let mut partings = String::new();
    for case in cases {
        let mut row = vec![
            case.name.clone(),
            case.comparisons[0].iterates().to_string(),
        ];
        for comparison in &case.comparisons {
            row.push(format!("{:.1e}", comparison.largest_difference()));
            if !comparison.agrees() {
                partings += &format!("{}: {comparison}.\n", case.name);
            }
        }
        row.push(match case.agrees() {
            true => "agrees".into(),
            false if case.is_solved => "DIFFERS".into(),
            false => "NOT SOLVED".into(),
        });
        rows.push(row);
    }
    format!(
        "{}\n\n{partings}{} of {} cases agree with the reference. The figures are the largest \
         relative differences in any iterate.",
        words::table("<>>><", &rows),
        cases.iter().filter(|case| case.agrees()).count(),
        cases.len(),
    )
}

/// How many of the figures came out.
pub fn summary(tables: &[Table]) -> String {
    let figures = || tables.iter().flat_map(|table| &table.figures);
    let failed = figures().filter(|figure| !figure.holds()).count();
    let equal = figures().filter(|figure| figure.note().is_none()).count();
    let all = figures().count();
    format!(
        "{all} figures: {equal} as printed, {} differ for the reason given, {failed} failed.\n\
         The papers' CPU times are left out.",
        all - equal - failed
    )
}

/// A table, with its notes below it.
pub fn lay_out(table: &Table) -> String {
    let mut notes = Vec::new();
    let mut rows = vec![["case", "published", "measured"].map(String::from).to_vec()];
    for figure in &table.figures {
        let mark = figure.note().map_or_else(String::new, |note| {
            if !notes.contains(&note) {
                notes.push(note);
            }
            let number = 1 + notes.iter().take_while(|&&known| known != note).count();
            format!("[{number}]{}", if figure.holds() { "" } else { " FAILED" })
        });
        let [published, measured] =
            [figure.published, figure.measured].map(|value| figure.digits.show(value));
        rows.push(vec![figure.case.clone(), published, measured, mark]);
    }
    let Table {
        paper,
        number,
        caption,
        ..
    } = table;
    let mut text = format!(
        "{paper}, Table {number}: {caption}\n{}",
        words::table("<>><", &rows)
    );
    for (index, note) in notes.iter().enumerate() {
        text += &format!("\n[{}] {note}", index + 1);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::reproduce::figure::{Digits, Figure, Rule};

    #[test]
    fn a_figure_that_breaks_its_rule_fails_the_command() {
        let cases = [
            (Rule::Digits, 7.0157e-7, 7.01574e-7, 7.01576e-7),
            (Rule::Within(0.01), 32.32, 32.3275, 32.331),
            (Rule::Under, 51.0, 50.0, 51.0),
            (Rule::Zero(0.01), 5.27, 0.0, 5.27),
            (Rule::Free, 179.0, 923.0, f64::NAN),
        ];
        for (rule, published, good, bad) in cases {
            for (measured, holds) in [(good, true), (bad, false)] {
                let (case, digits) = (String::new(), Digits::Scientific);
                let figure = Figure {
                    case,
                    published,
                    measured,
                    digits,
                    rule,
                    reason: "",
                };
                let table = Table {
                    paper: "",
                    number: "1",
                    caption: String::new(),
                    figures: vec![figure],
                };
                assert_eq!(lay_out(&table).contains("FAILED"), !holds);
                assert_eq!(table.holds(), holds, "{published} and {measured}");
            }
        }
    }
}
