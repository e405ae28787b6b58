//! MPS and QPS as other programs write them.

use crate::support::{Ran, Scratch, assert_near};

/// The objective is `x^2 - 2 x` on [0, 3], whose minimum is at 1 and whose maximum is at 3.
const PARABOLA: &str = "NAME T
ROWS
 N obj
COLUMNS
 x obj -2
BOUNDS
 UP BND x 3
QUADOBJ
 x x 2
ENDATA
";

#[test]
fn a_stationary_point_does_not_pass_for_the_optimum() {
    let scratch = Scratch::new();
    scratch.write("least.mps", PARABOLA);
    scratch.write("most.mps", PARABOLA.replace("ROWS", "OBJSENSE MAX\nROWS"));
    scratch.write("saddle.toml", "matrix = [[1, 0], [0, -1]]");
    scratch.write("game.toml", "matrix = [[1, 1], [-1, 1]]");
    let answer = |file| scratch.run("solve", file, "--json").exits(0).json();

    assert_eq!(answer("least.mps")["optimality"], "optimum");
    assert!(answer("game.toml").get("optimality").is_none());
    let report = scratch.run("solve", "least.mps", "").stdout;
    assert!(!report.contains("stationary"), "{report}");
    for (file, caveat) in [
        ("most.mps", "not concave, so it need not be the maximum"),
        ("saddle.toml", "not convex, so it need not be the minimum"),
    ] {
        assert_eq!(answer(file)["status"], "solved");
        assert_eq!(answer(file)["optimality"], "stationary_point");
        for flags in ["", "--method pivoting --method newton"] {
            let ran = scratch.run("solve", file, flags).exits(0);
            ran.prints("only a stationary point").prints(caveat);
        }
    }
}

#[test]
fn latin_bytes_are_read_in_mps_but_not_in_toml() {
    let latin = |text: &str| text.chars().map(|c| c as u8).collect::<Vec<_>>();
    let text = format!("* Größe\n{}", PARABOLA.replace(" x", " débit"));
    let scratch = Scratch::new();
    scratch.write("a.mps", latin(&text));
    scratch.write("stdin", latin(&text));
    for file in ["a.mps", "-"] {
        let ran = scratch.run("solve", file, "--json").exits(0);
        assert_near(&ran.json()["x"], &[1.0], 1e-12);
        scratch.run("solve", file, "").prints("débit 1 0 3");
    }
    scratch.write("a.toml", latin("matrix = [[1]]\nname = 'é'"));
    let ran = scratch.run("solve", "a.toml", "");
    ran.refuses("line 2: byte 0xe9 is not UTF-8");
}

/// The objective is `x` on [-30, 60].
const INTERVAL: &str = "NAME T
ROWS
 N obj
 L most
 G least
COLUMNS
 x obj 1 most 1
 x least 1
RHS
 RHS most 60 least -30
BOUNDS
 FR BND x
ENDATA
";

fn solve(text: impl AsRef<[u8]>) -> Ran {
    let scratch = Scratch::new();
    scratch.write("a.mps", text).run("solve", "a.mps", "--json")
}

/// An empty `warning` stands for none.
#[track_caller]
fn assert_reads(text: impl AsRef<[u8]>, x: &[f64], objective: f64, warning: &str) {
    let ran = solve(text).exits(0);
    assert_near(&ran.json()["x"], x, 1e-12);
    assert!((ran.json()["qps_objective"].as_f64().unwrap() - objective).abs() < 1e-12);
    assert!(ran.stderr.contains(warning), "{}", ran.stderr);
    assert_eq!(ran.stderr.is_empty(), warning.is_empty(), "{}", ran.stderr);
}

#[test]
fn the_sense_is_read_wherever_a_writer_puts_it() {
    let from_pulp = "line 1: the objective is maximised, since PuLP";
    for (header, x, warning) in [
        ("*SENSE:Maximize\n", 60.0, from_pulp),
        ("* sense: max \r\n", 60.0, from_pulp),
        ("*SENSE:Minimize\n", -30.0, ""),
        ("* It makes no sense: maximize\n", -30.0, ""),
        ("*SENSE:Maximize\nOBJSENSE MIN\n", -30.0, "contradicts"),
        ("*SENSE:Maximize\nOBJSENSE\n MAX\n", 60.0, ""),
        ("OBJSEN\n  MAXIMIZE\n", 60.0, ""),
    ] {
        let text = header.to_owned() + &INTERVAL.replace("NAME T", "NAME my own model");
        assert_reads(text, &[x], x, warning);
    }
}

#[test]
fn the_constant_has_its_writers_sign() {
    let text = INTERVAL.replace("BOUNDS", " RHS obj 5\nBOUNDS");
    assert_reads(&text, &[-30.0], -35.0, "");
    let text = format!("* Class:      LP\n* Non-zeros:  2\n{text}");
    assert_reads(text, &[-30.0], -25.0, "the header is GLPK's");
}

#[test]
fn lazy_rows_and_cuts_are_rows() {
    for header in ["LAZYCONS", "LAZYCONS 3", "USERCUTS"] {
        let text = INTERVAL.replace(" G least", &format!("{header}\n G least"));
        assert_reads(text, &[-30.0], -30.0, "");
    }
}

#[test]
fn a_column_may_first_be_named_after_columns() {
    let coupled = PARABOLA.replace("ENDATA", " x y -1\n y y 2\nENDATA");
    let warning = "line 10: `y` is not in COLUMNS, so it is a new variable";
    assert_reads(&coupled, &[4.0 / 3.0, 2.0 / 3.0], -4.0 / 3.0, warning);
    let bounded = coupled.replace("QUADOBJ", " LO BND y 2\n FX BND z 7\nQUADOBJ");
    let warning = "line 8: `y` is not in COLUMNS, so it is a new variable, like 1 more";
    assert_reads(bounded, &[2.0, 2.0, 7.0], 0.0, warning);
    // The last field is a needless value, and no column.
    assert_reads(INTERVAL.replace("BND x", "x 0"), &[-30.0], -30.0, "");
}

#[test]
fn only_q_may_follow_the_end() {
    let appended = PARABOLA.replace("QUADOBJ", "ENDATA\nNAME T\nQMATRIX");
    assert_reads(appended, &[1.0], -1.0, "");
    solve(PARABOLA.repeat(2)).refuses("line 12: there is more after ENDATA");
    solve(format!("{PARABOLA} x x 1")).refuses("line 11: there is more after ENDATA");
}

#[test]
fn fixed_columns_count_latin_letters_once() {
    let text = b"ROWS
 N  co\xfbt
COLUMNS
    \xe9t\xe9 \xe0 l\xe0  co\xfbt      -1
BOUNDS
 UP BND       \xe9t\xe9 \xe0 l\xe0  3
ENDATA";
    assert_reads(text, &[3.0], -3.0, "");
}

#[test]
fn what_cannot_be_solved_is_refused_by_name() {
    for (part, replacement, cause) in [
        (" N obj", " N obj 2 1 0 0", "objectives with priorities"),
        ("ENDATA", "GENCONS\nENDATA", "general constraints"),
        ("ENDATA", "PWLOBJ\nENDATA", "piecewise linear costs"),
        ("ENDATA", "CSECTION k 0.0 QUAD\nENDATA", "cones"),
    ] {
        solve(INTERVAL.replace(part, replacement)).refuses(cause);
    }
    let bounds: String = (0..2000).map(|i| format!(" FR BND y{i}\n")).collect();
    let ran = solve(INTERVAL.replace("ENDATA", &(bounds + "ENDATA")));
    ran.refuses("line 2012: more variables than the limit of 2000");
}
