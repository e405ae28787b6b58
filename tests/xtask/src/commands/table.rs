//! Tables for a terminal and for the manual.

use std::array;
use std::ops::Range;

/// In columns, of which the `numeric` ones are set to the right.
pub fn aligned<const N: usize>(
    heads: [&str; N],
    rows: &[[String; N]],
    numeric: Range<usize>,
) -> String {
    let heads = heads.map(String::from);
    let lines = || [&heads].into_iter().chain(rows);
    let widths: [usize; N] =
        array::from_fn(|column| lines().map(|row| row[column].len()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells: [String; N] = array::from_fn(|column| match (&row[column], widths[column]) {
            (cell, width) if numeric.contains(&column) => format!("{cell:>width$}"),
            (cell, width) => format!("{cell:width$}"),
        });
        cells.join("  ").trim_end().to_owned()
    };
    lines().map(line).collect::<Vec<_>>().join("\n")
}

/// In Markdown.
pub fn markdown<const N: usize>(heads: [&str; N], rows: &[[String; N]]) -> String {
    let mut lines = vec![format!("| {} |", heads.join(" | ")), "|---".repeat(N) + "|"];
    lines.extend(rows.iter().map(|row| format!("| {} |", row.join(" | "))));
    lines.join("\n")
}

/// With commas between the thousands.
pub fn grouped(number: u64) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), number % 1000),
    }
}
