//! "Solved" means right, and an answer that is not exact says how far off it may be.

use equipoise_host::audit::{self, Verdict};
use equipoise_host::model::method::Kind;
use equipoise_host::run::Precision;
use equipoise_host::{front, plan};
use serde_json::Value;

use crate::support::{Scratch, checkout, shared};

const PRECISIONS: [&str; 2] = ["--precision f32", "--precision f64"];

fn fault(name: &str) -> String {
    checkout(&format!("host/tests/faults/{name}.json"))
}

fn verdict(file: &str, flags: &str) -> Value {
    let ran = Scratch::new().run("validate", file, &format!("--json {flags}"));
    ran.json()[0].clone()
}

/// The first tick, and then the sequence.
fn ticks(all: &Value) -> impl Iterator<Item = &Value> {
    std::iter::once(all).chain(all["sequence"].as_array().into_iter().flatten())
}

fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

#[test]
fn zero_components_heavy_weights_and_answers_at_zero_agree() {
    let numbered = [
        ("zero_component", 4),
        ("heavy_soft_rows", 2),
        ("heavy_slack", 2),
    ];
    let numbered = numbered.map(|(kind, count)| (1..=count).map(move |k| format!("{kind}_{k}")));
    let named = ["answer_at_zero", "double_root_at_zero"].map(String::from);
    for name in numbered.into_iter().flatten().chain(named) {
        for flags in PRECISIONS {
            let found = verdict(&fault(&name), flags);
            assert_eq!(found["verdict"], "agreed", "{flags}: {found}");
        }
    }
}

fn formulas(name: &str) -> String {
    checkout(&format!("host/tests/faults/{name}.toml"))
}

#[test]
fn flat_starts_friction_and_good_tracking_agree() {
    for name in [
        "water_filling",
        "flat_start",
        "on_reference",
        "car_on_reference",
        "friction_warm_start",
    ] {
        let method = if name.starts_with("friction") {
            "pivoting"
        } else {
            "newton"
        };
        for precision in PRECISIONS {
            let found = verdict(&formulas(name), &format!("{precision} --method {method}"));
            assert_eq!(found["verdict"], "agreed", "{precision}: {found}");
        }
    }
}

/// The file has no `expect`, so only the residual and the estimate can tell.
#[test]
fn rounding_in_a_formula_does_not_excuse_a_wrong_point() {
    let model = front::read(formulas("on_reference").as_ref()).unwrap();
    for (precision, shift) in [(Precision::F32, 1e-3), (Precision::F64, 1e-6)] {
        let mut run = plan::solve(&model, None, &precision.into()).unwrap();
        assert_eq!(run.method.kind, Kind::Newton);
        assert_eq!(audit::judge(&model, &run).unwrap().verdict, Verdict::Agreed);
        run.answers[0].x[0] += shift;
        assert_eq!(audit::judge(&model, &run).unwrap().verdict, Verdict::Wrong);
    }
}

#[test]
fn a_gradient_that_vanishes_proves_nothing() {
    for name in ["product", "squared_cone", "obstacle_dead_ahead"] {
        for flags in PRECISIONS {
            let ran = Scratch::new().run("solve", &formulas(name), &format!("--json {flags}"));
            assert_ne!(ran.json()["status"], "infeasible", "{name} {flags}");
            assert_ne!(
                verdict(&formulas(name), flags)["verdict"],
                "wrong",
                "{name} {flags}"
            );
        }
    }
}

#[test]
fn only_a_conflict_of_convex_constraints_is_infeasible() {
    let scratch = Scratch::new();
    for (constraints, status, words) in [
        ("a = 'x^2 >= 4'", "stalled", "another `start` may do"),
        (
            "a = 'x^2 <= 0.25', b = 'x >= 0.75', c = 'x^2 >= 0.01'",
            "infeasible",
            "No point meets",
        ),
    ] {
        let text = format!(
            "variables = ['x']\nminimize = 'x^2'\nlower = -1\nupper = 1\nconstraints = {{ {constraints} }}"
        );
        let ran = scratch.write("a.toml", text).run("solve", "a.toml", "");
        ran.exits(1).prints(status).prints(words);
    }
}

#[test]
fn a_point_where_f_only_fades_is_not_solved() {
    for name in ["flat_tail", "runaway_1", "runaway_2"] {
        for flags in PRECISIONS {
            let found = verdict(&fault(name), flags);
            assert_ne!(found["verdict"], "wrong", "{flags}: {found}");
        }
    }
}

/// `validate` excuses a stall where F is not monotone, so this asks for more than its exit status.
fn assert_agrees(file: &str) {
    for flags in PRECISIONS {
        let found = verdict(file, flags);
        assert_eq!(found["verdict"], "agreed", "{flags}: {found}");
    }
}

