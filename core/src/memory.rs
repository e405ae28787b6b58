//! Where a solver keeps its numbers.
//!
//! A method states its need once, as a polynomial in the sizes, and cuts its vectors from one flat
//! slice. With `Fixed` sizes the slice is part of the solver and the cuts fold to constants. With
//! `Dynamic` sizes it is the caller's buffer. The kernels are the same.

use crate::{Dynamic, Error, Fixed, Owned, Real, Shape};
use bytemuck::{Pod, Zeroable};
use core::marker::PhantomData;

/// `NN n^2 + NM n m + MM m^2 + VN n + VM m` numbers, for n variables and m rows.
pub struct Needs<
    const NN: usize,
    const NM: usize,
    const MM: usize,
    const VN: usize,
    const VM: usize,
>;

/// A method's need of memory, as a type and as a count.
pub trait Layout {
    type Block<T: Real, const N: usize, const M: usize>: Pod;
    /// What `P` variables more add to the block.
    type Extension<T: Real, const N: usize, const M: usize, const P: usize>: Pod;
    /// The counts of n^2, n m, m^2, n and m, with x and y.
    const COUNTS: [usize; 5];
}

/// The count with x and y, or `usize::MAX` if it overflows.
#[inline]
pub(crate) const fn total<L: Layout>(n: usize, m: usize) -> usize {
    const fn term(count: usize, a: usize, b: usize) -> usize {
        count.saturating_mul(a).saturating_mul(b)
    }
    let [nn, nm, mm, vn, vm] = L::COUNTS;
    term(nn, n, n)
        .saturating_add(term(nm, n, m))
        .saturating_add(term(mm, m, m))
        .saturating_add(term(vn, n, 1))
        .saturating_add(term(vm, m, 1))
}

/// Stable Rust has no `[T; N + M]`. Packed arrays of one type are the same thing.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Joined<A, B, C, D, E>(A, B, C, D, E);

impl<const NN: usize, const NM: usize, const MM: usize, const VN: usize, const VM: usize> Layout
    for Needs<NN, NM, MM, VN, VM>
{
    type Block<T: Real, const N: usize, const M: usize> =
        Joined<[[[T; N]; N]; NN], [[[T; N]; M]; NM], [[[T; M]; M]; MM], [[T; N]; VN], [[T; M]; VM]>;

    type Extension<T: Real, const N: usize, const M: usize, const P: usize> =
        Joined<[[[[T; N]; P]; 2]; NN], [[[T; P]; P]; NN], [[[T; P]; M]; NM], [[T; P]; VN], ()>;

    const COUNTS: [usize; 5] = [NN, NM, MM, VN + 1, VM + 1];
}

/// Hands out consecutive parts of a slice. A part is short if the slice has run out.
pub struct Carver<'a, T>(pub(crate) &'a mut [T]);

impl<'a, T> Carver<'a, T> {
    #[inline(always)]
    pub(crate) fn take(&mut self, len: usize) -> &'a mut [T] {
        let all = core::mem::take(&mut self.0);
        let (part, rest) = all.split_at_mut_checked(len).unwrap_or_default();
        self.0 = rest;
        part
    }

    /// `K` parts of one length.
    #[inline(always)]
    pub(crate) fn take_each<const K: usize>(&mut self, len: usize) -> [&'a mut [T]; K] {
        let mut parts: [&mut [T]; K] = core::array::from_fn(|_| Default::default());
        // Written out, since a loop is sometimes unrolled too late for the lengths to be constants.
        const { assert!(K <= 6) };
        self.take_into(parts.first_mut(), len);
        self.take_into(parts.get_mut(1), len);
        self.take_into(parts.get_mut(2), len);
        self.take_into(parts.get_mut(3), len);
        self.take_into(parts.get_mut(4), len);
        self.take_into(parts.get_mut(5), len);
        parts
    }

    #[inline(always)]
    fn take_into(&mut self, part: Option<&mut &'a mut [T]>, len: usize) {
        if let Some(part) = part {
            *part = self.take(len);
        }
    }
}

impl<'a, T: Real> Carver<'a, T> {
    /// A list of indices, each in the place of one number.
    #[inline(always)]
    pub(crate) fn take_indices(&mut self, len: usize) -> &'a mut [u32] {
        let words = bytemuck::try_cast_slice_mut(self.take(len)).unwrap_or_default();
        words.get_mut(..len).unwrap_or_default()
    }
}

/// The point x, the multipliers y and a method's own numbers.
pub trait Cells<T> {
    type Point: ?Sized;
    type Multipliers: ?Sized;
    fn point(&self) -> &Self::Point;
    fn multipliers(&self) -> &Self::Multipliers;
    fn view(&self) -> (&[T], &[T], &[T]);
    fn split(&mut self) -> (&mut [T], &mut [T], Carver<'_, T>);
    /// Makes room for these sizes. If they are new it zeroes everything and returns true.
    fn fit(&mut self, variables: usize, rows: usize) -> Result<bool, Error>;
}

#[repr(C)]
pub struct Inline<T: Real, const N: usize, const M: usize, L: Layout> {
    // Coming after arrays of T, in C order, the packed block is aligned for T.
    x: [T; N],
    y: [T; M],
    work: L::Block<T, N, M>,
}

impl<T: Real, const N: usize, const M: usize, L: Layout> Inline<T, N, M, L> {
    pub(crate) const ZEROED: Self = Self {
        x: [T::ZERO; N],
        y: [T::ZERO; M],
        work: bytemuck::zeroed(),
    };
}

impl<T: Real, const N: usize, const M: usize, L: Layout> Clone for Inline<T, N, M, L> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<T: Real, const N: usize, const M: usize, L: Layout> Cells<T> for Inline<T, N, M, L> {
    type Point = [T; N];
    type Multipliers = [T; M];

