//! Chooses the form of a model's tables, by trying the cheaper one in f32.

use equipoise::Status;
use fastrand::Rng;

use super::simulate;
use crate::model::method::{Choice, Kind};
use crate::model::tables::Form;
use crate::model::{Model, Tabulated, Tick};
use crate::run::{Answer, Precision, Settings};

/// Half of them are corners of the ranges.
const SAMPLES: usize = 256;
/// Of the file's own ticks, and of its simulation's.
const MOST_TICKS: usize = 2000;
/// The trial tries only samples, so it asks for this many times the accuracy that a board does.
const MARGIN: f32 = 2.0;
/// Each part of the trial ends after about so many operations, so that a large model is read in seconds.
const MOST_OPERATIONS: usize = 500_000_000;

/// The form, and why.
pub fn choose(model: &Model, tabulated: &Tabulated) -> (Form, String) {
    let has_ranges = model.parameters.ranges.iter().any(Option::is_some);
    let ranges = if has_ranges {
        model.ranges()
    } else {
        guessed_ranges(model)
    };
    let rng = &mut Rng::with_seed(0);
    let mut sample = |index: usize| {
        let share = |share: f64| {
            if index.is_multiple_of(2) {
                share.round()
            } else {
                share
            }
        };
        let within = |&[low, high]: &[f64; 2]| low + (high - low) * share(rng.f64());
        model.tick_at(&ranges.iter().map(within).collect::<Vec<_>>(), false)
    };
    let place = if has_ranges {
        "within `ranges`"
    } else {
        "within ranges guessed from the limits"
    };
    let sturdy = |place| {
        (
            Form::SquareRoot,
            format!("the cheaper gram form loses digits in f32 {place}"),
        )
    };
    if !delivers(tabulated, model.ticks.iter().take(MOST_TICKS)) {
        return sturdy("on the file's ticks");
    }
    if !delivers(tabulated, (0..SAMPLES).map(&mut sample)) {
        return sturdy(place);
    }
    let simulated = |precision: Precision| {
        let gram = Choice::from(Kind::Tables);
        simulate::stated(model, &gram, &precision.into(), MOST_TICKS).unwrap_or_default()
    };
    let failures = |ticks: &[(_, Answer)]| ticks.iter().filter(|tick| !tick.1.is_solved()).count();
    let single = simulated(Precision::F32);
    // Small errors can push a plant past a hard limit, and the loop then turns infeasible.
    let strays = failures(&single) > 0 && failures(&single) > failures(&simulated(Precision::F64));
    let ticks = single.iter().map(|tick| model.tick_at(&tick.0, false));
    if strays || !delivers(tabulated, ticks) {
        return sturdy("in the `simulation`");
    }
    (
        Form::Gram,
        format!("it is cheaper, and is accurate enough in f32 {place}"),
    )
}

/// Whether the Gram form solves each tick, or proves it infeasible.
fn delivers(tabulated: &Tabulated, ticks: impl Iterator<Item = Tick>) -> bool {
    let Ok(rounded) = tabulated.tables.in_form(Form::Gram).rounded::<f32>(false) else {
        return false;
    };
    let mut rounded = rounded.stricter(MARGIN);
    let (mut solver, mut operations) = (rounded.solver(), 0);
    for tick in ticks {
        let terms = tabulated.terms.values(&[], &tick.vectors.inputs());
        // With the type of a run's budget, this compiles no second copy of the solver.
        let budget = Settings::default().budget();
        // Terms that are not finite make no problem in either form.
        if let Ok(terms) = rounded.move_limits(&tabulated.tables, &terms)
            && let Ok(report) = solver.solve_within(&rounded.borrow(), terms, budget)
        {
            if !matches!(report.status(), Status::Solved | Status::Infeasible) {
                return false;
            }
            operations += (1 + report.iterations() as usize) * tabulated.tables.root.len();
        }
        if operations > MOST_OPERATIONS {
            break;
        }
    }
    true
}

/// An MPC's parameters range over what its limits allow. Any other goes to twice its largest value in
/// the file, either way.
fn guessed_ranges(model: &Model) -> Vec<[f64; 2]> {
    let mut ranges = vec![[0.0_f64; 2]; model.parameters.names.len()];
    for tick in model.ticks.iter().take(MOST_TICKS) {
        for (range, value) in ranges.iter_mut().zip(tick.vectors.parameters) {
            let most = range[1].max(2.0 * value.abs());
            *range = [-most, most];
        }
    }
    for (key, allowed) in model.allowed_ranges() {
        let parts = model.parameters.list.iter().filter(|part| part.name == key);
        for (position, [low, high]) in
            parts.flat_map(|part| part.positions.clone().zip(allowed.iter().cycle()))
        {
            let own = model.ticks.first.vectors.parameters[position];
            ranges[position] = [low.min(own), high.max(own)];
        }
    }
    ranges
}
