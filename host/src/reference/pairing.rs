//! Gives each of the core's methods and its reference the same settings.
//!
//! The core's own defaults change as a run goes on, which no paper describes. So each that is not
//! given gets a fixed value here, from F's slope at the start.

use equipoise::method::{Idm, InexactAdm, Metric, Odm, Prsm, Resolvent, ResolventStep};
use equipoise::{Error, Operator, Problem, Real, Set, Shape, Status};

use super::comparison::Comparison;
use super::decomposition::{self, Direction};
use super::inequality::{Constrained, Iterate, Matrix, Vector, stack, unstack};
use super::resolvent::{self, Step};
use super::subject::{Subject, Widened, widen};
use super::{adm, prsm};

/// Runs `method` and its reference on `problem`, from `start` with zero multipliers, and compares up
/// to 200 iterates.
///
/// A setting that `method` leaves open gets a fixed value on both sides, which the result shows. So
/// the iterates are the paper's, and not those of the core's adaptive defaults. The PRSM's subproblems
/// are solved exactly, and with rows the resolvent method's safeguarded step is replaced by the proven one.
///
/// # Errors
///
/// Those of [`Solver::solve`](equipoise::Solver::solve): a bad start or setting, or a problem outside
/// the method's class.
pub fn compare<T: Real, S: Shape<Scalar = T>>(
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    method: impl Paper<T>,
    start: &[T],
) -> Result<Comparison, Error> {
    if start.len() != problem.variables() {
        return Err(Error::Length {
            field: "start",
            expected: problem.variables(),
            found: start.len(),
        });
    }
    let (set, rows) = problem.parts()?;
    let subject = Subject {
        operator: problem.operator(),
        set,
        rows,
        start,
    };
    subject.widened(|widened| method.pair(&subject, widened))
}

/// A method that has a reference: `InexactAdm`, `Odm`, `Idm`, `Resolvent` or `Prsm`.
pub trait Paper<T: Real> {
    #[doc(hidden)]
    fn pair(self, subject: &Subject<T>, widened: &Widened) -> Result<Comparison, Error>;
}

/// A setting as given or else as chosen, in both precisions.
fn setting<T: Real>(given: Option<T>, chosen: f64) -> (T, f64) {
    let value = given.unwrap_or(T::from_f64(chosen));
    (value, value.to_f64())
}

/// The matrix of a metric that the core has accepted.
fn matrix<T: Real>(metric: Metric<T>, size: usize) -> Matrix {
    match metric {
        Metric::Uniform(weight) => Matrix::identity(size, size) * weight.to_f64(),
        Metric::Diagonal(weights) => Matrix::from_diagonal(&widen(weights)),
        Metric::Full(entries) => Matrix::from_row_slice(size, size, widen(entries).as_slice()),
        _ => Matrix::repeat(size, size, f64::NAN),
    }
}

fn shown<T: Real>(metric: Metric<T>) -> String {
    match metric {
        Metric::Uniform(weight) => format!("{weight:.3e}"),
        _ => "as given".into(),
    }
}

impl<T: Real> Paper<T> for InexactAdm<T> {
    fn pair(self, subject: &Subject<T>, at: &Widened) -> Result<Comparison, Error> {
        let (given_beta, r, v, _) = self.given();
        let beta = setting(given_beta, at.slope / at.row_stiffness);
        let r = setting(r, given_beta.map_or(2.0 * at.slope, |_| 1.0 / beta.1));
        let v = setting(v, given_beta.map_or(0.9, |_| 0.99));
        let run = subject.run(self.beta(beta.0).r(r.0).v(v.0))?;
        let parameters = adm::Parameters {
            beta: beta.1,
            r: r.1,
            v: v.1,
            projected: self != self.unprojected(),
        };
        let name = format!("The inexact ADM with beta {:.3e} and r {:.3e}", beta.1, r.1);
        Ok(at.judge(name, &run, adm::iterates(at.problem, &at.start, parameters)))
    }
}

impl<T: Real> Paper<T> for Odm<T> {
    fn pair(self, subject: &Subject<T>, at: &Widened) -> Result<Comparison, Error> {
        let beta = setting(self.given().0, 4.0 * at.slope / at.row_stiffness);
        let mut weights = Vec::new();
        let run = subject.watch(self.beta(beta.0), |solver| {
            weights.push(solver.proximal_weight().to_f64())
        })?;
        let steps = at.before(&run.0).zip(&run.0).zip(weights);
        let reference = steps.map(|((u, next), weight)| {
            decomposition::odm(at.problem, &u, [beta.1, weight], &next.x)
        });
        Ok(at.judge(format!("ODM with beta {:.3e}", beta.1), &run, reference))
    }
}

