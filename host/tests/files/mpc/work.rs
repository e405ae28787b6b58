//! A budget of work: what it costs a loop, and how it is refused.

use equipoise_host::plan;
use equipoise_host::run::Precision;
use equipoise_host::study::budget;
use fastrand::Rng;
use serde_json::{Value, json};

use super::plants::between;
use super::{document, first_tick, path, read};
use crate::support::{Scratch, checkout};

/// The noise on each state in each tick, as a share of its range.
const NOISE: f64 = 0.005;

/// 150 ticks, with a new reference from the ranges every 50.
fn noisy_loop(name: &str, seed: u64) -> Value {
    let (mut file, rng) = (first_tick(name), &mut Rng::with_seed(seed));
    let ranges = &document(name)["ranges"];
    let [states, references]: [Vec<[f64; 2]>; 2] =
        ["state", "reference"].map(|key| serde_json::from_value(ranges[key].clone()).unwrap());
    let schedule = [0, 50, 100].map(|tick| {
        let reference = references
            .iter()
            .map(|&[low, high]| between(rng, low, high));
        json!({ "tick": tick, "reference": Vec::from_iter(reference) })
    });
    let noise = Vec::from_iter(states.iter().map(|[low, high]| NOISE * (high - low)));
    file["simulation"] =
        json!({ "ticks": 150, "seed": seed, "schedule": schedule, "process_noise": noise });
    file
}

#[test]
fn noisy_loops_cost_little_more_on_a_budget() {
    let count = std::env::var("PLANTED").map_or(20, |count| count.parse().unwrap());
    let settings = Precision::F32.into();
    for (name, max_work) in [
        ("quadrotor", 25_000),
        ("cart_pole", 45_000),
        ("aircraft", 55_000),
        ("servo", 16_000),
    ] {
        let mut choice = plan::choose(&read(&document(name)), None, &settings).unwrap();
        choice.max_work = Some(max_work);
        let (mut mean, mut worst, mut cut) = (0.0, 0.0_f64, 0);
        for seed in 0..count {
            let file = read(&noisy_loop(name, seed));
            let loss = budget::loss(&file, &choice, &settings, None)
                .unwrap()
                .unwrap();
            let rise = loss.cost / loss.unbudgeted_cost - 1.0;
            (mean, worst) = (mean + rise / count as f64, worst.max(rise));
            cut += loss.ticks_cut_short;
        }
        println!("{name}: {cut} ticks cut, a mean rise of {mean:.4}, and {worst:.4} at most");
        assert!(cut > 0 && mean <= 0.01, "{name}");
    }
}

#[test]
fn simulate_and_sweep_say_what_a_budget_costs() {
    let (scratch, file) = (Scratch::new(), checkout("docs/controllers/cart_pole.toml"));
    let ran = scratch.run("simulate", &file, "--max-work 20000 --json");
    let json = ran.exits(1).json();
    let (loss, statuses) = (&json["summary"]["budget"], json["statuses"].as_array());
    let cut = statuses
        .unwrap()
        .iter()
        .filter(|&status| status == "budget_spent");
    assert_eq!(loss["ticks_cut_short"], cut.count());
    assert!(loss["largest_error"].as_f64().unwrap() > 0.0);
    assert_ne!(loss["cost"], loss["unbudgeted_cost"]);

    let flags = "--max-work 20000 --samples 100 --out worst.json";
    let ran = scratch.run("sweep", &file, flags).exits(1);
    ran.prints("with no budget");
    assert!(scratch.read("worst.json").contains("\"max_work\": 20000"));
}

#[test]
fn a_budget_below_the_fixed_cost_is_an_error_that_gives_it() {
    let solve =
        |work: u32| Scratch::new().run("solve", &path("servo"), &format!("--max-work {work}"));
    let message = solve(100).exits(2).stderr;
    let (_, least) = message
        .trim()
        .split_once("the fixed cost of a tick is ")
        .unwrap();
    let least = least.parse().unwrap();
    solve(least).exits(1);
    solve(least - 1).refuses("fixed cost");
    let ran = Scratch::new().run("solve", "five_variable", "--max-work 50000");
    ran.refuses("`max_work` is for the method `tables`");
}
