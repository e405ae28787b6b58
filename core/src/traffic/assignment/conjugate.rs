//! Solves the [`System`] by preconditioned conjugate gradients.

use super::preconditioner::Preconditioner;
use super::storage::{List, Storage};
use super::system::{System, Tangent};
use crate::Error;
use crate::kernels::linalg::{add_scaled, dot};

/// An unfinished solve still gives a direction of descent, so it need not go on for long.
const MOST_ITERATIONS: usize = 200;
/// By how much one solve shrinks the squared residual.
const REDUCTION: f64 = 1e-4;

/// The shifts. Of each link's curvature, `slopes` is the part that no limit makes.
pub(super) fn solve<S: Storage>(
    system: &mut System<S>,
    links: &[Tangent],
    slopes: &[f64],
) -> Result<List<S, f64>, Error> {
    let mut preconditioner = Preconditioner::new(system, links, slopes)?;
    let vector = || List::<S, f64>::of_len(system.columns.len());
    let (mut shifts, mut gradient, mut scaled) = (vector()?, vector()?, vector()?);
    let (mut direction, mut product) = (vector()?, vector()?);
    let mut link_costs = List::<S, f64>::new();
    link_costs.append(links.iter().map(|link| link.cost))?;
    system.gather(&link_costs, &mut gradient);
    for group in system.groups.iter() {
        let entries = group.columns.of_mut(&mut gradient).iter_mut();
        for (entry, column) in entries.zip(group.columns.of(&system.columns)) {
            *entry += column.own.cost - group.own.cost;
        }
    }
    let (mut previous, mut goal) = (f64::INFINITY, None);
    for _ in 0..MOST_ITERATIONS {
        preconditioner.apply(&gradient, &mut scaled);
        let size = dot(&gradient, &scaled);
        // The limits dominate the first residual and one iteration settles them, so the goal is
        // measured from the second.
        if previous.is_finite() && size <= *goal.get_or_insert(size * REDUCTION) {
            break;
        }
        for (direction, scaled) in direction.iter_mut().zip(&*scaled) {
            *direction = *direction * (size / previous) - scaled;
        }
        system.multiply(links, &direction, &mut link_costs, &mut product);
        let step = size / dot(&direction, &product);
        if !(step > 0.0 && step.is_finite()) {
            break;
        }
        add_scaled(&mut shifts, step, &direction);
        add_scaled(&mut gradient, step, &product);
        previous = size;
    }
    Ok(shifts)
}
