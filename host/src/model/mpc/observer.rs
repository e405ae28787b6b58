//! A steady-state Kalman filter, for the state and perhaps a constant disturbance.
//!
//! ```text
//! predict   z = F z + G u + H d                 z = (x, offset)
//! correct   z = z + L (y - M z - D u)           L = P M' inverse(M P M' + V)
//! ```
//!
//! P solves the Riccati equation of F', M' and the noises W and V. The outputs are measured before
//! the new input is applied, so u is the one that acted in the last tick in both lines.
//!
//! With an offset for each output, the filter comes to rest only where it explains them exactly:
//! Pannocchia and Rawlings, "Disturbance models for offset-free model-predictive control".

use anyhow::{Context, Result, bail, ensure};

use super::dense::{above, beside};
use super::{Matrix, Mpc, Observer, Offsets, Plant, Vector, riccati};
use crate::expr::Arithmetic::{Add, Subtract};
use crate::expr::{Graph, Id, Program};
use crate::syntax::words::quoted;

/// An offset's error falls to about a twentieth within one horizon: slower than the plan acts.
const DECAY_IN_A_HORIZON: f64 = 3.0;
/// In one tick, however short the horizon. A quicker estimate takes a model's errors for offsets.
const MOST_DECAY: f64 = 0.15;
/// How much of its effect on the outputs must be new for an offset to be taken. Those that are
/// plainly told apart come first.
const LEAST_NEW_SHARES: [f64; 2] = [0.1, 1e-6];
/// An effect that is a smaller share of its terms is rounding.
const CANCELLED: f64 = 1e-9;

/// L, and the matrix that scales the innovations to a unit covariance.
struct Filter {
    gain: Matrix,
    whitening: Matrix,
}

impl Offsets {
    /// No offsets, for so many states and outputs.
    pub fn none(states: usize, outputs: usize) -> Self {
        Self {
            names: Vec::new(),
            on_states: Matrix::zeros(states, 0),
            on_outputs: Matrix::zeros(outputs, 0),
        }
    }

    /// One for each output, and the covariance of their drift in a tick. They are on the inputs
    /// where possible, since an unknown load or gain acts there, and else on the states. One on an
    /// output comes last, since it is learnt no sooner than the plant's slowest mode dies away.
    fn choose(mpc: &Mpc, filter: &Filter, rate: f64) -> Option<(Self, Matrix)> {
        let ((outputs, states), a) = (mpc.c.shape(), &mpc.plant.a);
        let identity = |size| Matrix::identity(size, size);
        let on_states = beside(&[
            mpc.plant.b.clone(),
            identity(states),
            Matrix::zeros(states, outputs),
        ]);
        let on_outputs = beside(&[
            mpc.d.clone(),
            Matrix::zeros(outputs, states),
            identity(outputs),
        ]);
        // The innovations at which a filter that knows nothing of an offset comes to rest.
        let fed_back = a * &filter.gain;
        let errors = (identity(states) - a + &fed_back * &mpc.c)
            .lu()
            .solve(&(&on_states - fed_back * &on_outputs))?;
        let effects = &filter.whitening * (&mpc.c * &errors + &on_outputs);
        let terms = filter.whitening.abs() * (mpc.c.abs() * errors.abs() + on_outputs.abs());

        let (mut new, mut chosen) = (effects.clone(), Vec::new());
        for share in LEAST_NEW_SHARES {
            for candidate in 0..effects.ncols() {
                let least = share * effects.column(candidate).norm()
                    + CANCELLED * terms.column(candidate).norm();
                if chosen.len() < outputs && new.column(candidate).norm() > least {
                    let direction = new.column(candidate).normalize();
                    new -= &direction * direction.tr_mul(&new);
                    chosen.push(candidate);
                }
            }
        }
        let effects = Some(effects.select_columns(&chosen)).filter(Matrix::is_square)?;
        let drift = effects.try_inverse()? * rate;
        let names = [&mpc.inputs[..], &mpc.states, &mpc.outputs].concat();
        let name = |&candidate: &usize| names[candidate].clone();
        let offsets = Self {
            names: chosen.iter().map(name).collect(),
            on_states: on_states.select_columns(&chosen),
            on_outputs: on_outputs.select_columns(&chosen),
        };
        Some((offsets, &drift * drift.transpose()))
    }
}

