//! What a set tells the stopping check of the constraint that ties a run of variables together.

/// The variables `start..end`, and the surface that bounds them.
#[derive(Clone, Copy)]
pub struct Tie<'a, T> {
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub(crate) surface: Surface<'a, T>,
}

#[derive(Clone, Copy)]
pub(crate) enum Surface<'a, T> {
    /// Known only by its prox.
    Unknown,
    Plane {
        normal: &'a [T],
        bound: T,
    },
    Sphere {
        center: &'a [T],
        radius: T,
    },
    Cone {
        slope: T,
    },
}

impl<'a, T> Tie<'a, T> {
    /// A surface that ties all of a set's variables.
    #[inline(always)]
    pub(super) fn whole(variables: usize, surface: Surface<'a, T>) -> Self {
        Self {
            start: 0,
            end: variables,
            surface,
        }
    }
}
