//! A problem's number type and sizes, known at compile time or at run time.

use crate::Real;
use core::marker::PhantomData;

/// `N` variables and `M` rows of numbers `T`, known at compile time. Vectors are arrays.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Fixed<T, const N: usize, const M: usize = 0>(pub(crate) PhantomData<T>);

/// As [`Fixed`], for a problem that holds its matrices itself: see
/// [`OwnedProblem`](crate::OwnedProblem).
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Owned<T, const N: usize, const M: usize = 0>(pub(crate) PhantomData<T>);

/// Sizes known at run time. Vectors are slices, and a solver works in a buffer `B`.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Dynamic<T, B = ()> {
    pub(crate) variables: usize,
    pub(crate) rows: usize,
    pub(crate) buffer: PhantomData<(T, B)>,
}

impl<T> Dynamic<T> {
    pub(crate) const fn new(variables: usize, rows: usize) -> Self {
        Self {
            variables,
            rows,
            buffer: PhantomData,
        }
    }
}

/// The sizes, which fold to constants for [`Fixed`]. It also seals [`Shape`], and is not part of
/// the API.
pub trait Sizes: Copy {
    const ARE_FIXED: bool;
    const OWNS_MATRICES: bool = false;

    fn variables(self) -> usize;
    fn rows(self) -> usize;

    /// Whether loops that are seldom run, or once in a solve, should stay rolled. A problem without
    /// rows solves in so few instructions that flash matters more.
    #[inline(always)]
    fn favours_size(self) -> bool {
        self.rows() == 0 && self.variables() > 6
    }

    /// The row that an index past the variables stands for. With no rows the code for them goes.
    #[inline(always)]
    fn row_of(self, index: usize) -> Option<usize> {
        index
            .checked_sub(self.variables())
            .filter(|_| self.rows() > 0)
    }
}

/// Numbers that lie one after another.
pub trait Flat<T>: Copy {
    fn flat(&self) -> &[T];
}

/// The number type and sizes of a [`Problem`](crate::Problem): [`Fixed`], [`Owned`] or [`Dynamic`].
pub trait Shape: Sizes {
    /// `f32` or `f64`.
    type Scalar: Real;
    /// One number for each variable: `[T; N]` or `&[T]`.
    type Vector<'a>: Flat<Self::Scalar> + AsRef<[Self::Scalar]>;
    /// One number for each row: `[T; M]` or `&[T]`.
    type RowVector<'a>: Flat<Self::Scalar>;
    /// The matrix of an affine operator, by rows: `&[[T; N]; N]`, `[[T; N]; N]` or `&[T]`.
    type Matrix<'a>: Flat<Self::Scalar>;
    /// The matrix A: `&[[T; N]; M]`, `[[T; N]; M]` or `&[T]`.
    type Rows<'a>: Flat<Self::Scalar>;
}

impl<T: Real, const N: usize, const M: usize> Sizes for Fixed<T, N, M> {
    const ARE_FIXED: bool = true;

    #[inline(always)]
    fn variables(self) -> usize {
        N
    }
    #[inline(always)]
    fn rows(self) -> usize {
        M
    }
}

impl<T: Real, const N: usize, const M: usize> Shape for Fixed<T, N, M> {
    type Scalar = T;
    type Vector<'a> = [T; N];
    type RowVector<'a> = [T; M];
    type Matrix<'a> = &'a [[T; N]; N];
    type Rows<'a> = &'a [[T; N]; M];
}

impl<T: Real, const N: usize, const M: usize> Sizes for Owned<T, N, M> {
    const ARE_FIXED: bool = true;
    const OWNS_MATRICES: bool = true;

    #[inline(always)]
    fn variables(self) -> usize {
        N
    }
    #[inline(always)]
    fn rows(self) -> usize {
        M
    }
}

impl<T: Real, const N: usize, const M: usize> Shape for Owned<T, N, M> {
    type Scalar = T;
    type Vector<'a> = [T; N];
    type RowVector<'a> = [T; M];
    type Matrix<'a> = [[T; N]; N];
    type Rows<'a> = [[T; N]; M];
}

impl<T: Real> Sizes for Dynamic<T> {
    const ARE_FIXED: bool = false;

    #[inline(always)]
    fn variables(self) -> usize {
        self.variables
    }
    #[inline(always)]
    fn rows(self) -> usize {
        self.rows
    }
}

impl<T: Real> Shape for Dynamic<T> {
    type Scalar = T;
    type Vector<'a> = &'a [T];
    type RowVector<'a> = &'a [T];
    type Matrix<'a> = &'a [T];
    type Rows<'a> = &'a [T];
}

impl<T: Real, const N: usize> Flat<T> for [T; N] {
    #[inline(always)]
    fn flat(&self) -> &[T] {
        self
    }
}

impl<T: Real, const N: usize, const M: usize> Flat<T> for &[[T; N]; M] {
    #[inline(always)]
    fn flat(&self) -> &[T] {
        self.as_flattened()
    }
}

impl<T: Real, const N: usize, const M: usize> Flat<T> for [[T; N]; M] {
    #[inline(always)]
    fn flat(&self) -> &[T] {
        self.as_flattened()
    }
}

impl<T: Real> Flat<T> for &[T] {
    #[inline(always)]
    fn flat(&self) -> &[T] {
        self
    }
}
