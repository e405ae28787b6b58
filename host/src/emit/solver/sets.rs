//! The set X as an expression. It builds what `run::data` builds, so both end on the same bits.

use std::ops::Range;

use crate::model::{Inequality, Shape};

/// The most factors that the core's `Product` takes as a tuple.
const LONGEST_TUPLE: usize = 6;

/// The arrays that the set is made of.
pub struct Places<'a> {
    pub lower: &'a str,
    pub upper: &'a str,
    pub l1: &'a str,
    /// Those of all the file's `sets`, one after another.
    pub numbers: &'a str,
}

pub fn expression(problem: &Inequality, places: &Places<'_>) -> String {
    let (numbers, mut used) = (places.numbers, 0);
    let factor = |(run, shape): (Range<usize>, Option<&Shape>)| {
        let part = |place| match run.len() == problem.variable_count() {
            true => format!("&{place}"),
            false => format!("&{place}[{run:?}]"),
        };
        let bounds = format!(
            "set::Bounds::new({}, {})",
            part(places.lower),
            part(places.upper)
        );
        let first = used;
        used += shape.map_or(0, |shape| shape.clone().numbers_mut().len());
        let with_vector = |name| {
            format!(
                "set::{name}::new(&{numbers}[{first}..{0}], {numbers}[{0}])",
                used - 1
            )
        };
        let set = match shape {
            None if problem.has_l1_term() => {
                format!("set::L1::new({}).within({bounds})", part(places.l1))
            }
            None => bounds,
            Some(Shape::Simplex { .. }) => format!("set::Simplex::new({numbers}[{first}])"),
            Some(Shape::Ball { .. }) => with_vector("Ball"),
            Some(Shape::HalfSpace { .. }) => with_vector("HalfSpace"),
            Some(Shape::SecondOrderCone { .. }) => {
                format!("set::SecondOrderCone::new({numbers}[{first}])")
            }
        };
        (run.len(), set)
    };
    product(problem.parts().into_iter().map(factor).collect())
}

/// The product of sets that each come with their number of variables. A long one is nested.
fn product(mut factors: Vec<(usize, String)>) -> String {
    let join = |factors: &[(usize, String)]| match factors {
        [only] => only.clone(),
        _ => {
            let pairs: String = factors
                .iter()
                .map(|(size, set)| format!("({size}, {set}),\n"))
                .collect();
            (
                factors.iter().map(|factor| factor.0).sum(),
                format!("set::Product::new((\n{pairs}))"),
            )
        }
    };
    while factors.len() > 1 {
        factors = factors.chunks(LONGEST_TUPLE).map(join).collect();
    }
    factors.pop().unwrap_or_default().1
}
