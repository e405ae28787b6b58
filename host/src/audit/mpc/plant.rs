//! The plant and its terminal weight, checked by other means than those that made them.

use anyhow::{Result, ensure};

use crate::model::mpc::{Matrix, Mpc, Plant, Terminal};

/// Enough for an exponent whose norm is at most a half.
const TAYLOR_TERMS: u32 = 18;
/// The share of P by which it may miss the Riccati equation.
const RICCATI_TOLERANCE: f64 = 1e-6;

/// The model with its plant discretised again. Fails if its `"lqr"` weight is not what it claims.
pub fn rebuilt(model: &Mpc) -> Result<Mpc> {
    let mut model = model.clone();
    if let Some((plant, period)) = &model.continuous {
        model.plant = integrate(plant, *period);
    }
    if let Terminal::Lqr { weight, .. } = &model.terminal {
        let Plant { a, b, .. } = &model.plant;
        let coupling = b.transpose() * weight * a;
        let gain = (&model.r + b.transpose() * weight * b)
            .lu()
            .solve(&coupling);
        let stage = model.c.transpose() * &model.q * &model.c;
        let residual = gain
            .map(|gain| &stage + a.transpose() * weight * a - coupling.transpose() * gain - weight);
        ensure!(
            residual
                .is_some_and(|residual| residual.norm()
                    <= RICCATI_TOLERANCE * (weight.norm() + model.r.norm())),
            "mpc.terminal: the weight that was computed does not solve the Riccati equation"
        );
    }
    Ok(model)
}

/// A Taylor series over a short part of the period, which is then doubled.
fn integrate(plant: &Plant, period: f64) -> Plant {
    let doublings = (2.0 * plant.a.norm() * period).log2().ceil().max(0.0) as i32;
    let short = period / 2f64.powi(doublings);
    let identity = Matrix::identity(plant.a.nrows(), plant.a.nrows());
    let (mut term, mut integral) = (&identity * short, &identity * 0.0);
    for order in 2..2 + TAYLOR_TERMS {
        integral += &term;
        term = term * &plant.a * (short / f64::from(order));
    }
    let mut a = identity + &plant.a * &integral;
    for _ in 0..doublings {
        integral += &a * &integral;
        a = &a * &a;
    }
    Plant {
        a,
        b: &integral * &plant.b,
        e: integral * &plant.e,
    }
}
