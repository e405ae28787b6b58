//! The numerical tables of the four papers, computed by the core in f64.

mod adm;
mod decomposition;
mod figure;
mod prsm;
mod readings;
mod resolvent;

use crate::syntax::words;
use anyhow::Result;

use crate::output;
use crate::output::Outcome;
use figure::Table;
use readings::{column, five_variable_error, iterations, measure, name_start};

/// Prints every table, as text or as JSON.
pub fn run(json: bool) -> Result<Outcome> {
    let mut tables = Vec::new();
    for paper in [
        adm::tables,
        decomposition::tables,
        resolvent::tables,
        prsm::tables,
    ] {
        tables.extend(paper()?);
    }
    let (summary, outcome) = summarise(&tables);
    if json {
        output::print_json(&tables.iter().flat_map(Table::entries).collect::<Vec<_>>())?;
        output::note(summary);
    } else {
        let pages: Vec<String> = tables.iter().map(lay_out).chain([summary]).collect();
        output::print(pages.join("\n\n"))?;
    }
    Ok(outcome)
}

fn summarise(tables: &[Table]) -> (String, Outcome) {
    let figures = || tables.iter().flat_map(|table| &table.figures);
    let failed = figures().filter(|figure| !figure.holds()).count();
    let equal = figures().filter(|figure| figure.note().is_none()).count();
    let all = figures().count();
    let summary = format!(
        "{all} figures: {equal} as printed, {} differ for the reason given, {failed} failed.\n\
         The papers' CPU times are left out.",
        all - equal - failed
    );
    (summary, Outcome::success_if(failed == 0))
}

fn lay_out(table: &Table) -> String {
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
    use super::figure::{Digits, Figure, Rule};
    use super::*;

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
            for (measured, outcome) in [(good, Outcome::Success), (bad, Outcome::Failure)] {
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
                assert_eq!(
                    lay_out(&table).contains("FAILED"),
                    outcome == Outcome::Failure
                );
                assert_eq!(summarise(&[table]).1, outcome, "{published} and {measured}");
            }
        }
    }
}
