//! The derivative D of the set's prox, by which curved variables enter the model's equations.
//!
//! A curved variable is `prox(z)`, and the force on it is `(z - prox(z)) / step`. So its column in
//! the equations is that of z: `(K + mu W) D + (I - D) / step`.

use super::geometry::Geometry;
use crate::kernels::linalg::{Entries, add_scaled, largest};
use crate::{Real, Set};

/// D at `z`, whose image is `point`.
pub(super) struct ProxDerivative<'a, T, G> {
    pub geometry: &'a G,
    pub step: T,
    pub z: &'a [T],
    pub point: &'a [T],
    pub spare: &'a mut [T],
}

impl<T: Real, G: Geometry<T>> ProxDerivative<'_, T, G> {
    /// Rewrites equation `i` in z. D is symmetric, so it acts on a row as on a column.
    pub fn rewrite(&mut self, i: usize, line: &mut [T]) {
        let own = match self.geometry.subdifferential(i) {
            None => T::ONE / self.step,
            Some(_) => T::ZERO,
        };
        line.put(i, line.at(i) - own);
        self.apply(line);
        line.put(i, line.at(i) + own);
    }

    /// Applies D to the curved entries of `direction`, by a difference if the set gives no D.
    pub fn apply(&mut self, direction: &mut [T]) {
        let (geometry, n) = (self.geometry, self.geometry.variables());
        let (z, image) = (self.z.line(0, n), self.spare.line_mut(0, n));
        let load = |image: &mut [T]| {
            image.fill(T::ZERO);
            geometry
                .curved()
                .for_each(|i| image.put(i, direction.at(i)));
        };
        load(image);
        let size = largest(image);
        if size > T::ZERO && !geometry.set().prox_derivative(z, self.step, image) {
            let length = T::ROOT_EPSILON * (largest(z) + T::LEAST_SIZE) / size;
            load(image);
            (0..n).for_each(|i| image.put(i, z.at(i) + length * image.at(i)));
            geometry.prox(image, self.step);
            add_scaled(image, -T::ONE, self.point);
            image.iter_mut().for_each(|change| *change /= length);
        }
        geometry
            .curved()
            .for_each(|i| direction.put(i, image.at(i)));
    }
}
