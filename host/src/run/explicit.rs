//! Looks the answer up in an explicit controller's tree.

use anyhow::{Context, Result};
use equipoise::Real;
use equipoise::explicit::Tree;

use super::Answer;
use super::engine::Engine;
use super::tabulated::{keep_limits, with_fixed_bounds};
use crate::model::Model;
use crate::model::method::Choice;

pub fn engine<'a, T: Real>(model: &'a Model, choice: &Choice) -> Result<Engine<'a>> {
    let planned = model.tabulated().zip(choice.tree.clone());
    let (tabulated, tree) = planned.context("no tree has been planned")?;
    let (numbers, outputs) = (tree.numbers::<T>()?, tree.widths.len());
    let bytes = (tabulated.terms.outputs.len() + outputs) * size_of::<T>();
    let rows = model.inequality().map_or(0, |own| own.solver_rows());
    Ok(with_fixed_bounds::<T>(model, bytes, move |tick, _| {
        let inputs = tick.vectors.inputs::<T>();
        let terms = tabulated.terms.values(&[], &inputs);
        let mut x = vec![T::ZERO; outputs];
        let report = Tree::new(&numbers, &tree.nodes).solve(&mut terms.clone(), &mut x)?;
        // The other rows are not known, so none of them counts as active.
        let mut z = x.clone();
        z.resize(tabulated.targets.len(), T::from_f64(f64::NAN));
        keep_limits(
            model,
            tabulated,
            &report,
            [&z, &[terms, inputs].concat()],
            &mut x,
        );
        Ok(Answer::of(&report, &x, &vec![T::ZERO; rows]))
    }))
}
