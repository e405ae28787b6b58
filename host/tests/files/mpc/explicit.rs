//! Explicit controllers: seeded families against the online solver in f64, and the commands.

use std::collections::BTreeMap;

use equipoise::Status;
use equipoise_host::audit::{self, Verdict};
use equipoise_host::model::Model;
use equipoise_host::model::method::{Kind, Request};
use equipoise_host::plan;
use equipoise_host::run::{Precision, Runner, Settings, every_tick};
use fastrand::Rng;
use serde_json::{Value, json};

use super::plants::{Plant, between};
use super::{document, read};
use crate::support::{Scratch, assert_near, checkout};

const POINTS: usize = 300;

/// A seeded plant over a short horizon. Its hard limits cannot hold in part of its ranges.
fn controller(seed: u64) -> Value {
    let (plant, horizon) = (Plant::draw(seed), 2 + seed % 2);
    let (mut file, (states, inputs)) = (plant.document(), plant.b.shape());
    file["mpc"]["horizon"] = horizon.into();
    file["mpc"]["control_horizon"] = (if inputs == 1 { horizon } else { 1 + seed % 2 }).into();
    file["ranges"] = json!({
        "state": vec![[-3, 2]; states],
        "reference": Vec::from_iter((0..plant.c.nrows()).map(|at| if at == 0 { [-1, 2] } else { [0, 0] })),
        "last_input": vec![[-plant.most_input, plant.most_input]; inputs],
    });
    file
}

/// A QP in formulas with small whole coefficients, so that its limits repeat, cancel and meet in
/// corners. Some have an equation, a bound that moves, a term that is not linear or a poor condition.
fn formulas(seed: u64) -> Value {
    let rng = &mut Rng::with_seed(seed);
    let variables = &["x", "y", "z", "w"][..rng.usize(2..=4)];
    let terms = [
        "p",
        "q",
        ["r", "sin(3*r)", "p*r", "abs(q - r)"][rng.usize(..4)],
    ];
    let sum = |names: &[&str], rng: &mut Rng| {
        let term = |name: &&str| format!("{}*{name}", rng.i32(-1..=1));
        Vec::from_iter(names.iter().map(term)).join(" + ")
    };
    let mut cost = format!("({} - ({}))^2", sum(variables, rng), sum(&terms, rng));
    let weight = [1.0, 1e-1, 1e-3][rng.usize(..3)];
    for name in variables {
        cost += &format!(
            " + {weight}*({name} - {}*({}))^2",
            rng.i32(1..4),
            sum(&terms, rng)
        );
    }
    let mut constraints = BTreeMap::new();
    for row in 0..rng.usize(2..=6) {
        let left = format!("{}*x + {}", [-1, 1][row % 2], sum(&variables[1..], rng));
        let right = format!(
            "{} + {}",
            rng.i32(0..3),
            sum(&terms[..rng.usize(1..=3)], rng)
        );
        let relation = if row == 0 && seed.is_multiple_of(3) {
            "=="
        } else {
            "<="
        };
        constraints.insert(format!("row{row}"), format!("{left} {relation} {right}"));
        if rng.u8(..4) == 0 {
            constraints.insert(format!("twin{row}"), format!("2*({left}) <= 2*({right})"));
        }
    }
    json!({
        "variables": variables, "minimize": cost, "constraints": constraints, "lower": -2, "upper": 2,
        "parameters": { "p": 0, "q": 0, "r": 0 }, "ranges": { "p": [-2, 2], "q": [-1, 3], "r": [-1, 1] },
    })
}

