//! Has a file's kinks and heavy penalties rewritten, and gives the problem what that adds.

use anyhow::Result;

use crate::model::formulation::{Formulation, Freedom, Statement};
use crate::model::{Block, Inequality, Shape, Ticks, Vectors};

/// `ends` are the first tick at both ends of the file's `ranges`.
pub fn formulate(
    problem: &mut Inequality,
    mut statement: Statement,
    ticks: &Ticks,
    ends: [Vectors; 2],
) -> Result<Formulation> {
    let size = problem.variables.len();
    let (mut freedoms, mut takes_bounds) = (vec![Freedom::Free; size], vec![true; size]);
    let mut parameters = Vec::new();
    for vectors in ends
        .into_iter()
        .chain(ticks.iter().map(|tick| tick.vectors))
    {
        for index in 0..size {
            takes_bounds[index] &= vectors.l1[index] == 0.0;
            if vectors.lower[index].is_finite()
                || vectors.upper[index].is_finite()
                || problem.has_l1
            {
                freedoms[index] = Freedom::Bounded;
            }
        }
        parameters.push(vectors.parameters);
    }
    for block in &problem.sets {
        freedoms[block.variables.clone()].fill(Freedom::Taken);
    }
    statement.rewrite(&parameters, &freedoms)?;

    add_cones(&mut problem.sets, &mut statement);
    let width = statement.bounds.len();
    problem.widen(width);
    takes_bounds.resize(width, true);
    for block in &problem.sets {
        takes_bounds[block.variables.clone()].fill(false);
    }
    for &(variable, _) in &statement.additions.l1 {
        takes_bounds[variable] = false;
    }
    statement.formulate(&problem.rows, &takes_bounds)
}

/// Keeps the sets, and so their numbers, in the order of their variables.
fn add_cones(sets: &mut Vec<Block>, statement: &mut Statement) {
    for cone in &statement.additions.cones {
        let position = sets.partition_point(|set| set.variables.start < cone.variables.start);
        let earlier = sets[..position]
            .iter_mut()
            .flat_map(|set| set.shape.numbers_mut());
        statement.set_numbers.insert(earlier.count(), cone.slope);
        let variables = cone.variables.clone();
        let shape = Shape::SecondOrderCone { slope: f64::NAN };
        sets.insert(position, Block { variables, shape });
    }
}
