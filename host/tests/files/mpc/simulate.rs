//! `equipoise simulate`.

use serde_json::{Value, json};

use super::{PLANTS, document, first_tick};
use crate::support::{Scratch, assert_near, checkout};

/// x+ = x + u with u = (reference - x) / 2, within one.
const TANK: &str = "state = [0]\nreference = [4]\n[mpc]\nstates = ['level']\ninputs = ['valve']\n\
                    a = [[1]]\nb = [[1]]\nhorizon = 1\nq = [1]\nr = [1]\ninput_lower = [-1]\ninput_upper = [1]\n";

fn simulate(file: &str, flags: &str) -> Value {
    let scratch = Scratch::new();
    let ran = scratch
        .write("stdin", file)
        .run("simulate", "-", &format!("--json {flags}"));
    ran.exits(0).json()
}

fn column(rows: &Value) -> Value {
    rows.as_array()
        .unwrap()
        .iter()
        .map(|row| row[0].clone())
        .collect()
}

#[test]
fn a_loop_by_hand() {
    let json = simulate(TANK, "--ticks 5");
    assert_near(&column(&json["states"]), &[0.0, 1.0, 2.0, 3.0, 3.5], 1e-12);
    assert_near(&column(&json["inputs"]), &[1.0, 1.0, 1.0, 0.5, 0.25], 1e-12);
    assert_eq!(json["statuses"], json!(vec!["solved"; 5]));

    let scratch = Scratch::new();
    scratch
        .write("tank.toml", TANK)
        .run("simulate", "tank.toml", "--ticks 5")
        .exits(0)
        .prints("level 2.46 4 -0.5")
        .prints("valve 0 (0%) 3 (60%) 0")
        .prints("Failed ticks: none. Most iterations: 1, at tick 0.");
}

#[test]
fn the_schedule_and_the_true_plant_are_followed() {
    let file = format!(
        "{TANK}e = [[1]]\n[simulation]\nticks = 4\nb = [[0.5]]\nschedule = [\
         {{ tick = 2, disturbance = [0.25], push = [-0.25] }}, {{ tick = 1, reference = [0] }}]"
    );
    let json = simulate(&file, "");
    assert_near(&column(&json["states"]), &[0.0, 0.5, 0.125, 0.28125], 1e-12);
    assert_near(&column(&json["references"]), &[4.0, 0.0, 0.0, 0.0], 0.0);
}

#[test]
fn noise_is_seeded_and_has_its_deviation() {
    let noisy = |key: &str, seed| {
        simulate(
            &format!("{TANK}[simulation]\n{key} = [0.01]\nseed = {seed}"),
            "--ticks 4000",
        )
    };
    assert_eq!(noisy("process_noise", 1), noisy("process_noise", 1));
    assert_ne!(
        noisy("process_noise", 1)["states"],
        noisy("process_noise", 2)["states"]
    );
    // The error halves in each tick, and gains the one noise, or half of the other.
    for (key, gain) in [("process_noise", 1.0), ("measurement_noise", 0.5)] {
        let levels: Vec<f64> = serde_json::from_value(column(&noisy(key, 1)["states"])).unwrap();
        let variance = levels[100..]
            .iter()
            .map(|level| (level - 4.0).powi(2))
            .sum::<f64>()
            / 3900.0;
        assert!(
            (variance.sqrt() / (0.01 * gain / 0.75_f64.sqrt()) - 1.0).abs() < 0.05,
            "{key}: {variance}"
        );
    }
}

#[test]
fn each_tick_is_what_solve_gives_for_its_state_in_either_precision() {
    for (name, precision) in PLANTS.into_iter().zip(["f32", "f64", "f32", "f32"]) {
        let flags = format!("--precision {precision}");
        let mut file = first_tick(name);
        let run = simulate(&file.to_string(), &format!("--ticks 30 {flags}"));
        let step = |tick: usize| json!({ "state": run["states"][tick], "last_input": run["inputs"][tick - 1] });
        file["sequence"] = (1..30).map(step).collect();
        let scratch = Scratch::new();
        let solved = scratch
            .write("stdin", file.to_string())
            .run("solve", "-", &format!("--json {flags}"))
            .json();
        assert_eq!(solved["sequence"][28]["input"], run["inputs"][29], "{name}");
        let first =
            serde_json::from_value::<Vec<f64>>(document(name)["expect"]["input"].clone()).unwrap();
        assert_near(&run["inputs"][0], &first, 1e-4);
    }
}

#[test]
fn failures_and_divergence_are_told_and_still_drawn() {
    let scratch = Scratch::new();
    let ran = scratch.run(
        "simulate",
        &super::path("cart_pole"),
        "--max-iterations 1 --ticks 10",
    );
    ran.exits(1).prints("budget_spent, first at tick 0");
    scratch.write("lost.toml", format!("{TANK}[simulation]\na = [[1e3]]"));
    for precision in ["f32", "f64"] {
        let ran = scratch.run(
            "simulate",
            "lost.toml",
            &format!("--ticks 500 --plot lost.svg --precision {precision}"),
        );
        ran.exits(1).prints("The loop stopped");
        assert!(
            scratch.read("lost.svg").contains("failed tick")
                && !scratch.read("lost.svg").contains("NaN")
        );
    }
}

#[test]
fn names_stay_text_and_no_other_file_is_replaced() {
    let scratch = Scratch::new();
    scratch.write(
        "tank.toml",
        TANK.replace("level", "=1+1,\"a\"")
            .replace("valve", "<script>"),
    );
    for _ in 0..2 {
        scratch
            .run(
                "simulate",
                "tank.toml",
                "--ticks 2 --csv tank.csv --plot tank.svg",
            )
            .exits(0);
    }
    assert_eq!(
        scratch.read("tank.csv"),
        "tick,status,iterations,\"'=1+1,\"\"a\"\"\",<script>,\"'=1+1,\"\"a\"\"_reference\"\n\
         0,solved,1,0.0,1.0,4.0\n1,solved,1,1.0,1.0,4.0\n"
    );
    assert_eq!(
        scratch
            .run("simulate", "tank.toml", "--ticks 2 --csv")
            .stdout,
        scratch.read("tank.csv")
    );
    let svg = scratch.read("tank.svg");
    assert!(
        svg.contains("&lt;script&gt;") && !svg.contains("<script") && svg.contains("iterations")
    );

    scratch
        .run("simulate", "tank.toml", "--csv tank.toml")
        .refuses("is not replaced");
    scratch
        .run("simulate", "tank.toml", "--plot tank.toml")
        .refuses("does not replace it");
    scratch
        .run("simulate", "tank.toml", "--ticks 0")
        .refuses("--ticks");
    scratch
        .run("simulate", &checkout("docs/problems/thrusters.toml"), "")
        .refuses("neither an `mpc` table nor `next`");
    scratch.write(
        "bad.toml",
        format!("{TANK}[simulation]\nschedule = [{{ tick = 1, push = [1, 2] }}]"),
    );
    scratch
        .run("simulate", "bad.toml", "")
        .refuses("simulation.schedule[0].push: the length is 2");
}