/// Counts the solved and the infeasible among random points, half of them on faces of the ranges.
fn compare(model: &Model, online: Kind, seed: u64, counts: &mut [usize; 2]) {
    let (request, settings) = (Request::One(Kind::Explicit.into()), Precision::F32.into());
    let choice = match plan::choose(model, Some(&request), &settings) {
        Ok(choice) => Some(choice),
        Err(error) if format!("{error:#}").contains("nowhere") => None,
        Err(error) => panic!("{seed}: {error:#}"),
    };
    let mut explicit = (choice.as_ref()).map(|own| {
        (
            Runner::new(model, own, &settings).unwrap(),
            own.tree.as_ref().unwrap(),
        )
    });
    let mut online = Runner::new(model, &online.into(), &Settings::default()).unwrap();
    let rng = &mut Rng::with_seed(seed);
    for index in 0..POINTS {
        let mut drawn = |range: [f64; 2]| match index % 2 == 0 && rng.bool() {
            true => range[rng.usize(..2)],
            false => f64::from(between(rng, range[0], range[1]) as f32),
        };
        let point = Vec::from_iter(model.ranges().into_iter().map(&mut drawn));
        let tick = model.tick_at(&point, true);
        let right = online.solve(&tick).unwrap();
        let Some((explicit, tree)) = &mut explicit else {
            assert_eq!(right.status, Status::Infeasible, "{seed} at {point:?}");
            continue;
        };
        let ours = explicit.solve(&tick).unwrap();
        assert_eq!(ours.status, right.status, "{seed} at {point:?}");
        assert!(ours.iterations as usize <= tree.depth);
        counts[usize::from(ours.status == Status::Infeasible)] += 1;
        for ((x, right), width) in ours.x.iter().zip(&right.x).zip(&tree.widths) {
            let is_right = !ours.is_solved() || (x - right).abs() <= 1e-4 * width;
            assert!(is_right, "{seed} at {point:?}: {x} for {right}");
        }
    }
    let Some(choice) = choice else { return };
    let finding = audit::judge(model, &every_tick(model, &choice, &settings).unwrap()).unwrap();
    assert_eq!(
        finding.verdict,
        Verdict::Agreed,
        "{seed}: {}",
        finding.reason
    );
}

fn family(draw: fn(u64) -> Value, online: Kind, usual: u64) {
    let count = std::env::var("PLANTED").map_or(usual, |count| count.parse().unwrap());
    let mut counts = [0; 2];
    (0..count).for_each(|seed| compare(&read(&draw(seed)), online, seed, &mut counts));
    let least = count as usize * POINTS / 20;
    assert!(counts.iter().all(|&count| count > least), "{counts:?}");
}

#[test]
fn trees_of_seeded_plants_agree_with_the_online_solver() {
    family(controller, Kind::Tables, 9);
}

#[test]
fn trees_of_seeded_formulas_agree_with_the_online_solver() {
    family(formulas, Kind::Pivoting, 200);
}

fn motor() -> String {
    checkout("tests/cases/controllers/pmsm.toml")
}

#[test]
fn every_command_runs_the_same_tree() {
    let scratch = Scratch::new();
    let run = |command, flags: &str| {
        scratch.run(command, &motor(), &format!("--method explicit {flags}"))
    };
    let tree = run("solve", "--json").exits(0).json()["tree"].clone();
    let (regions, depth, bytes) = (&tree["regions"], &tree["depth"], &tree["bytes"]);
    let size = format!("{regions} regions, in a tree of depth {depth} that takes {bytes} bytes");
    for (command, flags) in [
        ("solve", ""),
        ("simulate", ""),
        ("sweep", "--samples 400"),
        ("codegen", "--out motor"),
    ] {
        run(command, flags).exits(0).prints(&size);
    }
    run("validate", "--precision f32")
        .exits(0)
        .prints("1 agreed");
    let swept = run("sweep", "--samples 400 --json").json();
    assert_eq!(&swept["worst_iterations"], depth);
    assert!((1e-9..1e-3).contains(&swept["worst_error"].as_f64().unwrap()));
    let [ours, online] = [
        run("simulate", "--json"),
        scratch.run("simulate", &motor(), "--json"),
    ]
    .map(|ran| ran.json());
    for tick in 0..60 {
        let expected: Vec<f64> = serde_json::from_value(online["inputs"][tick].clone()).unwrap();
        assert_near(&ours["inputs"][tick], &expected, 1e-6);
    }
}

