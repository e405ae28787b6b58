//! The plant and its terminal weight, checked by other means than those that made them.

use anyhow::{Result, ensure};

use crate::model::mpc::{Aims, Matrix, Mpc, Plant, Stage, Terminal};
use crate::model::signals::Signal;

/// Enough for an exponent whose norm is at most a half.
const TAYLOR_TERMS: u32 = 18;
/// The share of P by which it may miss the Riccati equation.
const RICCATI_TOLERANCE: f64 = 1e-6;

/// The share of its terms by which a state of rest may move.
const REST_TOLERANCE: f64 = 1e-6;

/// One tick's numbers, from step 0 of its plan.
pub struct Course {
    pub state: Vec<f64>,
    pub last_input: Vec<f64>,
    /// One for each step but the last state's.
    pub stages: Vec<Stage>,
}

impl Course {
    pub fn new(model: &Mpc, parameters: &[f64]) -> Self {
        let stage = |step| model.stage(parameters, step);
        Self {
            state: model.start(parameters),
            last_input: parameters[model.signals[Signal::LastInput].row(0)].to_vec(),
            stages: (0..model.horizon).map(stage).collect(),
        }
    }
}

/// The model with its plant discretised again. Fails if its `"lqr"` weight or its offset-free aim is
/// not what it claims.
pub fn rebuilt(model: &Mpc) -> Result<Mpc> {
    let mut model = model.clone();
    if let Some((plant, period)) = &model.continuous {
        model.plant = integrate(plant, *period);
    }
    if let Terminal::Lqr(weight) = &model.terminal {
        let Plant { a, b, .. } = &model.plant;
        let through = model.d.transpose() * &model.q;
        let coupling = b.transpose() * weight * a + &through * &model.c;
        let gain = (&model.r + through * &model.d + b.transpose() * weight * b)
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
    ensure!(
        model.offsets.names.is_empty() || aims_at_rest(&model),
        "mpc.observer: the state that the controller aims at is not at rest"
    );
    Ok(model)
}

/// Whether the aimed state stays where it is under the aimed input, and gives the aimed outputs.
fn aims_at_rest(model: &Mpc) -> bool {
    let Aims {
        outputs,
        inputs,
        state,
    } = &model.aims;
    let plant = &model.plant;
    let last = |gains: &Matrix, after: usize| {
        let before = state.ncols() - gains.ncols() - after;
        (gains.clone().insert_columns(0, before, 0.0)).resize_horizontally(state.ncols(), 0.0)
    };
    let offsets = &model.offsets;
    let pushed = last(&plant.e, offsets.names.len()) + last(&offsets.on_states, 0);
    [
        ([&plant.a, &plant.b], pushed, state),
        ([&model.c, &model.d], last(&offsets.on_outputs, 0), outputs),
    ]
    .into_iter()
    .all(|([on_state, on_input], added, aim)| {
        let terms = on_state.norm() * state.norm() + on_input.norm() * inputs.norm() + added.norm();
        (on_state * state + on_input * inputs + added - aim).norm() <= REST_TOLERANCE * terms
    })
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