    fn point(&self) -> &[T; N] {
        &self.x
    }
    fn multipliers(&self) -> &[T; M] {
        &self.y
    }
    #[inline(always)]
    fn view(&self) -> (&[T], &[T], &[T]) {
        let work = bytemuck::try_cast_slice(core::slice::from_ref(&self.work));
        (&self.x, &self.y, work.unwrap_or_default())
    }
    #[inline(always)]
    fn split(&mut self) -> (&mut [T], &mut [T], Carver<'_, T>) {
        let work = bytemuck::try_cast_slice_mut(core::slice::from_mut(&mut self.work));
        (&mut self.x, &mut self.y, Carver(work.unwrap_or_default()))
    }
    #[inline(always)]
    fn fit(&mut self, _: usize, _: usize) -> Result<bool, Error> {
        Ok(false)
    }
}

pub struct Buffered<B, L> {
    buffer: B,
    variables: usize,
    rows: usize,
    layout: PhantomData<L>,
}

impl<B, L> Buffered<B, L> {
    pub(crate) const fn new(buffer: B) -> Self {
        Self {
            buffer,
            variables: 0,
            rows: 0,
            layout: PhantomData,
        }
    }
}

impl<B: Clone, L> Clone for Buffered<B, L> {
    fn clone(&self) -> Self {
        Self {
            buffer: self.buffer.clone(),
            ..*self
        }
    }
}

impl<T: Real, B: AsRef<[T]> + AsMut<[T]>, L: Layout> Cells<T> for Buffered<B, L> {
    type Point = [T];
    type Multipliers = [T];

    fn point(&self) -> &[T] {
        self.view().0
    }
    fn multipliers(&self) -> &[T] {
        self.view().1
    }
    #[inline(always)]
    fn view(&self) -> (&[T], &[T], &[T]) {
        let (x, rest) = self
            .buffer
            .as_ref()
            .split_at_checked(self.variables)
            .unwrap_or_default();
        let (y, work) = rest.split_at_checked(self.rows).unwrap_or_default();
        (x, y, work)
    }
    #[inline(always)]
    fn split(&mut self) -> (&mut [T], &mut [T], Carver<'_, T>) {
        let mut all = Carver(self.buffer.as_mut());
        (all.take(self.variables), all.take(self.rows), all)
    }
    #[inline]
    fn fit(&mut self, variables: usize, rows: usize) -> Result<bool, Error> {
        if (variables, rows) == (self.variables, self.rows) {
            return Ok(false);
        }
        let (needed, available) = (total::<L>(variables, rows), self.buffer.as_ref().len());
        let used = self.buffer.as_mut().get_mut(..needed);
        used.ok_or(Error::Memory { needed, available })?
            .fill(T::ZERO);
        (self.variables, self.rows) = (variables, rows);
        Ok(true)
    }
}

/// Where a [`Solver`](crate::Solver) keeps its numbers: in itself ([`Fixed`], [`Owned`]), or in a buffer
/// ([`Dynamic`]).
pub trait Memory: Sealed {
    /// `f32` or `f64`.
    type Scalar: Real;
    /// The shape of the problems that fit.
    type Shape: Shape<Scalar = Self::Scalar>;
    /// One number for each variable: `[T; N]` or `[T]`.
    type Point: ?Sized + AsRef<[Self::Scalar]>;
    /// One number for each row: `[T; M]` or `[T]`.
    type Multipliers: ?Sized + AsRef<[Self::Scalar]>;
    #[doc(hidden)]
    type Cells<L: Layout>: Cells<Self::Scalar, Point = Self::Point, Multipliers = Self::Multipliers>;
}

pub trait Sealed {}
impl<T: Real, const N: usize, const M: usize> Sealed for Fixed<T, N, M> {}
impl<T: Real, const N: usize, const M: usize> Sealed for Owned<T, N, M> {}
impl<T, B> Sealed for Dynamic<T, B> {}

impl<T: Real, const N: usize, const M: usize> Memory for Fixed<T, N, M> {
    type Scalar = T;
    type Shape = Self;
    type Point = [T; N];
    type Multipliers = [T; M];
    type Cells<L: Layout> = Inline<T, N, M, L>;
}

impl<T: Real, const N: usize, const M: usize> Memory for Owned<T, N, M> {
    type Scalar = T;
    type Shape = Self;
    type Point = [T; N];
    type Multipliers = [T; M];
    type Cells<L: Layout> = Inline<T, N, M, L>;
}

impl<T: Real, B: AsRef<[T]> + AsMut<[T]>> Memory for Dynamic<T, B> {
    type Scalar = T;
    type Shape = Dynamic<T>;
    type Point = [T];
    type Multipliers = [T];
    type Cells<L: Layout> = Buffered<B, L>;
}
