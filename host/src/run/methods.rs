//! From a choice on the command line to the core's method with those settings.

use anyhow::Result;
use equipoise::Real;
use equipoise::method::{
    ActiveSet, FirstOrder, Idm, InexactAdm, Metric, Odm, Pivoting, Prsm, Resolvent, ResolventStep,
};

use super::driver::Driver;
use super::ticks::Engine;
use super::{Choice, Kind, Run};

/// Calls the method's setter of the same name for each of these numbers that is given.
macro_rules! with_numbers {
    ($method:expr, $choice:expr, $($key:ident),+) => {{
        let mut method = $method;
        $(if let Some(number) = $choice.value(stringify!($key), "a number", number)? {
            method = method.$key(number);
        })+
        method
    }};
}

fn number<T: Real>(text: &str) -> Option<T> {
    text.parse().ok().map(T::from_f64)
}

fn with<K, V>(method: K, value: Option<V>, set: impl FnOnce(K, V) -> K) -> K {
    match value {
        Some(value) => set(method, value),
        None => method,
    }
}

fn switch(choice: &Choice, key: &str) -> Result<Option<()>> {
    let is_on = choice.value(key, "true or false", |text| {
        text.is_empty().then_some(true).or(text.parse().ok())
    })?;
    Ok(is_on.filter(|&is_on| is_on).map(drop))
}

fn entries<T: Real>(choice: &Choice, key: &str) -> Result<Option<Vec<T>>> {
    choice.value(key, "a number, or several as in 1:2:3", |text| {
        text.split(':').map(number).collect()
    })
}

/// One number is a multiple of the identity, `size` numbers a diagonal, and more a whole matrix.
fn metric<T: Real>(entries: Option<&[T]>, size: usize) -> Option<Metric<'_, T>> {
    entries.map(|entries| match entries {
        &[weight] => Metric::Uniform(weight),
        _ if entries.len() <= size => Metric::Diagonal(entries),
        _ => Metric::Full(entries),
    })
}

fn resolvent_step(text: &str) -> Option<ResolventStep> {
    match text {
        "safeguarded" => Some(ResolventStep::Safeguarded),
        "printed" => Some(ResolventStep::Printed),
        "proven" => Some(ResolventStep::Proven),
        _ => None,
    }
}

pub fn run<T: Real>(driver: &Driver<'_, T>, choice: &Choice) -> Result<Run> {
    let (variables, rows) = driver.sizes();
    match choice.kind {
        Kind::Pivoting => driver.on_box(Pivoting),
        Kind::ActiveSet => driver.on_box(ActiveSet),
        Kind::Newton | Kind::Tables => {
            let mut engine = Engine::new(driver, choice.kind)?;
            driver.through_stages(|stage, history| engine.step(driver, stage, history))
        }
        Kind::FirstOrder => driver.iterate(FirstOrder),
        Kind::InexactAdm => {
            let method = with_numbers!(InexactAdm::new(), choice, beta, r, v, paper_rule);
            driver.iterate(with(
                method,
                switch(choice, "unprojected")?,
                |method, ()| method.unprojected(),
            ))
        }
        Kind::Odm => driver.iterate(with_numbers!(Odm::new(), choice, beta, paper_rule)),
        Kind::Idm1 | Kind::Idm2 => {
            let (r, h) = (entries(choice, "r")?, entries(choice, "h")?);
            let method = if choice.kind == Kind::Idm1 {
                Idm::first()
            } else {
                Idm::second()
            };
            let method = with_numbers!(method, choice, gamma, paper_rule);
            let method = with(method, metric(r.as_deref(), variables), Idm::r);
            driver.iterate(with(method, metric(h.as_deref(), rows), Idm::h))
        }
        Kind::Resolvent => {
            let step = choice.value("step", "safeguarded, printed or proven", resolvent_step)?;
            let method = with_numbers!(Resolvent::new(), choice, rho, delta, gamma, paper_rule);
            driver.iterate(with(method, step, Resolvent::step))
        }
        Kind::Prsm => {
            let (first, second) = (
                entries(choice, "first_weights")?,
                entries(choice, "second_weights")?,
            );
            let split = choice.value("split", "a whole number", |text| text.parse().ok())?;
            let method = with_numbers!(
                Prsm::new(),
                choice,
                alpha,
                r,
                beta,
                mu,
                inner_tolerance,
                slack_start,
                paper_rule
            );
            let method = with(method, split, Prsm::split);
            let method = with(method, switch(choice, "allow_edge")?, |method, ()| {
                method.allow_edge()
            });
            let method = with(
                method,
                metric(first.as_deref(), usize::MAX),
                Prsm::first_weights,
            );
            driver.iterate(with(
                method,
                metric(second.as_deref(), usize::MAX),
                Prsm::second_weights,
            ))
        }
    }
}
