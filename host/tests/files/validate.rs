//! `equipoise validate PATH...`, and that its checks can fail.

use equipoise::Status;
use equipoise_host::audit::{Verdict, judge};
use equipoise_host::front::{self, Format};
use equipoise_host::plan;
use equipoise_host::run::{Answer, Settings};

use crate::support::{Scratch, checkout};

#[test]
fn our_cases_agree_in_both_precisions() {
    for folder in ["tests/cases", "docs/problems"] {
        for precision in ["--precision f64", "--precision f32"] {
            let ran = Scratch::new().run("validate", &checkout(folder), precision);
            ran.exits(0).prints("0 declined, 0 wrong");
        }
    }
}

#[test]
fn a_wrong_expectation_exits_1() {
    let scratch = Scratch::new();
    for (expectation, reason) in [
        ("expect.x = [1.001]", "x is off by"),
        ("expect.objective = -0.4", "-0.4 is expected"),
        (
            "expect.status = 'infeasible'",
            "solved, but infeasible is expected",
        ),
        (
            "sequence = [{ offset = [-2], expect.x = [1] }]",
            "sequence[0]: x is off by",
        ),
    ] {
        scratch.write(
            "a.toml",
            format!("matrix = [[1]]\noffset = [-1]\n{expectation}"),
        );
        scratch
            .run("validate", "a.toml", "")
            .exits(1)
            .prints(reason);
    }
}

#[test]
fn a_bad_file_does_not_hide_the_others() {
    let scratch = Scratch::new();
    scratch
        .write("cases/a.json", "{")
        .write("cases/deeper/b.TOML", "matrix = [[1]]");
    scratch
        .write("cases/notes.txt", "")
        .write("other/notes.txt", "");
    let ran = scratch
        .run("validate", "cases", "")
        .exits(2)
        .prints("1 agreed");
    assert!(ran.stderr.contains("a.json: line 1"));
    scratch
        .run("validate", "other", "")
        .refuses("the folder holds no");
}

#[test]
fn false_claims_are_caught_without_an_expectation() {
    let spoilers: [fn(&mut Answer); 4] = [
        |answer| answer.x[0] += 1e-5,
        |answer| answer.x[1] = f64::NAN,
        |answer| answer.row_multipliers[0] *= 1.0001,
        |answer| answer.status = Status::Infeasible,
    ];
    for set in [
        "lower = [0, 0]",
        "l1 = [1, 0.5]",
        "sets = [{ kind = 'ball', radius = 2.2 }]",
    ] {
        let text =
            format!("operator = ['x1^3 - 9', 'x2 - 9']\nrows = [[1, 1]]\nrow_upper = [3]\n{set}");
        let file = front::parse(&text, Format::of_text(&text)).unwrap();
        let run = plan::solve(&file, None, &Settings::default()).unwrap();
        assert_eq!(
            judge(&file, &run).unwrap().verdict,
            Verdict::Agreed,
            "{set}"
        );
        for spoil in spoilers {
            let mut run = run.clone();
            spoil(&mut run.answers[0]);
            assert_eq!(judge(&file, &run).unwrap().verdict, Verdict::Wrong, "{set}");
        }
    }
}

#[test]
fn the_manual_s_first_file_is_solved() {
    let page = std::fs::read_to_string(crate::support::checkout("docs/files.md")).unwrap();
    let (_, rest) = page.split_once("```toml\n").unwrap();
    let scratch = Scratch::new();
    scratch.write("first.toml", rest.split_once("```").unwrap().0);
    let json = scratch.run("solve", "first.toml", "--json").exits(0).json();
    crate::support::assert_near(&json["x"], &[5.0, 3.0], 1e-9);
}
