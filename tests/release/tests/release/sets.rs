//! The sets, and one of a user's own.

use equipoise::set::{
    Ball, Bounds, Coordinate, Free, HalfSpace, L1, NonNegative, Product, SecondOrderCone, Simplex,
};
use equipoise::{Error, Set};

use crate::{assert_near, is_plain};

/// The interval from zero to one, with every method that a set could have.
struct Unit;

impl Set<f64> for Unit {
    fn prox(&self, point: &mut [f64], _step: f64) {
        point.iter_mut().for_each(|x| *x = x.clamp(0.0, 1.0));
    }
    fn prox_derivative(&self, _: &[f64], _: f64, _: &mut [f64]) -> bool {
        false
    }
    fn coordinate(&self, _: usize) -> Option<Coordinate<f64>> {
        Some(const { Coordinate::between(0.0, 1.0).with_l1(0.0) })
    }
    fn validate(&self, _: usize) -> Result<(), Error> {
        Ok(())
    }
}

#[track_caller]
fn takes_to(set: &dyn Set<f64>, expected: [f64; 2]) {
    let mut point = [-3.0, 4.0];
    set.validate(2).unwrap();
    set.prox(&mut point, 1.0);
    assert_near(&point, &expected);
}

#[test]
fn every_set_projects() {
    const BALL: Ball<[f64; 2], f64> = Ball::new([0.0; 2], 1.0);
    const BOX: Bounds<&[f64]> = Bounds::new(&[0.0; 2], &[1.0; 2]);
    const HALF: HalfSpace<[f64; 2], f64> = HalfSpace::new([0.0, 1.0], 2.0);
    const CONE: SecondOrderCone<f64> = SecondOrderCone::new(1.0);
    const SIMPLEX: Simplex<f64> = Simplex::new(2.0);
    const SPARSE: L1<[f64; 2]> = L1::new([1.0; 2]);
    takes_to(&Free, [-3.0, 4.0]);
    takes_to(&NonNegative, [0.0, 4.0]);
    takes_to(&&Unit, [0.0, 1.0]);
    takes_to(&BALL, [-0.6, 0.8]);
    takes_to(&BOX, [0.0, 1.0]);
    takes_to(&HALF, [-3.0, 2.0]);
    takes_to(&CONE, [0.5, 0.5]);
    takes_to(&SIMPLEX, [0.0, 2.0]);
    takes_to(&SPARSE, [-2.0, 3.0]);
    takes_to(&SPARSE.within(NonNegative), [0.0, 3.0]);
    takes_to(&Product::new(((1, Free), (1, Unit))), [-3.0, 1.0]);
    takes_to(&Product::new([(1, SIMPLEX); 2]), [2.0, 2.0]);
    takes_to(&Product::new(&[(2, NonNegative)][..]), [0.0, 4.0]);
    is_plain((
        Free,
        NonNegative,
        BALL,
        BOX,
        HALF,
        CONE,
        SIMPLEX,
        SPARSE,
        Product::new([(2, Free)]),
        Unit.coordinate(0),
    ));
}
