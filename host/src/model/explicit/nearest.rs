//! The point of a polyhedron that is nearest to a given one. Every question that is asked of a
//! region comes down to this, and so does the QP itself.
//!
//! Goldfarb and Idnani, "A numerically stable dual method for solving strictly convex quadratic
//! programs". With the active normals as `N = Q R`, and a violated normal as `n = Q c + w`:
//!
//! ```text
//! x -= t w,    y -= t inverse(R) c,    the new multiplier += t
//! ```
//!
//! The step t ends where the new constraint holds, or where a multiplier vanishes and its
//! constraint leaves. If neither can happen, the polyhedron is empty.

/// A unit normal depends on others if less than this is left of it beside them.
const DEPENDENT: f64 = 1e-10;
/// A violation below this share of the point's length is rounding.
const ROUNDING: f64 = 1e-13;

/// Where the search ended. Constraints go by their positions.
pub enum Nearest {
    /// The point, and the independent constraints that hold it.
    Point(Vec<f64>, Vec<usize>),
    /// Constraints with positive weights under which their normals cancel and they cannot hold.
    Conflict(Vec<(usize, f64)>),
    /// The point is out of reach, or rounding made the method cycle.
    Lost,
}

/// A thin QR factorisation that gains and loses columns.
#[derive(Default)]
pub struct Basis {
    /// The columns of Q.
    pub q: Vec<Vec<f64>>,
    /// The columns of R, down to the diagonal.
    pub r: Vec<Vec<f64>>,
}

impl Basis {
    /// w, and c followed by the length of w. Gram-Schmidt runs twice, to keep Q orthogonal.
    fn split(&self, normal: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut rest, mut shares) = (normal.to_vec(), vec![0.0; self.q.len() + 1]);
        for _ in 0..2 {
            for (column, share) in self.q.iter().zip(&mut shares) {
                let along = dot(column, &rest);
                add_scaled(&mut rest, -along, column);
                *share += along;
            }
        }
        shares[self.q.len()] = length(&rest);
        (rest, shares)
    }

    fn append(&mut self, (mut rest, shares): (Vec<f64>, Vec<f64>)) {
        scale(&mut rest, shares[self.q.len()].recip());
        self.q.push(rest);
        self.r.push(shares);
    }

    /// Adds a column that is independent of the others.
    pub fn push(&mut self, normal: &[f64]) {
        self.append(self.split(normal));
    }

    /// Takes a column out, and makes R triangular again by Givens rotations.
    fn remove(&mut self, at: usize) {
        self.r.remove(at);
        for index in at..self.r.len() {
            let (a, b) = (self.r[index][index], self.r[index][index + 1]);
            let (cos, sin) = (a / length(&[a, b]), b / length(&[a, b]));
            let turned = |a: f64, b: f64| (cos * a + sin * b, cos * b - sin * a);
            for column in &mut self.r[index..] {
                (column[index], column[index + 1]) = turned(column[index], column[index + 1]);
            }
            self.r[index].pop();
            let (first, second) = self.q.split_at_mut(index + 1);
            for (a, b) in first[index].iter_mut().zip(&mut second[0]) {
                (*a, *b) = turned(*a, *b);
            }
        }
        self.q.pop();
    }

    /// `inverse(R) shares`
    pub fn solve(&self, shares: &[f64]) -> Vec<f64> {
        let mut solution = shares[..self.r.len()].to_vec();
        for (index, column) in self.r.iter().enumerate().rev() {
            solution[index] /= column[index];
            let entry = solution[index];
            add_scaled(&mut solution[..index], -entry, column);
        }
        solution
    }
}

/// The point nearest to `start` at which each of `forms` is at most `-margin`. A form is a normal
/// of length one or zero, and then a constant. Each step leads away from `start`, so the search
/// ends once it is farther than `reach`.
pub fn nearest(forms: &[&[f64]], margin: f64, start: &[f64], reach: f64) -> Nearest {
    let (mut x, mut basis) = (start.to_vec(), Basis::default());
    let (mut active, mut multipliers) = (Vec::<usize>::new(), Vec::<f64>::new());
    let normal = |index: usize| &forms[index][..start.len()];
    for _ in 0..10 * (forms.len() + 1) {
        let squares = x.iter().zip(start).map(|(a, b)| (a - b) * (a - b));
        if squares.sum::<f64>() > reach * reach {
            break;
        }
        let (mut worst, mut violation) = (None, ROUNDING * length(&x));
        for (index, form) in forms.iter().enumerate() {
            let excess = value(form, &x) + margin;
            if excess > violation && !active.contains(&index) {
                (worst, violation) = (Some(index), excess);
            }
        }
        let Some(entering) = worst else {
            return Nearest::Point(x, active);
        };
        let mut multiplier = 0.0;
        loop {
            let (rest, shares) = basis.split(normal(entering));
            let (own, falls) = (shares[active.len()], basis.solve(&shares));
            let full = (own > DEPENDENT).then(|| violation / (own * own));
            let falling = (0..active.len()).filter(|&at| falls[at] > DEPENDENT);
            let leaving = falling
                .map(|at| (at, multipliers[at] / falls[at]))
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .filter(|&(_, step)| full.is_none_or(|full| step < full));
            let Some(step) = leaving.map(|(_, step)| step).or(full) else {
                let others = active.into_iter().zip(falls.iter().map(|fall| -fall));
                let others = others.filter(|&(_, weight)| weight > 0.0);
                return Nearest::Conflict(others.chain([(entering, 1.0)]).collect());
            };
            if full.is_some() {
                add_scaled(&mut x, -step, &rest);
                violation -= step * own * own;
            }
            add_scaled(&mut multipliers, -step, &falls);
            multiplier += step;
            let Some((at, _)) = leaving else {
                basis.append((rest, shares));
                active.push(entering);
                multipliers.push(multiplier);
                break;
            };
            active.remove(at);
            multipliers.remove(at);
            basis.remove(at);
        }
    }
    Nearest::Lost
}

/// An affine form at a point: its coefficients are followed by its constant.
#[inline]
pub fn value(form: &[f64], point: &[f64]) -> f64 {
    dot(form, point) + form[point.len()]
}

/// Over the shorter of the two.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<4>(), b[..len].as_chunks::<4>());
    // Four products at a time, so that each need not wait for the sum so far.
    let four =
        |(a, b): (&[f64; 4], &[f64; 4])| (a[0] * b[0] + a[2] * b[2]) + (a[1] * b[1] + a[3] * b[3]);
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    rest + a.iter().zip(b).map(four).sum::<f64>()
}

#[inline]
pub fn length(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

#[inline]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

#[inline]
pub fn scale(vector: &mut [f64], factor: f64) {
    vector.iter_mut().for_each(|entry| *entry *= factor);
}