impl Observer {
    /// From the standard deviations of the noises in one tick.
    pub fn design(
        mpc: &Mpc,
        [process_noise, measurement_noise]: [&Vector; 2],
        is_offset_free: bool,
    ) -> Result<(Self, Offsets)> {
        let ((outputs, states), a) = (mpc.c.shape(), &mpc.plant.a);
        if let Some(state) = Plant::of(a.transpose(), mpc.c.transpose()).unstabilisable_state() {
            bail!(
                "the plant is not detectable: no output shows a mode of {} that does not die away; measure more in `c`",
                quoted(&mpc.states[state])
            );
        }
        let [w, v] = [process_noise, measurement_noise]
            .map(|noise| Matrix::from_diagonal(&noise.component_mul(noise)));
        if let Some(state) = Plant::of(a.clone(), w.clone()).unstabilisable_state() {
            bail!(
                "no noise reaches a mode of {} that does not die away, so the filter would never correct it; give it some `process_noise`",
                quoted(&mpc.states[state])
            );
        }
        let undetermined = "these noises leave the filter's gain undetermined; give each output a `measurement_noise` above zero";
        let filter = Filter::new(a, &mpc.c, &w, &v).context(undetermined)?;
        if !is_offset_free {
            let offsets = Offsets::none(states, outputs);
            return Ok((Self::running(mpc, &offsets, &filter.gain)?, offsets));
        }

        let rate = MOST_DECAY.min(DECAY_IN_A_HORIZON / mpc.horizon as f64);
        let hidden = "the plant cannot be made offset-free: its outputs cannot tell a constant disturbance from its state";
        let (offsets, drift) = Offsets::choose(mpc, &filter, rate).context(hidden)?;
        let held = Matrix::identity(outputs, outputs).insert_columns(0, states, 0.0);
        let filter = Filter::new(
            &above([&beside(&[a.clone(), offsets.on_states.clone()]), &held]),
            &beside(&[mpc.c.clone(), offsets.on_outputs.clone()]),
            &above([
                &w.resize_horizontally(states + outputs, 0.0),
                &drift.insert_columns(0, states, 0.0),
            ]),
            &v,
        );
        let gain = filter.context(hidden)?.gain;
        Ok((Self::running(mpc, &offsets, &gain)?, offsets))
    }

    /// Each step adds a change to the estimate, so that a slow plant loses no digits to A.
    fn running(mpc: &Mpc, offsets: &Offsets, gain: &Matrix) -> Result<Self> {
        ensure!(
            gain.iter().all(|&entry| (entry as f32).is_finite()),
            "the filter's gain is beyond the range of f32: choose units nearer to one"
        );
        let (point, plant, (states, inputs)) =
            (&mpc.operating_point, &mpc.plant, mpc.plant.b.shape());
        let graph = &mut Graph::default();
        let estimate = graph.variables(gain.nrows());
        let mut deviations = |count, at_rest: &Vector| {
            let given = graph.parameters(inputs..inputs + count);
            graph.deviations(&given, at_rest.as_slice())
        };
        let disturbance = deviations(mpc.disturbances.len(), &point.disturbance);
        let measurement = deviations(mpc.outputs.len(), &point.output);
        let input = graph.parameters(0..inputs);
        let acting = [
            graph.deviations(&estimate[..states], point.state.as_slice()),
            estimate[states..].to_vec(),
            graph.deviations(&input, point.input.as_slice()),
            disturbance,
        ]
        .concat();

        let seen = beside(&[mpc.c.clone(), offsets.on_outputs.clone(), mpc.d.clone()]);
        let innovation = |(output, &measured): (usize, &Id)| {
            let expected = graph.dot(seen.row(output), &acting);
            graph.binary(Subtract, measured, expected)
        };
        let innovations: Vec<Id> = measurement.iter().enumerate().map(innovation).collect();
        let change = beside(&[
            &plant.a - Matrix::identity(states, states),
            offsets.on_states.clone(),
            plant.b.clone(),
            plant.e.clone(),
        ]);
        let mut adding = |gains: &Matrix, nodes: &[Id]| {
            let entry = |(index, &own): (usize, &Id)| {
                let change = graph.dot(gains.row(index), nodes);
                graph.binary(Add, own, change)
            };
            let entries: Vec<Id> = estimate.iter().enumerate().map(entry).collect();
            Program::of_list(graph.nodes(), &entries)
        };
        Ok(Self {
            predict: adding(&change.resize_vertically(gain.nrows(), 0.0), &acting),
            correct: adding(gain, &innovations),
        })
    }
}

impl Filter {
    fn new(a: &Matrix, c: &Matrix, w: &Matrix, v: &Matrix) -> Option<Self> {
        let covariance = riccati::solve(&Plant::of(a.transpose(), c.transpose()), w, v)?;
        let seen = c * covariance;
        let factor = (&seen * c.transpose() + v).cholesky()?;
        let identity = Matrix::identity(c.nrows(), c.nrows());
        Some(Self {
            gain: factor.solve(&seen).transpose(),
            whitening: factor.l().solve_lower_triangular(&identity)?,
        })
    }
}