impl<T: Real> Paper<T> for Idm<'_, T> {
    fn pair(self, subject: &Subject<T>, at: &Widened) -> Result<Comparison, Error> {
        let (r, h, gamma, rule) = self.given();
        let (m, n) = at.problem.a.shape();
        let weight = (0.25 * at.slope).max(0.6 * at.problem.a.norm_squared());
        let r = r.unwrap_or(Metric::Uniform(T::from_f64(weight)));
        let (h, gamma) = (h.unwrap_or(Metric::Uniform(T::ONE)), setting(gamma, 1.5));
        let mut run = subject.run(self.r(r).h(h).gamma(gamma.0))?;
        if rule.is_some() && matches!(run.1, Status::Solved | Status::RuleMet) {
            // The rule is met in mid-iteration, at the point before.
            run.0.pop();
        }
        let (name, direction) = match self.is_second() {
            true => ("IDM-II", Direction::Second),
            false => ("IDM-I", Direction::First),
        };
        let parameters = decomposition::Parameters {
            r: &matrix(r, n),
            h: &matrix(h, m),
            gamma: gamma.1,
            direction,
        };
        let name = format!("{name} with R {} and H {}", shown(r), shown(h));
        let reference = at
            .before(&run.0)
            .map_while(|u| decomposition::idm(at.problem, &u, parameters));
        Ok(at.judge(name, &run, reference))
    }
}

impl<T: Real> Paper<T> for Resolvent<T> {
    fn pair(self, subject: &Subject<T>, at: &Widened) -> Result<Comparison, Error> {
        let (rho, delta, gamma, _) = self.given();
        let (Constrained { f, prox, a, .. }, (m, n)) = (at.problem, at.problem.a.shape());
        let (name, ours, step) = match self.given_step() {
            ResolventStep::Printed => ("printed", ResolventStep::Printed, Step::Printed),
            ResolventStep::Safeguarded if m == 0 => {
                ("safeguarded", ResolventStep::Safeguarded, Step::Safeguarded)
            }
            _ => ("proven", ResolventStep::Proven, Step::Proven),
        };
        let (rho, delta) = (setting(rho, 0.7 / at.slope), setting(delta, 0.95));
        let run = subject.run(self.step(ours).rho(rho.0).delta(delta.0))?;

        // The paper knows no rows, so it is given the problem in x and y together.
        let t = |u: &Vector| {
            let (x, y) = unstack(u, n);
            stack(&(f(&x) + a.tr_mul(&y)), &-(a * x))
        };
        let j = |u: &Vector, rho| {
            let (x, y) = unstack(u, n);
            stack(&prox(&x, rho), &at.problem.row_prox(&y, rho))
        };
        let parameters = resolvent::Parameters {
            step,
            rho: rho.1,
            delta: delta.1,
            gamma: gamma.map(Real::to_f64),
        };
        let mut advance = resolvent::stepper(&t, &j, parameters);
        let reference = at.before(&run.0).map_while(|u| {
            let (x, y) = unstack(&advance(&stack(&u.x, &-u.lambda))?, n);
            Some(Iterate { x, lambda: -y })
        });
        let name = format!(
            "The resolvent method with the {name} step and rho {:.3e}",
            rho.1
        );
        Ok(at.judge(name, &run, reference))
    }
}

impl<T: Real> Paper<T> for Prsm<'_, T> {
    fn pair(self, subject: &Subject<T>, at: &Widened) -> Result<Comparison, Error> {
        let (split, alpha, r, beta, mu, first, second, _, slack_start, _) = self.given();
        let (alpha, mu) = (setting(alpha, 1.0), setting(mu, 0.01));
        let r = setting(r, 0.8 * (2.0 - alpha.1));
        let beta = setting(beta, 4.0 * at.slope / at.row_stiffness);
        let uniform = |weight| Metric::Uniform(T::from_f64(weight));
        let first = first.unwrap_or(uniform(0.1 * split.map_or(beta.1, |_| at.slope)));
        let second = second.unwrap_or(uniform(0.1 * at.slope));
        let method = self.alpha(alpha.0).r(r.0).beta(beta.0).mu(mu.0);
        let method = method.first_weights(first).second_weights(second);
        let run = subject.run(method.inner_tolerance(T::ZERO))?;

        let (m, n) = at.problem.a.shape();
        let sizes = split.map_or((m, n), |split| (split, n - split));
        let weights = stack(
            &matrix(first, sizes.0).diagonal(),
            &matrix(second, sizes.1).diagonal(),
        );
        let parameters = prsm::Parameters {
            alpha: alpha.1,
            r: r.1,
            beta: beta.1,
            mu: mu.1,
            weights: weights.as_slice(),
        };
        let (first, second) = (shown(first), shown(second));
        let name = format!(
            "The PRSM with beta {:.3e} and weights {first} and {second}",
            beta.1
        );
        let reference = match split {
            Some(split) => prsm::iterates(at.problem, split, &at.start, parameters)
                .take(run.0.len())
                .collect(),
            None => {
                let distance = slack_start.map(Real::to_f64);
                prsm::with_slacks(at.problem, (&at.start, distance), parameters, run.0.len())
            }
        };
        Ok(at.judge(name, &run, reference.into_iter()))
    }
}
