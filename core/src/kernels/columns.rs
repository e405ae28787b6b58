//! Kernels on a matrix that is stored by columns, with an entry in each for every variable and row.

use crate::Real;
use crate::kernels::flow::{Hot, SMALL, branch};
use crate::kernels::index_set::IndexSet;
use crate::kernels::indices::Indices;
use crate::kernels::linalg::{Entries, add_scaled, lines};
use crate::kernels::registers::Registers;
use crate::shape::Sizes;
use core::convert::identity;

/// The columns that [`pivot`] carries along after those of the square matrix.
pub(crate) const RIGHT_SIDES: usize = 2;

/// A Jordan exchange: in `b = matrix * z`, swaps `b_i` with `z_j`.
#[inline(never)]
pub(crate) fn pivot<T: Real>(
    sizes: impl Sizes,
    matrix: &mut [T],
    scratch: &mut [T],
    (i, j): (usize, usize),
) {
    let order = sizes.order();
    let (Some(matrix), Some(ratios), true) = (
        matrix.get_mut(..order * (order + RIGHT_SIDES)),
        scratch.get_mut(..order),
        i < order && j < order,
    ) else {
        return;
    };
    let mut registers = Registers::new(sizes, order);
    let (ratios, pivot_column) = (registers.in_place_of(ratios), matrix.line_mut(j, order));
    let inverse = T::ONE / pivot_column.at(i);
    for (ratio, entry) in ratios.iter_mut().zip(&mut *pivot_column) {
        *entry *= inverse;
        *ratio = *entry;
    }
    // A zero here makes the loop pass over the pivot's own column.
    pivot_column.put(i, T::ZERO);
    let update = identity(
        #[inline(always)]
        |column: &mut [T]| {
            let factor = column.at(i);
            if !factor.is_plus_zero() {
                add_scaled(column, -factor, ratios);
                column.put(i, -factor * inverse);
            }
        },
    );
    let columns = Hot::heavy(sizes, order + RIGHT_SIDES);
    if columns.is_written_out() {
        columns.each(
            #[inline(always)]
            |k| update(matrix.line_mut(k, order)),
        );
    } else {
        // In a loop, walking the columns is cheaper than finding each by its index.
        let mut rest = &mut *matrix;
        while let Some((column, later)) = rest.split_at_mut_checked(order) {
            update(column);
            rest = later;
        }
    }
    matrix.put(j * order + i, inverse);
}

/// Swaps row `r` with row `s`, and column `r` with column `s`.
#[inline(never)]
pub(crate) fn swap_indices<T: Real>(sizes: impl Sizes, matrix: &mut [T], r: usize, s: usize) {
    let order = sizes.order();
    let (Some(matrix), true) = (
        matrix.get_mut(..order * (order + RIGHT_SIDES)),
        r < order && s < order,
    ) else {
        return;
    };
    let mut rest = &mut *matrix;
    while let Some((column, later)) = rest.split_at_mut_checked(order) {
        let (a, b) = (column.at(r), column.at(s));
        column.put(r, b);
        column.put(s, a);
        rest = later;
    }
    if let Ok([a, b]) =
        matrix.get_disjoint_mut([r * order..(r + 1) * order, s * order..(s + 1) * order])
    {
        a.iter_mut().zip(b).for_each(|(a, b)| {
            branch();
            core::mem::swap(a, b);
        });
    }
}

/// Fills row `i` of the square matrix with these entries, and then zeros.
#[inline(always)]
pub(crate) fn set_row<T: Real>(sizes: impl Sizes, matrix: &mut [T], i: usize, entries: &[T]) {
    (0..sizes.order()).for_each(|j| matrix.put(j * sizes.order() + i, entries.at(j)));
}

