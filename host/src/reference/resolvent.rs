//! Algorithm 4.1 of Bnouhachem, Noor, Khalfaoui and Sheng, with the resolvent of its correction
//! taken at the correction's own step.

use super::inequality::{Map, Prox, TRIES, Vector, is_finite};

#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    /// Equation (3.15) along direction (3.11), by default with gamma = 1.95.
    Printed,
    /// The projection-contraction step, by default with gamma = 1.6.
    Proven,
    /// The printed step for as long as it makes progress.
    Safeguarded,
}

#[derive(Clone, Copy)]
pub struct Parameters {
    pub step: Step,
    pub rho: f64,
    pub delta: f64,
    pub gamma: Option<f64>,
}

/// The function from each iterate to the next.
pub fn stepper<'a>(
    t: Map<'a>,
    resolvent: Prox<'a>,
    Parameters {
        step,
        mut rho,
        delta,
        gamma,
    }: Parameters,
) -> impl FnMut(&Vector) -> Option<Vector> {
    // The paper's thresholds are for its own delta.
    let scale = delta / 0.95;
    let mut safeguard = Safeguard {
        best: f64::INFINITY,
        idle: 0,
        lapses: 0,
        resume_at: None,
    };
    move |u| {
        for _ in 0..TRIES {
            let predicted = resolvent(&(u - rho * t(u)), rho);
            let e = u - &predicted;
            let epsilon = rho * (t(&predicted) - t(u));
            let r = if e.norm() == 0.0 {
                0.0
            } else {
                epsilon.norm() / e.norm()
            };
            if !r.is_finite() || r > delta {
                rho *= if r.is_finite() { 0.8 * scale / r } else { 0.5 };
                continue;
            }
            let d = &e + epsilon;
            let printed = step == Step::Printed
                || step == Step::Safeguarded && safeguard.allows_printed(d.norm() / rho);
            let (length, direction) = if d.norm() == 0.0 {
                (1.0, rho * t(&predicted))
            } else if printed {
                let alpha = (&d / 2.0 + &e).norm_squared() / (&d + &e).norm_squared();
                (gamma.unwrap_or(1.95) * alpha, &e + rho * t(&predicted))
            } else {
                (
                    gamma.unwrap_or(1.6) * e.dot(&d) / d.norm_squared(),
                    rho * t(&predicted),
                )
            };
            let next = resolvent(&(u - length * direction), length * rho);
            if !is_finite(&t(&next)) {
                rho *= 0.5;
                continue;
            }
            if r <= 0.5 * scale {
                rho *= 0.7 * scale / r.max(1e-3 * scale);
            }
            return Some(next);
        }
        None
    }
}

/// Suspends the printed step after eight iterations that fail to cut the best residual by a
/// tenth. After the n-th such lapse it is resumed at `10^-n` of that residual.
struct Safeguard {
    best: f64,
    idle: u32,
    lapses: i32,
    resume_at: Option<f64>,
}

impl Safeguard {
    fn allows_printed(&mut self, residual: f64) -> bool {
        if residual <= self.resume_at.unwrap_or(0.9 * self.best) {
            (self.best, self.idle, self.resume_at) = (residual, 0, None);
        } else if self.resume_at.is_none() {
            self.idle += 1;
            if self.idle == 8 {
                self.lapses += 1;
                self.resume_at = Some(self.best * 0.1_f64.powi(self.lapses));
            }
        }
        self.resume_at.is_none()
    }
}
