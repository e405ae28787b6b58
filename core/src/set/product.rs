//! Products of sets.

use super::{Coordinate, Set, Shares, Surface, Tie};
use crate::{Error, Real};
use core::ops::Range;

/// A list of sets, each with its number of variables.
pub trait Blocks<T: Real> {
    fn block(&self, index: usize) -> Option<(usize, &dyn Set<T>)>;
}

/// One set for each run of variables.
///
/// The blocks are `(variables, set)`, in the variables' order: a tuple of two to six of any
/// kinds, or an array or a slice of any number of one kind. A product can be a block too.
///
/// ```
/// use equipoise::Set;
/// use equipoise::set::{NonNegative, Product, SecondOrderCone, Simplex};
///
/// let mixed = Product::new(((2, Simplex::new(1.0)), (1, NonNegative)));
/// let mut point = [2.0, 2.0, -1.0];
/// mixed.prox(&mut point, 1.0);
/// assert_eq!(point, [0.5, 0.5, 0.0]);
///
/// let four_feet = Product::new([(3, SecondOrderCone::new(0.6)); 4]);
/// assert!(four_feet.validate(12).is_ok());
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Product<B> {
    blocks: B,
}

impl<B> Product<B> {
    /// The product. It is checked when it is given to a problem.
    pub const fn new(blocks: B) -> Self {
        Self { blocks }
    }

    fn parts<T: Real>(&self) -> impl Iterator<Item = (Range<usize>, &dyn Set<T>)>
    where
        B: Blocks<T>,
    {
        let blocks = (0..usize::MAX).map_while(|index| self.blocks.block(index));
        blocks.scan(0_usize, |end, (variables, set)| {
            let start = core::mem::replace(end, end.saturating_add(variables));
            Some((start..*end, set))
        })
    }
}

impl<T: Real, B: Blocks<T>> Set<T> for Product<B> {
    fn prox(&self, point: &mut [T], step: T) {
        for (range, set) in self.parts() {
            set.prox(point.get_mut(range).unwrap_or_default(), step);
        }
    }

    fn prox_derivative(&self, point: &[T], step: T, direction: &mut [T]) -> bool {
        self.parts().all(|(range, set)| {
            let direction = direction.get_mut(range.clone()).unwrap_or_default();
            set.prox_derivative(point.get(range).unwrap_or_default(), step, direction)
        })
    }

    fn coordinate(&self, index: usize) -> Option<Coordinate<T>> {
        let (range, set) = self.parts().find(|(range, _)| range.contains(&index))?;
        set.coordinate(index.wrapping_sub(range.start))
    }

    fn shares(&self, index: usize, _: usize) -> Option<Shares<T>> {
        let (range, set) = self.parts().find(|(range, _)| range.contains(&index))?;
        let within = set.shares(index.wrapping_sub(range.start), range.len())?;
        Some(Shares {
            start: within.start.wrapping_add(range.start),
            end: within.end.wrapping_add(range.start),
            ..within
        })
    }

    fn tie(&self, index: usize, variables: usize) -> Tie<'_, T> {
        let Some((range, set)) = self.parts().find(|(range, _)| range.contains(&index)) else {
            return Tie::whole(variables, Surface::Unknown);
        };
        let within = set.tie(index.wrapping_sub(range.start), range.len());
        Tie {
            start: within.start.wrapping_add(range.start),
            end: within.end.wrapping_add(range.start),
            ..within
        }
    }

    fn validate(&self, variables: usize) -> Result<(), Error> {
        let found = self.parts().last().map_or(0, |(range, _)| range.end);
        if found != variables {
            return Err(Error::Length {
                field: "product",
                expected: variables,
                found,
            });
        }
        self.parts()
            .try_for_each(|(range, set)| set.validate(range.len()))
    }
}

fn listed<T: Real, X: Set<T>>(blocks: &[(usize, X)], index: usize) -> Option<(usize, &dyn Set<T>)> {
    let (variables, set) = blocks.get(index)?;
    Some((*variables, set))
}

impl<T: Real, X: Set<T>> Blocks<T> for &[(usize, X)] {
    fn block(&self, index: usize) -> Option<(usize, &dyn Set<T>)> {
        listed(self, index)
    }
}

impl<T: Real, X: Set<T>, const K: usize> Blocks<T> for [(usize, X); K] {
    fn block(&self, index: usize) -> Option<(usize, &dyn Set<T>)> {
        listed(self, index)
    }
}

macro_rules! tuple_of_blocks {
    ($($set:ident $index:tt),+) => {
        impl<T: Real, $($set: Set<T>),+> Blocks<T> for ($((usize, $set),)+) {
            fn block(&self, index: usize) -> Option<(usize, &dyn Set<T>)> {
                match index {
                    $($index => Some((self.$index.0, &self.$index.1)),)+
                    _ => None,
                }
            }
        }
    };
}

tuple_of_blocks!(A 0, B 1);
tuple_of_blocks!(A 0, B 1, C 2);
tuple_of_blocks!(A 0, B 1, C 2, D 3);
tuple_of_blocks!(A 0, B 1, C 2, D 3, E 4);
tuple_of_blocks!(A 0, B 1, C 2, D 3, E 4, F 5);