/// `target -= columns * factors`, with as much of each column as the target is long. A factor of
/// zero costs nothing.
#[inline(always)]
pub(crate) fn subtract_columns<T: Real>(
    sizes: impl Sizes,
    target: &mut [T],
    columns: &[T],
    factors: &[T],
) {
    let (order, columns) = (sizes.order(), within_reach(sizes, columns));
    Registers::new(sizes, target.len()).update(
        target,
        #[inline(always)]
        |sums| {
            Hot::heavy(sizes, factors.len()).each(
                #[inline(always)]
                |j| {
                    if !factors.at(j).is_plus_zero() {
                        add_scaled(sums, -factors.at(j), columns.line(j, order));
                    }
                },
            );
        },
    );
}

/// `target = sum of factor(j) * column j`, over the variables for which there is a factor. Says
/// whether there were any.
#[inline(always)]
pub(crate) fn combine_columns<T: Real>(
    sizes: impl Sizes,
    target: &mut [T],
    columns: &[T],
    factor: impl Fn(usize) -> Option<T>,
) -> bool {
    let mut registers = Registers::new(sizes, sizes.order());
    let sums = registers.in_place_of(target);
    sums.fill(-T::ZERO);
    // A short column costs too little to be worth passing over.
    let (skips_zeros, mut has_terms) = (sizes.order() > SMALL, false);
    for j in 0..sizes.variables() {
        if let Some(factor) = factor(j).filter(|factor| !(skips_zeros && factor.is_plus_zero())) {
            add_scaled(sums, factor, columns.line(j, sizes.order()));
            has_terms = true;
        }
    }
    registers.store(target);
    has_terms
}

/// The sum of the squares of a column's entries, each multiplied by its unit where its flag is set,
/// and else divided by it.
#[inline(never)]
pub(crate) fn scaled_squares<T: Real>(
    sizes: impl Sizes,
    column: &[T],
    units: &[T],
    flags: &[u8],
) -> T {
    let order = sizes.order();
    let (Some(column), Some(units), Some(flags)) =
        (column.get(..order), units.get(..order), flags.get(..order))
    else {
        return T::ZERO;
    };
    let mut sum = -T::ZERO;
    Hot::light(sizes, order).each(
        #[inline(always)]
        |i| {
            let scaled = if flags.at(i) == 0 {
                column.at(i) / units.at(i)
            } else {
                column.at(i) * units.at(i)
            };
            sum += scaled * scaled;
        },
    );
    sum
}

/// Visits each of these rows of the problem with its entry of `columns * factors`.
#[inline(always)]
pub(crate) fn multiply_some_rows<T: Real>(
    sizes: impl Sizes,
    columns: &[T],
    factors: &[T],
    rows: IndexSet,
    mut visit: impl FnMut(usize, T),
) {
    let mut registers = Registers::new(sizes, factors.len());
    let (factors, columns) = (registers.copy_of(factors), within_reach(sizes, columns));
    for row in 0..sizes.rows() {
        if !rows.holds(row) {
            continue;
        }
        let terms = factors.iter().zip(lines(columns, sizes.order()));
        let add =
            |sum, (&factor, column): (&T, &[T])| sum + factor * column.at(sizes.variables() + row);
        visit(row, terms.fold(-T::ZERO, add));
    }
}

/// Fills a column from a matrix that is stored by rows of length `len`.
#[inline(always)]
pub(crate) fn copy_column<T: Real>(column: &mut [T], matrix: &[T], j: usize, len: usize) {
    for (i, entry) in column.iter_mut().enumerate() {
        *entry = matrix.at(i * len + j);
    }
}

/// A Cortex-M's loads reach 1 KB past a pointer. Hiding a larger matrix's place makes the compiler
/// step a pointer from column to column, instead of making one for each load.
#[inline(always)]
fn within_reach<T>(sizes: impl Sizes, columns: &[T]) -> &[T] {
    if sizes.order() > SMALL && cfg!(target_arch = "arm") {
        core::hint::black_box(columns)
            .get(..columns.len())
            .unwrap_or_default()
    } else {
        columns
    }
}
