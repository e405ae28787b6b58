//! The problem that the board holds between requests.

use equipoise::protocol::{Numbers, Sizes, Solve};
use equipoise::{AffineProblem, Dynamic, Error, Problem};

/// Room for a problem of up to `N` variables and `M` rows. A smaller one uses the front of each array.
pub(super) struct Store<const N: usize, const M: usize> {
    /// `None` until the first problem arrives.
    sizes: Option<(usize, usize)>,
    matrix: [[f32; N]; N],
    offset: [f32; N],
    lower: [f32; N],
    upper: [f32; N],
    rows: [[f32; N]; M],
    row_lower: [f32; M],
    row_upper: [f32; M],
    row_weights: [f32; M],
    has_soft_rows: bool,
    start: [f32; N],
}

/// One vector of a request, with the place where it is kept.
struct Slot<'a> {
    field: &'static str,
    given: Option<Numbers<'a>>,
    kept: &'a mut [f32],
    /// What a new problem holds where the vector is not given.
    default: f32,
}

impl<const N: usize, const M: usize> Store<N, M> {
    pub const CAPACITY: Sizes = Sizes {
        variables: N as u32,
        rows: M as u32,
    };

    pub const EMPTY: Self = Self {
        sizes: None,
        matrix: [[0.0; N]; N],
        offset: [0.0; N],
        lower: [0.0; N],
        upper: [0.0; N],
        rows: [[0.0; N]; M],
        row_lower: [0.0; M],
        row_upper: [0.0; M],
        row_weights: [0.0; M],
        has_soft_rows: false,
        start: [0.0; N],
    };

    pub fn is_empty(&self) -> bool {
        self.sizes.is_none()
    }

    /// Takes the request's vectors, or changes nothing if one has the wrong length. Its sizes must
    /// be within capacity.
    pub fn update(&mut self, request: &Solve<'_>) -> Result<(), Error> {
        let new = request
            .sizes
            .map(|sizes| (sizes.variables as usize, sizes.rows as usize));
        let (n, m) = new.or(self.sizes).unwrap_or_default();
        let slot = |field, given, kept, default| Slot {
            field,
            given,
            kept,
            default,
        };
        let infinity = f32::INFINITY;
        let slots = [
            slot(
                "matrix",
                request.matrix,
                &mut self.matrix.as_flattened_mut()[..n * n],
                0.0,
            ),
            slot("offset", request.offset, &mut self.offset[..n], 0.0),
            slot("lower", request.lower, &mut self.lower[..n], -infinity),
            slot("upper", request.upper, &mut self.upper[..n], infinity),
            slot(
                "rows",
                request.rows,
                &mut self.rows.as_flattened_mut()[..m * n],
                0.0,
            ),
            slot(
                "row_lower",
                request.row_lower,
                &mut self.row_lower[..m],
                -infinity,
            ),
            slot(
                "row_upper",
                request.row_upper,
                &mut self.row_upper[..m],
                infinity,
            ),
            slot(
                "row_weights",
                request.row_weights,
                &mut self.row_weights[..m],
                infinity,
            ),
            slot("start", request.start, &mut self.start[..n], 0.0),
        ];
        for Slot {
            field, given, kept, ..
        } in &slots
        {
            let expected = kept.len();
            let found = given.map_or(expected, |numbers| numbers.len());
            if found != expected {
                return Err(Error::Length {
                    field,
                    expected,
                    found,
                });
            }
        }
        for Slot {
            given,
            kept,
            default,
            ..
        } in slots
        {
            match given {
                Some(numbers) => kept
                    .iter_mut()
                    .zip(numbers.iter())
                    .for_each(|(to, from)| *to = from),
                None if new.is_some() => kept.fill(default),
                None => {}
            }
        }
        self.has_soft_rows = request.row_weights.is_some() || (self.has_soft_rows && new.is_none());
        self.sizes = Some((n, m));
        Ok(())
    }

    /// The problem, if its numbers are sound.
    pub fn problem(&self) -> Result<AffineProblem<'_, Dynamic<f32>>, Error> {
        let (n, m) = self.sizes.unwrap_or_default();
        let rows = &self.rows.as_flattened()[..m * n];
        let problem =
            Problem::dynamic_affine(&self.matrix.as_flattened()[..n * n], &self.offset[..n])?
                .with_bounds(&self.lower[..n], &self.upper[..n])?
                .with_rows(rows, &self.row_lower[..m], &self.row_upper[..m])?;
        if self.has_soft_rows {
            problem.with_soft_rows(&self.row_weights[..m])
        } else {
            Ok(problem)
        }
    }

    /// The last start that was given, and its multipliers of zero.
    pub fn start(&self) -> (&[f32], &[f32]) {
        let (n, m) = self.sizes.unwrap_or_default();
        (&self.start[..n], &const { [0.0; M] }[..m])
    }
}
