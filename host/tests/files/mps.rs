//! MPS and QPS as other programs write them.

use crate::support::{Scratch, assert_near};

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
