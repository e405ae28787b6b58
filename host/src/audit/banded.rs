//! A square system whose entries lie near the diagonal, solved by elimination with row exchanges.

/// Entries by row and column, which add up where they repeat, and the right-hand side.
pub struct System {
    pub entries: Vec<(usize, usize, f64)>,
    pub right: Vec<f64>,
}

impl System {
    /// The solution, refined once, unless the system is singular.
    pub fn solve(&self) -> Option<Vec<f64>> {
        let first = self.eliminate(self.right.clone());
        let mut residual = self.right.clone();
        for &(row, column, value) in &self.entries {
            residual[row] -= value * first[column];
        }
        let correction = self.eliminate(residual);
        let solution: Vec<f64> = first
            .iter()
            .zip(correction)
            .map(|(x, change)| x + change)
            .collect();
        solution.iter().all(|x| x.is_finite()).then_some(solution)
    }

    fn eliminate(&self, mut right: Vec<f64>) -> Vec<f64> {
        let order = right.len();
        let band = self
            .entries
            .iter()
            .map(|entry| entry.0.abs_diff(entry.1))
            .max()
            .unwrap_or(0);
        // Each row starts at the first column that is still to be eliminated from it.
        let mut rows = vec![vec![0.0; 2 * band + 1]; order];
        for &(row, column, value) in &self.entries {
            rows[row][column - row.saturating_sub(band)] += value;
        }
        for column in 0..order {
            let end = order.min(column + band + 1);
            let size = |row: &usize| rows[*row][0].abs();
            let best = (column..end)
                .max_by(|a, b| size(a).total_cmp(&size(b)))
                .unwrap_or(column);
            rows.swap(column, best);
            right.swap(column, best);
            let (done, below) = rows[..end].split_at_mut(column + 1);
            let pivot = &done[column];
            for (index, row) in (column + 1..).zip(below) {
                let factor = row.remove(0) / pivot[0];
                if factor != 0.0 {
                    row.iter_mut()
                        .zip(&pivot[1..])
                        .for_each(|(entry, above)| *entry -= factor * above);
                    right[index] -= factor * right[column];
                }
                row.push(0.0);
            }
        }
        for (index, row) in rows.iter().enumerate().rev() {
            let known: f64 = row[1..]
                .iter()
                .zip(&right[index + 1..])
                .map(|(entry, x)| entry * x)
                .sum();
            right[index] = (right[index] - known) / row[0];
        }
        right
    }
}
