//! From a choice of method to the core's solver with those settings.

use anyhow::Result;
use equipoise::method::{
    ActiveSet, FirstOrder, Idm, InexactAdm, Newton, Odm, Pivoting, Prsm, Resolvent,
};
use equipoise::{Error, Real};

use super::engine::Engine;
use super::settings::narrow;
use super::{Settings, constrained, explicit, horizon, tabulated};
use crate::model::Model;
use crate::model::method::{Choice, Kind, Setting};

/// Calls the method's setter of the same name for each setting that is given.
macro_rules! configured {
    ($method:expr, $choice:expr, $($form:pat => $($key:ident($($value:expr)?))|+),+) => {{
        let mut method = $method;
        for (key, _, setting) in &$choice.settings {
            $($(if let (stringify!($key), $form) = (*key, setting) {
                method = method.$key($($value)?);
            })+)+
        }
        method
    }};
}

pub fn engine<'a, T: Real>(
    model: &'a Model,
    choice: &Choice,
    settings: Settings,
) -> Result<Engine<'a>> {
    use Setting::{Count, Metric, Number, Step, Switch};
    let problem = match (choice.kind, model.inequality()) {
        (Kind::Explicit, _) => return explicit::engine::<T>(model, choice),
        (Kind::Horizon, _) => {
            let condition = "an `mpc` table with `dynamics`, `constraints`, `players` or parameters among its matrices";
            let own = model.horizon().ok_or(Error::Unsupported { condition })?;
            return horizon::engine::<T>(own, settings);
        }
        (Kind::Tables, _) => return tabulated::engine::<T>(model, choice, settings),
        (_, None) => {
            let condition =
                "a problem with no `mpc` table; a linear MPC takes `tables` or `explicit`";
            return Err(Error::Unsupported { condition }.into());
        }
        (_, Some(problem)) => problem,
    };
    let sizes = [problem.variable_count(), problem.solver_rows()];
    let n = T::from_f64;
    // The few bytes are leaked, since the method borrows them for as long as its solver lives.
    let metric = |key, entries| Setting::metric(key, narrow::<T>(entries).leak(), sizes);
    match choice.kind {
        Kind::Pivoting => Engine::on_box::<T>(problem, settings, Pivoting),
        Kind::ActiveSet => Engine::on_box::<T>(problem, settings, ActiveSet),
        Kind::Newton if problem.curve_count() > 0 => {
            Ok(constrained::engine::<T>(problem, settings))
        }
        Kind::Newton | Kind::Tables | Kind::Explicit | Kind::Horizon => {
            Engine::general::<T>(problem, settings, Newton)
        }
        Kind::FirstOrder => Engine::general::<T>(problem, settings, FirstOrder),
        Kind::InexactAdm => {
            let method = configured!(InexactAdm::new(), choice,
                &Number(v) => beta(n(v)) | r(n(v)) | v(n(v)) | paper_rule(n(v)),
                Switch(true) => unprojected());
            Engine::paper::<T, _>(problem, settings, method, |_| None)
        }
        Kind::Odm => {
            let method =
                configured!(Odm::new(), choice, &Number(v) => beta(n(v)) | paper_rule(n(v)));
            Engine::paper::<T, _>(problem, settings, method, |_| None)
        }
        Kind::Idm1 | Kind::Idm2 => {
            let method = if choice.kind == Kind::Idm1 {
                Idm::first()
            } else {
                Idm::second()
            };
            let method = configured!(method, choice,
                &Number(v) => gamma(n(v)) | paper_rule(n(v)),
                Metric(v) => r(metric("r", v)) | h(metric("h", v)));
            Engine::paper::<T, _>(problem, settings, method, |_| None)
        }
        Kind::Resolvent => {
            let method = configured!(Resolvent::new(), choice,
                &Number(v) => rho(n(v)) | delta(n(v)) | gamma(n(v)) | paper_rule(n(v)),
                &Step(v) => step(v));
            Engine::paper::<T, _>(problem, settings, method, |_| None)
        }
        Kind::Prsm => {
            let method = configured!(Prsm::new(), choice,
                &Number(v) => alpha(n(v)) | r(n(v)) | beta(n(v)) | mu(n(v)) | inner_tolerance(n(v))
                    | slack_start(n(v)) | paper_rule(n(v)),
                &Count(v) => split(v),
                Switch(true) => allow_edge(),
                Metric(v) => first_weights(metric("", v)) | second_weights(metric("", v)));
            Engine::paper::<T, _>(problem, settings, method, |solver| {
                Some(solver.ergodic_average())
            })
        }
    }
}