#[test]
fn problems_that_are_hard_for_newton_agree() {
    for name in [
        "logit_1",
        "logit_2",
        "ball_and_rows",
        "kojima_shindo_far_start",
        "singular_at_answer",
    ] {
        assert_agrees(&fault(name));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn public_circuits_contacts_and_allocations_agree() {
    for name in [
        "hexacopter",
        "quadruped_1",
        "quadruped_4",
        "circuit_1",
        "circuit_2",
        "circuit_3",
        "cones_box_stack",
        "cones_rank_deficient",
        "coulomb_rank_deficient",
    ] {
        assert_agrees(&shared(&format!("faults/public/{name}.json")));
    }
}

/// Its entries span sixteen decades, and most of its diagonal is zero.
#[test]
#[ignore = "needs ../shared"]
fn a_converter_is_solved_with_other_component_values() {
    let text = std::fs::read_to_string(shared("faults/public/circuit_3.json")).unwrap();
    let (scratch, mut agreed) = (Scratch::new(), 0);
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut circuit: Value = serde_json::from_str(&text).unwrap();
        circuit["expect"] = serde_json::json!({ "monotone": false });
        let rows = circuit["matrix"].as_array_mut().unwrap().iter_mut();
        for entry in rows.flat_map(|row| row.as_array_mut().unwrap()) {
            // The ones are Kirchhoff's laws.
            if let Some(value) = entry.as_f64().filter(|value| value.abs() != 1.0) {
                *entry = (value * (0.6 + random.f64())).into();
            }
        }
        let ran = scratch.write("a.json", circuit.to_string());
        let found = ran.run("validate", "a.json", "--json").exits(0).json();
        agreed += u32::from(found[0]["verdict"] == "agreed");
    }
    assert!(agreed >= 38, "{agreed}");
}

#[test]
fn an_inexact_answer_says_so() {
    for name in ["cart_pole_condensed", "inexact_slack"] {
        let (scratch, file) = (Scratch::new(), fault(name));
        let stated: Value = serde_json::from_str(&std::fs::read_to_string(&file).unwrap()).unwrap();
        let ran = scratch
            .run("solve", &file, "--json --precision f32")
            .exits(0);
        assert!(
            ran.stderr.contains("in f32 x may be off by") && ran.stderr.contains("Solve in f64")
        );
        assert!(!ran.stderr.contains("monotone"), "{}", ran.stderr);
        for (tick, stated) in ticks(&ran.json()).zip(ticks(&stated)) {
            let (x, answer) = (numbers(&tick["x"]), numbers(&stated["expect"]["x"]));
            let errors = x.iter().zip(&answer).map(|(x, answer)| (x - answer).abs());
            let ratio = tick["error_estimate"].as_f64().unwrap() / errors.fold(0.0, f64::max);
            assert!((1.0 / 3.0..100.0).contains(&ratio), "{name}: {ratio}");
            let order = x.len() + numbers(&tick["row_multipliers"]).len();
            assert!(tick["iterations"].as_u64().unwrap() <= 10 * order as u64);
        }
        assert_eq!(verdict(&file, "--precision f32")["verdict"], "inexact");
        assert_eq!(verdict(&file, "")["verdict"], "agreed");
        assert_eq!(scratch.run("solve", &file, "").exits(0).stderr, "");
        let generated = scratch.run("codegen", &file, "--out generated").exits(0);
        assert!(generated.stderr.contains("in f32 x may be off by"));
    }
}

#[test]
fn a_useless_x_draws_a_warning_in_f64_too() {
    // The objective falls for ever along u = v, and soon by less than the other term's rounding.
    let text = "variables = ['u', 'v']\nminimize = 'exp(-u - v) + (u - v - 1)^2'";
    let ran = Scratch::new()
        .write("a.toml", text)
        .run("solve", "a.toml", "");
    assert!(
        ran.code == Some(1) || ran.stderr.contains("a.toml: x may be off by"),
        "{}",
        ran.stdout
    );
}

/// The estimate of `solve` on `a.toml`, over the true error.
fn estimate_over_error(scratch: &Scratch, flags: &str, answer: &[f64]) -> f64 {
    let ran = scratch.run("solve", "a.toml", &format!("--json {flags}"));
    let tick = ran.exits(0).json();
    let errors = numbers(&tick["x"]).into_iter().zip(answer);
    let error = errors.fold(0.0, |most, (x, answer)| (x - answer).abs().max(most));
    tick["error_estimate"].as_f64().unwrap() / error
}

#[test]
fn the_error_estimate_holds_with_nonlinear_constraints() {
    let (scratch, mut ratios) = (Scratch::new(), Vec::new());
    for seed in 0..20 {
        // The point of a disc that is nearest to a target, with the constraint in any units.
        let mut random = fastrand::Rng::with_seed(seed);
        let unit = 10_f64.powi(random.i32(-1..=3));
        let scale = 10_f64.powi(random.i32(-5..=5));
        let [a, b, angle] = [unit, unit, 6.0].map(|most| most * random.f64());
        let at = |radius: f64| [a + radius * angle.cos(), b + radius * angle.sin()];
        let [s, t] = at(3.0 * unit);
        let text = format!(
            "variables = ['u', 'v']\nminimize = '(u - ({s}))^2 + (v - ({t}))^2'\nconstraints = \
             {{ disc = '{scale} * (u - {a})^2 + {scale} * (v - {b})^2 <= {scale} * {}' }}",
            4.0 * unit * unit
        );
        scratch.write("a.toml", text);
        ratios
            .extend(PRECISIONS.map(|flags| estimate_over_error(&scratch, flags, &at(2.0 * unit))));
    }
    ratios.sort_by(f64::total_cmp);
    assert!(ratios[0] >= 1.0 / 3.0 && ratios[20] <= 100.0, "{ratios:?}");
}

#[test]
fn the_error_estimate_counts_the_rounding_of_parameters() {
    let scratch = Scratch::new();
    for (limit, answer) in [
        ("u <= far - near", [0.1, 5.0]),
        ("u + v <= far - near", [0.05; 2]),
    ] {
        let text = format!(
            "variables = ['u', 'v']\nminimize = '(u - 5)^2 + (v - 5)^2'\n\
             parameters = {{ far = 1000.1, near = 1000 }}\nconstraints = {{ gap = '{limit}' }}"
        );
        let ratio = estimate_over_error(scratch.write("a.toml", text), PRECISIONS[0], &answer);
        assert!((1.0 / 3.0..100.0).contains(&ratio), "{limit}: {ratio}");
    }
}

#[test]
fn an_error_that_the_estimate_does_not_cover_is_wrong() {
    let scratch = Scratch::new();
    scratch.write(
        "a.toml",
        "matrix = [[3]]\noffset = [-1]\nexpect = { x = [0.334] }",
    );
    for flags in PRECISIONS {
        scratch
            .run("validate", "a.toml", flags)
            .exits(1)
            .prints("1 wrong");
    }
}

#[test]
fn the_error_estimate_is_null_where_the_answer_is_not_unique() {
    let scratch = Scratch::new();
    for (text, is_unique) in [
        ("matrix = [[1, 1], [1, 1]]\noffset = [-1, -1]", false),
        (
            "matrix = [[0, 0], [0, 0]]\noffset = [1, 1]\nsets = [{ kind = 'simplex', total = 1 }]",
            false,
        ),
        (
            "matrix = [[0, 0], [0, 0]]\noffset = [1, 2]\nsets = [{ kind = 'simplex', total = 1 }]",
            true,
        ),
        (
            "variables = ['a', 'b']\nminimize = 'a + b'\nconstraints = { disc = 'a^2 + b^2 <= 1' }",
            true,
        ),
        ("operator = ['exp(x1) - 3']", true),
    ] {
        for flags in PRECISIONS {
            let ran =
                scratch
                    .write("a.toml", text)
                    .run("solve", "a.toml", &format!("--json {flags}"));
            let estimate = ran.json().get("error_estimate").map(Value::as_f64);
            assert_eq!(
                estimate.unwrap().is_some_and(|error| error < 1e-4),
                is_unique,
                "{text}: {estimate:?}"
            );
            assert_eq!(estimate.unwrap().is_some(), is_unique, "{text}");
        }
    }
}

#[test]
fn a_stall_is_blamed_on_its_real_cause() {
    let scratch = Scratch::new();
    let definite =
        "matrix = [[3, 1.1, 0.3], [1.1, 7, 0.9], [0.3, 0.9, 5]]\noffset = [0.7, -1.3, 0.11]";
    let ran = scratch.write("a.toml", definite).run(
        "solve",
        "a.toml",
        "--precision f32 --tolerance 1e-30",
    );
    assert!(
        !ran.exits(1)
            .prints("the tolerance too tight")
            .stdout
            .contains("monotone")
    );

    let falling = "matrix = [[-1]]\noffset = [-1]\nlower = [0]";
    let ran = scratch
        .write("a.toml", falling)
        .run("solve", "a.toml", "--method first-order");
    assert!(ran.exits(1).stderr.contains("not monotone"));
}

#[test]
fn a_semidefinite_matrix_rounded_to_f32_draws_no_warning() {
    let scratch = Scratch::new();
    for seed in 0..20 {
        let mut random = fastrand::Rng::with_seed(seed);
        let factor: Vec<[f32; 2]> = (0..8)
            .map(|_| [random.f32() - 0.5, 9.0 * random.f32()])
            .collect();
        let row = |a: &[f32; 2]| {
            factor
                .iter()
                .map(|b| a[0] * b[0] + a[1] * b[1])
                .collect::<Vec<_>>()
        };
        let text = format!("matrix = {:?}", factor.iter().map(row).collect::<Vec<_>>());
        let ran = scratch.write("a.toml", text).run("solve", "a.toml", "");
        assert_eq!(ran.exits(0).stderr, "", "seed {seed}");
    }
}
