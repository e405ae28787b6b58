//! Files that must open, now and in every later release, however they were saved.

use std::fs;

use serde_json::Value;

use crate::support::{Scratch, assert_near, fixture, shared};

#[test]
fn version_1_documents_give_their_expected_answers() {
    for precision in ["--precision f64", "--precision f32"] {
        for name in [
            "fixed.qps",
            "formulas.toml",
            "free.mps",
            "matrix.json",
            "sets.toml",
        ] {
            let ran = Scratch::new().run("validate", &fixture(name), precision);
            ran.exits(0).prints("1 agreed");
        }
    }
}

#[test]
fn fixed_qps_has_every_kind_of_bound_and_range() {
    let answer = Scratch::new()
        .run("solve", &fixture("fixed.qps"), "--json")
        .exits(0)
        .json();
    let x = [-1.0, 2.0, 0.5, -9.0, -9.0, 9.0, 3.0, 4.0, 5.0, 6.0];
    assert_near(&answer["x"], &x, 1e-12);
    assert_near(&answer["row_multipliers"], &[-12.0, 5.0, 4.0, -15.0], 1e-12);
    assert!((answer["qps_objective"].as_f64().unwrap() + 7.375).abs() < 1e-10);
}

#[test]
fn free_mps_may_maximise() {
    let ran = Scratch::new().run("solve", &fixture("free.mps"), "");
    ran.exits(0)
        .prints("objective -11, or 11")
        .prints("tables 2 0 chairs 1 0");
}

#[test]
#[ignore = "needs ../shared"]
fn shared_qps_files_give_the_objective_of_their_json_twins() {
    let cases = shared("cases");
    let entries: Vec<_> = fs::read_dir(format!("{cases}/qps")).unwrap().collect();
    assert!(!entries.is_empty());
    for entry in entries {
        let path = entry.unwrap().path();
        let twin = format!(
            "{cases}/affine/mm_{}.json",
            path.file_stem().unwrap().display()
        );
        let twin: Value = serde_json::from_str(&fs::read_to_string(twin).unwrap()).unwrap();
        let answer = Scratch::new()
            .run("solve", path.to_str().unwrap(), "--json")
            .exits(0)
            .json();
        let [found, expected] =
            [&answer, &twin["expect"]].map(|side| side["objective"].as_f64().unwrap());
        assert!(
            (found - expected).abs() <= 1e-8 * expected.abs().max(1.0),
            "{path:?}"
        );
    }
}

#[test]
fn the_way_a_file_was_saved_changes_nothing() {
    let scratch = Scratch::new();
    for name in ["matrix.json", "formulas.toml", "free.mps"] {
        let clean = fs::read_to_string(fixture(name)).unwrap();
        let expected = scratch.run("solve", &fixture(name), "--json").json();
        let windows = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
        let forms = [
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            windows.into_bytes(),
            clean
                .replace("\n ", "\n\t")
                .replace("= ", "=\t")
                .trim_end()
                .into(),
            clean
                .replace("[0, null", "[0.0, -inf")
                .replace("[null, 5", "[Infinity, 5e0")
                .into(),
            if name == "free.mps" {
                clean.to_lowercase().into()
            } else {
                clean.into()
            },
        ];
        for form in forms {
            let shouted = name.to_uppercase();
            scratch.write(&shouted, &form).write("stdin", &form);
            assert_eq!(
                scratch.run("solve", &shouted, "--json").json(),
                expected,
                "{name}"
            );
            assert_eq!(
                scratch.run("solve", "-", "--json").json(),
                expected,
                "{name}"
            );
        }
    }
}

#[test]
fn a_thousand_variables_are_within_the_limits() {
    let formulas: Vec<String> = (1..=1000).map(|i| format!("x{i} - {i}")).collect();
    let scratch = Scratch::new();
    scratch.write("large.toml", format!("operator = {formulas:?}"));
    let answer = scratch.run("solve", "large.toml", "--json").exits(0).json();
    assert_near(
        &answer["x"],
        &(1..=1000).map(f64::from).collect::<Vec<_>>(),
        1e-6,
    );
}
