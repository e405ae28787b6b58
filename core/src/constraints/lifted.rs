//! The shape and the memory of a problem with a variable more for each constraint.
//!
//! Stable Rust has no `Fixed<T, { N + P }, M>`, so that is a shape of its own here.

use crate::kernels::linalg::Entries;
use crate::memory::{Carver, Cells, Joined, Layout, Sealed};
use crate::problem::Rows;
use crate::shape::{Flat, Sizes};
use crate::{Dynamic, Error, Fixed, Memory, Owned, Problem, Real, Shape};
use bytemuck::Pod;
use core::marker::PhantomData;

/// `N + P` variables and `M` rows.
#[derive(Clone, Copy)]
pub struct Lifted<T, const N: usize, const M: usize, const P: usize>(PhantomData<T>);

/// A packed block of numbers, aligned so that it can be seen as a slice.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Numbers<T, B>([T; 0], B);

impl<T: Real, B: Pod> Numbers<T, B> {
    pub(crate) const ZEROED: Self = Self([], bytemuck::zeroed());
}

impl<T: Real, B: Pod> AsRef<[T]> for Numbers<T, B> {
    #[inline(always)]
    fn as_ref(&self) -> &[T] {
        bytemuck::try_cast_slice(core::slice::from_ref(&self.1)).unwrap_or_default()
    }
}

impl<T: Real, B: Pod> AsMut<[T]> for Numbers<T, B> {
    #[inline(always)]
    fn as_mut(&mut self) -> &mut [T] {
        bytemuck::try_cast_slice_mut(core::slice::from_mut(&mut self.1)).unwrap_or_default()
    }
}

impl<T: Real, B: Pod> Flat<T> for &Numbers<T, B> {
    #[inline(always)]
    fn flat(&self) -> &[T] {
        (*self).as_ref()
    }
}

/// M rows of `N + P` numbers.
type WideRows<T, const N: usize, const M: usize, const P: usize> =
    Numbers<T, Joined<[[T; N]; M], [[T; P]; M], (), (), ()>>;

impl<T: Real, const N: usize, const M: usize, const P: usize> Sizes for Lifted<T, N, M, P> {
    const ARE_FIXED: bool = true;

    #[inline(always)]
    fn variables(self) -> usize {
        N + P
    }
    #[inline(always)]
    fn rows(self) -> usize {
        M
    }
}

impl<T: Real, const N: usize, const M: usize, const P: usize> Shape for Lifted<T, N, M, P> {
    type Scalar = T;
    type Vector<'a> = &'a [T];
    type RowVector<'a> = [T; M];
    type Matrix<'a> = &'a [T];
    type Rows<'a> = &'a WideRows<T, N, M, P>;
}

type Block<T, const N: usize, const M: usize, const P: usize, L> = Joined<
    [T; N],
    [T; P],
    [T; M],
    <L as Layout>::Block<T, N, M>,
    <L as Layout>::Extension<T, N, M, P>,
>;

pub struct LiftedCells<T: Real, const N: usize, const M: usize, const P: usize, L: Layout>(
    Numbers<T, Block<T, N, M, P, L>>,
);

impl<T: Real, const N: usize, const M: usize, const P: usize, L: Layout>
    LiftedCells<T, N, M, P, L>
{
    pub(crate) const ZEROED: Self = Self(Numbers::ZEROED);
}

impl<T: Real, const N: usize, const M: usize, const P: usize, L: Layout> Clone
    for LiftedCells<T, N, M, P, L>
{
    fn clone(&self) -> Self {
        Self(self.0)
    }
}

impl<T: Real, const N: usize, const M: usize, const P: usize, L: Layout> Cells<T>
    for LiftedCells<T, N, M, P, L>
{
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
        let (x, rest) = self.0.as_ref().split_at_checked(N + P).unwrap_or_default();
        let (y, work) = rest.split_at_checked(M).unwrap_or_default();
        (x, y, work)
    }
    #[inline(always)]
    fn split(&mut self) -> (&mut [T], &mut [T], Carver<'_, T>) {
        let mut all = Carver(self.0.as_mut());
        (all.take(N + P), all.take(M), all)
    }
    #[inline(always)]
    fn fit(&mut self, _: usize, _: usize) -> Result<bool, Error> {
        Ok(false)
    }
}

impl<T: Real, const N: usize, const M: usize, const P: usize> Sealed for Lifted<T, N, M, P> {}

impl<T: Real, const N: usize, const M: usize, const P: usize> Memory for Lifted<T, N, M, P> {
    type Scalar = T;
    type Shape = Self;
    type Point = [T];
    type Multipliers = [T];
    type Cells<L: Layout> = LiftedCells<T, N, M, P, L>;
}

/// The numbers that are kept beside Newton's: the widened rows, and then the rest of [`spare_needed`].
pub struct Spare<T: Real, const N: usize, const M: usize, const P: usize> {
    rows: WideRows<T, N, M, P>,
    rest: Rest<T, N, M, P>,
}

type Rest<T, const N: usize, const M: usize, const P: usize> =
    Numbers<T, Joined<[[T; M]; 2], [[T; N]; P], [[T; P]; 2], (), ()>>;

