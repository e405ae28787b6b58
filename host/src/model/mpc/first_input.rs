//! What is promised of the first input: its accuracy when solved, and its limits whatever the status.

use equipoise::parametric::Solver;

use super::{Limit, LimitKind, Matrix, Mpc};
use crate::expr::{Graph, Id};
use crate::model::tables::Qp;
use crate::model::tabulated::clamped;

/// How far inside its limits an inner point is looked for, as shares of their size.
const MARGINS: [f64; 4] = [0.25, 0.03, 1e-3, 0.0];

impl Mpc {
    /// The width of each input's bounds or rate, whichever is narrower, or else of its narrowest hard
    /// mixed limit.
    pub fn input_widths(&self) -> Vec<Option<f64>> {
        let narrowest = |input: usize, is_mixed: bool| {
            let is_own = |kind| matches!(kind, LimitKind::Input(_) | LimitKind::Rate(_));
            let limits = self.limits.iter().filter(|limit| {
                !limit.is_soft() && limit.holds_at_once() && is_own(limit.kind) != is_mixed
            });
            let widths =
                limits.map(|limit| (limit.upper - limit.lower) / limit.on_input[input].abs());
            widths.filter(|width| width.is_normal()).reduce(f64::min)
        };
        (0..self.inputs.len())
            .map(|input| narrowest(input, false).or_else(|| narrowest(input, true)))
            .collect()
    }

    /// For the core's `Tables::judging`.
    pub(super) fn judged(&self) -> Vec<(f64, u16)> {
        let rows = self.rows();
        let judged = |(input, width): (usize, Option<f64>)| {
            let first_rate = rows
                .iter()
                .position(|row| row.limit.kind == LimitKind::Rate(input) && row.step == 0);
            (
                width.unwrap_or(0.0),
                first_rate.map_or(u16::MAX, |row| row as u16),
            )
        };
        self.input_widths()
            .into_iter()
            .enumerate()
            .map(judged)
            .collect()
    }

    /// The hard limits on sums of inputs alone, which clipping each input does not keep.
    pub fn limits_on_sums(&self) -> Vec<&Limit> {
        let is_on_sum = |limit: &&Limit| {
            limit.kind == LimitKind::Mixed
                && !limit.is_soft()
                && !limit.involves_state()
                && limit.holds_at_once()
        };
        self.limits.iter().filter(is_on_sum).collect()
    }

    /// The numbers for the core's `limit_input`, given the nodes of each limit's `ends`.
    pub(super) fn input_limits(
        &self,
        graph: &mut Graph,
        ends: impl Fn(&Limit) -> [Id; 2],
    ) -> Vec<Id> {
        // Limits that move mostly close in on zero, as a supply fails.
        let is_fixed = self.moving_ends.outputs.is_empty();
        let mut margins = MARGINS
            .into_iter()
            .filter(|&margin| is_fixed || margin == 0.0);
        let inner = margins.find_map(|margin| self.least_input(margin));
        let mut numbers = Vec::new();
        for input in 0..self.inputs.len() {
            let bounds = ends(&self.limits[input]);
            let rate = self
                .limits
                .iter()
                .find(|limit| limit.kind == LimitKind::Rate(input));
            let free = [f64::NEG_INFINITY, f64::INFINITY].map(|end| graph.number(end));
            let inner = graph.number(inner.as_ref().map_or(0.0, |inner| inner[input]));
            numbers.extend([bounds, rate.map_or(free, &ends)].concat());
            numbers.push(clamped(graph, inner, bounds));
        }
        for limit in self.limits_on_sums() {
            numbers.extend(ends(limit));
            numbers.extend(limit.on_input.iter().map(|&factor| graph.number(factor)));
        }
        numbers
    }

    /// The input nearest to zero that is inside its limits by this `margin`, if there is one.
    fn least_input(&self, margin: f64) -> Option<Vec<f64>> {
        let shrunk = |limit: &Limit| {
            let mut sizes = [limit.upper - limit.lower, limit.upper, limit.lower].into_iter();
            let inset = margin * sizes.find(|size| size.is_finite()).map_or(0.0, f64::abs);
            [limit.lower + inset, limit.upper - inset]
        };
        let (inputs, sums) = (self.inputs.len(), self.limits_on_sums());
        let qp = Qp {
            hessian: Matrix::identity(inputs, inputs),
            offset_gain: Matrix::zeros(inputs, 1),
            bounds: self.limits[..inputs].iter().map(shrunk).collect(),
            rows: Matrix::from_fn(sums.len(), inputs, |row, input| sums[row].on_input[input]),
            row_gain: Matrix::zeros(sums.len(), 1),
            row_limits: sums.iter().copied().map(shrunk).collect(),
            weights: Vec::new(),
        };
        let rounded = qp.tables().ok()?.rounded(false).ok()?;
        let mut solver: Solver<f64, _> = rounded.solver();
        let report = solver.solve(&rounded.borrow(), &[0.0]).ok()?;
        report.is_solved().then(|| solver.x().to_vec())
    }
}
