//! Safety filters whose rows conflict, stated with slack variables at heavy costs.

use equipoise::Status;
use equipoise_host::front::{self, Format, Syntax};
use equipoise_host::plan;
use equipoise_host::run::{Precision, Settings};
use fastrand::Rng;
use serde_json::json;

/// A filter and its answer. Its two rows are opposed, and their slacks have the same cost.
fn planted(random: &mut Rng) -> (String, [f64; 4]) {
    let mut between = |least: f64, most: f64| least + (most - least) * random.f64();
    let (angle, weight) = (between(0.0, 6.3), 10_f64.powf(between(4.0, 9.0)));
    let (normal, gap) = ([angle.cos(), angle.sin()], between(0.1, 1.0));
    let (u, steepness) = ([0; 2].map(|_| between(-0.9, 0.9)), between(1.0, 3.0));
    let row = normal.map(|entry| steepness * entry);
    let middle = row[0] * u[0] + row[1] * u[1];
    let cost = match random.u8(..3) {
        0 => "sum_squares(s) + weight * sum(s)",
        1 => "weight * sum_squares(s) + weight * sum(s)",
        _ => "weight * sum_squares(s)",
    };
    let cap = random.bool().then_some(3);
    let text = json!({
        "variables": ["u[2]", "s[2]"],
        "minimize": format!("sum_squares(u - wanted) + {cost}"),
        "constants": { "row": row, "weight": weight },
        "parameters": { "wanted": u, "low": middle + gap, "high": middle - gap },
        "lower": [-1, -1, 0, 0],
        "upper": [1, 1, cap, cap],
        "constraints": { "above": "row @ u + s[0] >= low", "below": "row @ u - s[1] <= high" },
    });
    (text.to_string(), [u[0], u[1], gap, gap])
}

#[test]
fn heavy_slacks_are_solved_in_f32_by_the_default_method() {
    let settings = Settings {
        precision: Precision::F32,
        ..Settings::default()
    };
    let (tried, mut declined) = (3000, 0);
    for seed in 0..tried {
        let (text, answer) = planted(&mut Rng::with_seed(seed));
        let file = front::parse(&text, Format::Document(Syntax::Json)).unwrap();
        let run = plan::solve(&file, None, &settings).unwrap();
        if !run.is_solved() {
            println!("{} declined {text}", run.method);
            assert_eq!(run.status(), Status::Stalled, "seed {seed}");
            declined += 1;
            continue;
        }
        // Where linear costs cancel, their rounding alone moves x along the rows' normal.
        let estimate =
            equipoise_host::audit::error_estimates(&file, file.inequality().unwrap(), &run)
                .unwrap()[0]
                .unwrap();
        let misses = run.answers[0].x.iter().zip(answer);
        let error = misses.fold(0.0, |most, (x, answer)| (x - answer).abs().max(most));
        assert!(error <= 3.0 * estimate, "seed {seed}: off by {error:e}");
        assert!(
            error <= 1e-4 || text.contains("+ sum_squares(s)"),
            "seed {seed}: off by {error:e}"
        );
    }
    assert!(declined * 500 <= tried, "{declined}");
}
