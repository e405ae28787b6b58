//! A budget of iterations, or of work, bounds a tick.

use anyhow::Result;
use equipoise_host::front;
use xtask::Board;
use xtask::bench::Case;
use xtask::bench::budget::{Metering, measure};
use xtask::bench::worst::{dearest, swept};

/// The bound comes from one sweep and is tried on another, for each of the default methods.
#[test]
fn no_swept_tick_exceeds_the_fixed_cost_and_its_iterations() -> Result<()> {
    for (name, method) in [
        ("aircraft", "tables:form=gram"),
        ("obstacle_filter", "active-set"),
        ("charging_game", "newton"),
    ] {
        let [known, unseen] = [swept(name, None, 600, 0)?, swept(name, None, 600, 1)?];
        assert_eq!(known.method_name(), method);
        holds(&known, &unseen)?;
    }
    // A game's matrix is not symmetric, and a changing one is factorised again in each tick.
    let game = |shift: f64| {
        let text = format!(
            "variables = ['a', 'b', 'c']\noperator = ['2*a + k*b - p', '2*b - k*a + c - q', 'c + b - p*q']\n\
             lower = [0, 0, 0]\nupper = [1, 1, 1]\nconstraints = {{ shared = 'a + b + k*c <= 1.5' }}\n\
             parameters = {{ k = 1, p = {shift}, q = 1 }}\nranges = {{ k = [0.2, 2], p = [-1, 4], q = [-1, 4] }}"
        );
        Case::of_file(front::from_text("game.toml".as_ref(), &text)?, None)
    };
    let known = game(0.5)?;
    assert_eq!(known.method_name(), "pivoting");
    holds(&known, &game(3.0)?)
}

#[test]
fn no_swept_tick_exceeds_its_max_work_in_either_form() -> Result<()> {
    for (name, max_work) in [("aircraft", 30_000), ("dc_motor", 60_000)] {
        let most = dearest(&swept(name, Some(max_work), 600, 0)?)?;
        let max_work = u64::from(max_work);
        assert!(most <= max_work && most > max_work / 2, "{name}: {most}");
    }
    Ok(())
}

fn holds(known: &Case, unseen: &Case) -> Result<()> {
    let [fixed, per_iteration] = measure(known, Board::Stm32f405, Metering::default())?;
    assert!(fixed > 100 && per_iteration > 100, "{}", known.title());
    for budget in [1, 4] {
        let [most, _] = measure(
            unseen,
            Board::Stm32f405,
            Metering {
                budget: Some(budget),
                seed: 1,
            },
        )?;
        let bound = fixed + u64::from(budget) * per_iteration;
        assert!(
            most <= bound && most > bound / 8,
            "{}: {most} against {bound} for {budget}",
            known.title()
        );
    }
    Ok(())
}
