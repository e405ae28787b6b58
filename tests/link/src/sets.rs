//! Every set, on points of any length.

use core::hint::black_box;

use equipoise::set::{
    Ball, Bounds, Coordinate, Free, HalfSpace, L1, NonNegative, Product, SecondOrderCone, Simplex,
};
use equipoise::{Real, Set};

use crate::{any, any_slice};

pub fn all<T: Real>() {
    keep::<T>(&Free);
    keep::<T>(&NonNegative);
    keep::<T>(&Simplex::new(any()));
    keep::<T>(&SecondOrderCone::new(any()));
    black_box(Coordinate::<T>::between(any(), any()).with_l1(any()));
    with_vectors(|| &*any_slice::<T>());
    with_vectors(any::<[T; 4]>);

    let set: &dyn Set<T> = black_box(&Free);
    keep(&Product::new(&*any_slice::<(usize, &dyn Set<T>)>()));
    keep(&Product::new([(any(), set); 3]));
    keep::<T>(&Product::new((
        (any(), NonNegative),
        (any(), Simplex::new(any())),
        (any(), SecondOrderCone::new(any())),
    )));
}

fn with_vectors<T: Real, V: AsRef<[T]>>(vector: impl Fn() -> V) {
    keep(&Bounds::new(vector(), vector()));
    keep(&Ball::new(vector(), any()));
    keep(&HalfSpace::new(vector(), any()));
    keep(&L1::new(vector()));
    keep(&L1::new(vector()).within(Bounds::new(vector(), vector())));
}

/// The vtable escapes, and with it each of the set's functions, for any arguments.
fn keep<T: Real>(set: &dyn Set<T>) {
    black_box(set);
}
