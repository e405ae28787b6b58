//! Figures as tables, for a terminal or for Markdown.

use super::Figure;

/// Cells by rows, the headings first. The first `labels` columns are text, and the rest numbers.
pub struct Table {
    labels: usize,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with only its headings.
    pub fn new(labels: &[&str], numbers: &[&str]) -> Self {
        let headings = labels
            .iter()
            .chain(numbers)
            .map(|&heading| heading.to_owned());
        Self {
            labels: labels.len(),
            rows: vec![headings.collect()],
        }
    }

    /// Adds a row.
    pub fn push(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }

    /// One row for each figure. Columns that say nothing are left out.
    pub fn of<'a>(figures: impl IntoIterator<Item = &'a Figure>) -> Self {
        let figures: Vec<_> = figures.into_iter().collect();
        let has_steps = figures.iter().any(|figure| figure.steps > 0);
        let has_peers = figures.iter().any(|figure| !figure.is_ours());
        let is_timed = figures.iter().all(|figure| figure.is_timed());
        let columns: [(&str, bool, Cell); 10] = [
            ("Board", !has_peers, |figure| figure.board.into()),
            ("Problem", true, |figure| {
                equipoise_host::syntax::words::one_line(&figure.problem)
            }),
            ("Solver", has_peers, |figure| figure.solver.clone()),
            ("Method", true, |figure| figure.method.clone()),
            ("Cold", true, |figure| grouped(figure.cold)),
            (
                if has_steps { "Warm mean" } else { "Again" },
                has_steps || !has_peers,
                |figure| grouped(figure.warm_mean),
            ),
            ("Warm worst", has_steps, |figure| grouped(figure.warm_worst)),
            ("Largest error", true, error),
            ("Flash", !is_timed, |figure| {
                grouped(figure.flash.unwrap_or_default())
            }),
            ("RAM", !is_timed, |figure| {
                grouped(figure.ram.unwrap_or_default())
            }),
        ];
        let shown = || columns.iter().filter(|column| column.1);
        let headings: Vec<_> = shown().map(|column| column.0).collect();
        let (labels, numbers) =
            headings.split_at(shown().take_while(|column| column.0 != "Cold").count());
        let mut table = Self::new(labels, numbers);
        for figure in &figures {
            table.push(shown().map(|column| column.2(figure)));
        }
        table
    }

    /// With aligned columns.
    pub fn text(&self) -> String {
        equipoise_host::syntax::words::table(&self.alignment("<", ">").concat(), &self.rows)
    }

    /// For a page of the manual.
    pub fn markdown(&self) -> String {
        let mut lines: Vec<_> = self
            .rows
            .iter()
            .map(|row| format!("| {} |", row.join(" | ")))
            .collect();
        lines.insert(1, format!("|{}|", self.alignment("---", "--:").join("|")));
        lines.join("\n")
    }

    fn alignment(&self, left: &'static str, right: &'static str) -> Vec<&'static str> {
        let side = |column| if column < self.labels { left } else { right };
        (0..self.rows[0].len()).map(side).collect()
    }
}

type Cell = fn(&Figure) -> String;

/// The cell for the largest error.
pub(super) fn error(figure: &Figure) -> String {
    match figure.max_error {
        _ if !figure.solved => "not solved".into(),
        Some(error) => format!("{error:.1e}"),
        None => "unknown".into(),
    }
}

/// With commas between thousands.
pub fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}