#[test]
fn outside_the_ranges_it_says_so_and_keeps_the_limits() {
    let (scratch, text) = (Scratch::new(), std::fs::read_to_string(motor()).unwrap());
    let text = text
        .replace("[mpc]\n", "[mpc]\nrate_lower = [-inf, -3]\n")
        .replace("horizon = 2", "horizon = 1");
    scratch.write(
        "motor.toml",
        format!("state = [-400, 90]\nlast_input = [0, 29]\n{text}"),
    );
    let run = |flags| {
        scratch
            .run("solve", "motor.toml", &format!("--method explicit {flags}"))
            .exits(1)
    };
    run("").prints("state ia is -400, and its range is -30 to 30");
    let answer = run("--json").json();
    assert_eq!(answer["status"], "outside_ranges");
    let [a, b]: [f64; 2] = serde_json::from_value(answer["input"].clone()).unwrap();
    for side in [b, 0.866025 * a + 0.5 * b, 0.866025 * a - 0.5 * b] {
        assert!(side.abs() <= 27.71 + 1e-9, "{a}, {b}");
    }
    assert!(b >= 26.0 - 1e-9, "{b}");
}

#[test]
fn the_audit_finds_a_tree_that_is_wrong_in_one_leaf() {
    let model = equipoise_host::front::read(motor().as_ref()).unwrap();
    let request = Request::One(Kind::Explicit.into());
    let mut run = plan::solve(&model, Some(&request), &Settings::default()).unwrap();
    let nodes = &mut std::sync::Arc::make_mut(run.method.tree.as_mut().unwrap()).nodes;
    nodes[0] = nodes[1];
    let finding = audit::judge(&model, &run).unwrap();
    assert_eq!(finding.verdict, Verdict::Wrong);
    assert!(
        finding.reason.contains("of its range, at state ia = "),
        "{}",
        finding.reason
    );
}

#[test]
fn what_has_no_tree_is_refused() {
    let qp = |changes: Value| {
        let mut file = json!({ "variables": ["x"], "minimize": "(x - p)^2", "lower": 0, "upper": 1,
                               "parameters": { "p": 1 }, "ranges": { "p": [-1, 2] } });
        file.as_object_mut()
            .unwrap()
            .extend(changes.as_object().unwrap().clone());
        file
    };
    let (mut unranged, mut large) = (document("servo"), document("quadrotor"));
    unranged["ranges"] = json!({ "reference": [[0, 1]] });
    for range in large["ranges"]["state"].as_array_mut().unwrap() {
        *range = json!([-10, 10]);
    }
    for (file, method, cause) in [
        (
            qp(json!({})),
            "explicit:max_flash=20",
            "`max_flash` of 20 bytes",
        ),
        (qp(json!({ "max_work": 9000 })), "explicit", "no `max_work`"),
        (qp(json!({ "ranges": {} })), "explicit", "needs `ranges`"),
        (
            qp(json!({ "minimize": "(x - 1/p)^2" })),
            "explicit",
            "a formula in `p`",
        ),
        (
            qp(json!({ "minimize": "(p + 2)*x^2" })),
            "explicit",
            "fixed matrices",
        ),
        (
            qp(
                json!({ "variables": ["x", "y"], "minimize": "x^2 + y^2", "constraints": { "far": "x + y >= 4 + p" } }),
            ),
            "explicit",
            "nowhere",
        ),
        (
            unranged,
            "explicit",
            "`state position` needs a finite range",
        ),
        (large, "explicit", "more than 5000 regions"),
    ] {
        Scratch::new()
            .write("stdin", file.to_string())
            .run("solve", "-", &format!("--method {method}"))
            .refuses(cause);
    }
}