impl<T: Real, const N: usize, const M: usize, const P: usize> Spare<T, N, M, P> {
    pub(crate) const ZEROED: Self = Self {
        rows: Numbers::ZEROED,
        rest: Numbers::ZEROED,
    };
}

impl<T: Real, const N: usize, const M: usize, const P: usize> Clone for Spare<T, N, M, P> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

/// The widened rows, their bounds, the constraints' gradients, and two numbers for each constraint.
pub(crate) const fn spare_needed(n: usize, m: usize, p: usize) -> usize {
    let for_rows = m.saturating_mul(n.saturating_add(p).saturating_add(2));
    for_rows.saturating_add(p.saturating_mul(n.saturating_add(2)))
}

/// A problem of the lifted shape that still lacks its operator and its set, and the spare numbers
/// that are left.
pub type Skeleton<'a, M> = (
    Problem<'a, <M as Memory>::Shape, (), ()>,
    Carver<'a, <M as Memory>::Scalar>,
);

/// The memory of a solver for `P` constraints more. It is not part of the API.
pub trait Lift<const P: usize>: Memory {
    type Lifted: Memory<Scalar = Self::Scalar, Point = [Self::Scalar], Multipliers = [Self::Scalar]>;
    type Spare;
    /// The numbers of variables, rows and constraints, if they are constants.
    const SIZES: Option<[usize; 3]>;

    /// Widens the rows by a zero for each constraint. Soft rows are switched off unless they are wanted.
    fn lift<'a, F, X>(
        spare: &'a mut Self::Spare,
        problem: &'a Problem<'_, Self::Shape, F, X>,
        constraints: usize,
        with_soft_rows: bool,
    ) -> Result<Skeleton<'a, Self::Lifted>, Error>;
}

/// Writes the widened rows, and cuts their bounds from the spare numbers.
#[inline(always)]
fn widen<'a, T: Real>(
    (wide, rest): (&mut [T], &mut Carver<'a, T>),
    rows: Rows<'_, T>,
    constraints: usize,
    with_soft_rows: bool,
) -> [&'a [T]; 2] {
    let ([lower, upper], n) = (rest.take_each(rows.len()), rows.variables);
    for r in 0..rows.len() {
        for (j, entry) in wide.line_mut(r, n + constraints).iter_mut().enumerate() {
            *entry = rows.row(r).at(j);
        }
        let is_on = with_soft_rows || rows.softness(r) == T::ZERO;
        lower.put(
            r,
            if is_on {
                rows.lower.at(r)
            } else {
                -T::INFINITY
            },
        );
        upper.put(r, if is_on { rows.upper.at(r) } else { T::INFINITY });
    }
    [lower, upper]
}

macro_rules! lift_fixed_sizes {
    ($($shape:ident),*) => {$(
        impl<T: Real, const N: usize, const M: usize, const P: usize> Lift<P> for $shape<T, N, M> {
            type Lifted = Lifted<T, N, M, P>;
            type Spare = Spare<T, N, M, P>;
            const SIZES: Option<[usize; 3]> = Some([N, M, P]);

            #[inline(always)]
            fn lift<'a, F, X>(
                spare: &'a mut Self::Spare,
                problem: &'a Problem<'_, Self::Shape, F, X>,
                constraints: usize,
                with_soft_rows: bool,
            ) -> Result<Skeleton<'a, Self::Lifted>, Error> {
                if constraints != P {
                    return Err(Error::Length { field: "constraints", expected: P, found: constraints });
                }
                let (rows, mut rest) = (problem.row_view(), Carver(spare.rest.as_mut()));
                let bounds = widen((spare.rows.as_mut(), &mut rest), rows, P, with_soft_rows);
                let array = |values: &[T]| values.first_chunk().copied().unwrap_or([T::ZERO; M]);
                let (shape, weights) = (Lifted(PhantomData), rows.weights.map(array));
                Ok((Problem::skeleton(shape, &spare.rows, bounds.map(array), weights), rest))
            }
        }
    )*};
}

lift_fixed_sizes!(Fixed, Owned);

impl<T: Real, B: AsRef<[T]> + AsMut<[T]>> Lift<0> for Dynamic<T, B> {
    type Lifted = Self;
    type Spare = B;
    const SIZES: Option<[usize; 3]> = None;

    #[inline(always)]
    fn lift<'a, F, X>(
        spare: &'a mut B,
        problem: &'a Problem<'_, Self::Shape, F, X>,
        constraints: usize,
        with_soft_rows: bool,
    ) -> Result<Skeleton<'a, Self>, Error> {
        let (n, m, rows) = (problem.variables(), problem.rows(), problem.row_view());
        let (needed, available) = (spare_needed(n, m, constraints), spare.as_ref().len());
        let spare = spare.as_mut().get_mut(..needed);
        let mut rest = Carver(spare.ok_or(Error::Memory { needed, available })?);
        let shape = Dynamic::new(n.saturating_add(constraints), m);
        let wide = rest.take(m * shape.variables);
        let bounds = widen((wide, &mut rest), rows, constraints, with_soft_rows);
        Ok((Problem::skeleton(shape, &*wide, bounds, rows.weights), rest))
    }
}
