//! The model's equations on one active set, and their factors.
//!
//! The held unknowns stay, so only the others enter: `(K + mu W) motion = -residual`. On a simplex
//! each equation is taken less the key's, whose own place goes to `sum of motion = 0`. A curved
//! variable is `prox(z)`, with force `W (z - prox(z))`. Its column is that of z:
//! `(K + mu W) D + W (I - D)`, where D is the derivative of the prox.

use super::derivative::Derivative;
use super::geometry::Geometry;
use crate::kernels::block_lu;
use crate::kernels::flow::{indices, rolled};
use crate::kernels::linalg::{Entries, add_scaled, clear, gather, largest};
use crate::shape::Sizes;
use crate::{Real, Set};

/// An unknown's part in an active set. It is a byte, so that it can lie among the numbers.
pub(super) type Role = u8;
pub(super) const FREE: Role = 0;
pub(super) const HELD: Role = 1;
pub(super) const CURVED: Role = 2;

/// The matrix `K + mu W`.
#[derive(Clone, Copy)]
pub(super) struct Regularised<'a, T> {
    pub derivative: Derivative<'a, T>,
    pub weights: &'a [T],
    pub mu: T,
}

impl<T: Real> Regularised<'_, T> {
    /// Entry `i` of its product with `motion`.
    #[inline(always)]
    pub fn times(&self, i: usize, motion: &[T]) -> T {
        self.derivative.times(i, motion) + self.mu * self.weights.at(i) * motion.at(i)
    }

    #[inline(always)]
    fn write_line(&self, i: usize, line: &mut [T]) {
        self.derivative.write_line(i, line);
        line.put(i, line.at(i) + self.mu * self.weights.at(i));
    }
}

pub(super) struct System<'a, T, Z> {
    pub sizes: Z,
    pub factors: &'a mut [T],
    /// The unknowns that are not held, in order.
    pub columns: &'a mut [u32],
    /// The same, in the order of their equations in the factors.
    pub equations: &'a mut [u32],
    /// How many they are, or zero if the factors are out of date.
    pub order: &'a mut usize,
}

impl<T: Real, Z: Sizes> System<'_, T, Z> {
    /// Writes and factorises the equations of the active set `roles` at `point`. `line` is spare.
    #[inline(always)]
    pub fn factorise<X: Set<T>>(
        &mut self,
        matrix: Regularised<'_, T>,
        geometry: &Geometry<'_, T, X>,
        (point, roles): (&[T], &[Role]),
        mut prox: Option<&mut ProxDerivative<'_, T, X>>,
        line: &mut [T],
    ) {
        let mut order = 0;
        for i in indices(roles.len()).filter(|&i| roles.at(i) != HELD) {
            self.columns.put(order, i as u32);
            self.equations.put(order, i as u32);
            order += 1;
        }
        for place in rolled(order) {
            let i = self.columns.at(place) as usize;
            matrix.write_line(i, line);
            if let Some(prox) = &mut prox {
                prox.bend(i, line);
            }
            gather(
                self.factors.line_mut(place, roles.len()),
                line,
                self.columns,
                order,
            );
        }
        *self.order = order;
        self.tie_shares(geometry, point, matrix.weights);
        block_lu::factorise(
            self.sizes,
            order,
            self.factors,
            self.equations,
            matrix.weights,
        );
    }

    /// Rewrites the equations of each simplex about its key at `point`.
    #[inline(always)]
    fn tie_shares(&mut self, geometry: &Geometry<'_, T, impl Set<T>>, point: &[T], weights: &[T]) {
        let (columns, stride) = (self.columns.line(0, *self.order), geometry.unknowns());
        let place_of = |i: usize| columns.partition_point(|&j| (j as usize) < i);
        for shares in geometry.simplices() {
            let (members, key) = (
                place_of(shares.start)..place_of(shares.end),
                shares.key(point),
            );
            let key_line = place_of(key) * stride;
            for column in rolled(columns.len()) {
                let of_key = self.factors.at(key_line + column);
                for at in members.clone().map(|member| member * stride + column) {
                    self.factors.put(at, self.factors.at(at) - of_key);
                }
                if members.contains(&column) {
                    self.factors.put(key_line + column, weights.at(key));
                }
            }
        }
    }

    /// Writes the step that removes the `residual` of the unknowns that are not held. The others
    /// get zero.
    #[inline(always)]
    pub fn solve(&self, residual: &[T], step: &mut [T], spare: &mut [T]) {
        let order = step.len().min(*self.order);
        gather(spare, residual, self.equations, order);
        block_lu::solve(self.sizes, order, self.factors, spare);
        clear(step);
        for place in indices(step.len()).take_while(|&place| place < order) {
            step.put(self.columns.at(place) as usize, -spare.at(place));
        }
    }
}

/// D: the derivative of the prox at `z`, whose image is `point`.
pub(super) struct ProxDerivative<'a, T, X> {
    pub set: &'a X,
    /// Of the variables.
    pub roles: &'a [Role],
    pub step: T,
    pub z: &'a [T],
    pub point: &'a [T],
    pub spare: &'a mut [T],
}

impl<T: Real, X: Set<T>> ProxDerivative<'_, T, X> {
    /// Rewrites equation `i` in z. D is symmetric, so it acts on a row as on a column.
    fn bend(&mut self, i: usize, line: &mut [T]) {
        let own = if self.roles.at(i) == CURVED {
            T::ONE / self.step
        } else {
            T::ZERO
        };
        line.put(i, line.at(i) - own);
        self.apply(line);
        line.put(i, line.at(i) + own);
    }

    /// Applies D to the curved entries of `direction`, by a difference if the set gives no D.
    pub fn apply(&mut self, direction: &mut [T]) {
        let (set, n) = (self.set, self.roles.len());
        let curved = || rolled(n).filter(|&i| self.roles.at(i) == CURVED);
        let (z, image) = (self.z.line(0, n), self.spare.line_mut(0, n));
        let load = |image: &mut [T]| {
            image.fill(T::ZERO);
            curved().for_each(|i| image.put(i, direction.at(i)));
        };
        load(image);
        let size = largest(image);
        if size > T::ZERO && !set.prox_derivative(z, self.step, image) {
            let length = T::ROOT_EPSILON * (largest(z) + T::LEAST_SIZE) / size;
            load(image);
            rolled(n).for_each(|i| image.put(i, z.at(i) + length * image.at(i)));
            set.prox(image, self.step);
            add_scaled(image, -T::ONE, self.point);
            rolled(n).for_each(|i| image.put(i, image.at(i) / length));
        }
        curved().for_each(|i| direction.put(i, image.at(i)));
    }
}
