//! Tables in the precision of a run, as a generated crate holds them.

use anyhow::{Result, ensure};
use equipoise::Real;
use equipoise::parametric::{self, Sizes, Solver};

use super::numbers::Tables;
use crate::syntax::words::quoted;

/// Owns all that the core's tables borrow.
#[derive(Clone, Debug)]
pub struct Rounded<T> {
    sizes: Sizes,
    numbers: Vec<T>,
    earlier: Vec<u16>,
    judged: Vec<(T, u16)>,
    sensitivity: T,
    order: Vec<[u16; 2]>,
}

impl Tables {
    /// Fails if `T` cannot hold them.
    pub fn rounded<T: Real>(&self, is_budgeted: bool) -> Result<Rounded<T>> {
        let judged = self.judged.iter();
        Ok(Rounded {
            sizes: self.sizes(),
            numbers: self.parts()?.into_iter().flat_map(|part| part.1).collect(),
            earlier: self.earlier.clone(),
            judged: judged
                .map(|&(range, twin)| (T::from_f64(range), twin))
                .collect(),
            sensitivity: T::from_f64(self.sensitivity()),
            order: self.order(is_budgeted),
        })
    }
}

impl<T: Real> Rounded<T> {
    /// For the core.
    pub fn borrow(&self) -> parametric::Tables<'_, T> {
        let tables =
            parametric::Tables::new(self.sizes, &self.numbers).expect("the layout is the core's");
        tables
            .receding(&self.earlier)
            .judging(&self.judged)
            .with_sensitivity(self.sensitivity)
            .in_order(&self.order)
    }

    /// Sets the moving limits of the `tables` that these were rounded from, and returns the rest of
    /// the `terms`, which are the core's parameters.
    pub fn move_limits<'a>(&mut self, tables: &Tables, terms: &'a [T]) -> Result<&'a [T]> {
        // The first number is the narrowest range.
        let limits = &mut self.numbers[1..];
        for (position, term) in tables.moving_ends() {
            limits[position] = terms[term];
        }
        for moving in &tables.moving {
            let [lower, upper] =
                [0, tables.limit_count() / 2].map(|start| limits[start + moving.rows[0]]);
            ensure!(
                -T::MAX <= lower && lower <= upper && upper <= T::MAX,
                "with these `parameters` the limits of {} cross, or are not finite",
                quoted(&moving.name)
            );
        }
        Ok(&terms[..tables.gains.ncols()])
    }

    /// A solver with the memory for these tables.
    pub fn solver(&self) -> Solver<T, Vec<T>> {
        Solver::with_memory(vec![T::ZERO; self.sizes.memory_needed()])
    }

    /// The same tables, on which a solved point must be so many `times` as accurate.
    pub fn stricter(mut self, times: T) -> Self {
        // The first number is the narrowest range.
        self.numbers[0] /= times;
        self.sensitivity *= times;
        self.judged.iter_mut().for_each(|judged| judged.0 /= times);
        self
    }
}
