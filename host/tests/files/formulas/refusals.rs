//! Mistakes in formulas, and files that would grow past a limit.

use equipoise_host::front::{self, Format, Syntax};

#[track_caller]
fn check(text: &str, message: &str) {
    let error = front::parse(text, Format::Document(Syntax::Toml)).map(drop);
    let error = error.expect_err(text).to_string();
    assert!(error.contains(message), "no `{message}` in: {error}");
}

#[test]
fn mistakes_name_their_place() {
    let head =
        "variables = ['x', 'y']\nparameters = { p = 1, v = [1, 2] }\nminimize = 'x^2 + y^2'\n";
    for (line, message) in [
        (
            "maximize = 'x'",
            "maximize: give F as `minimize` or as `maximize`",
        ),
        (
            "definitions = { a = 'b + 1', b = 'c', c = '2 * b' }",
            "definitions.b: the definitions form a cycle: `b` uses `c` uses `b`",
        ),
        (
            "definitions = { a = 'a' }",
            "definitions.a: the definitions form a cycle: `a` uses `a`",
        ),
        (
            "definitions = { p = '1' }",
            "definitions.p: the name `p` is already taken",
        ),
        (
            "definitions = { a = 'z' }",
            "definitions.a: character 1: unknown name `z`",
        ),
        (
            "constants = { k = [[1, 2], [3]] }",
            "constants.k: a list cannot hold both",
        ),
        (
            "constants = { k = '2 * p' }",
            "constants.k: a constant is a number",
        ),
        (
            "constraints = { c = 'x + y' }",
            "constraints.c: a constraint needs `<=`",
        ),
        (
            "constraints = { c = 'x = 1' }",
            "constraints.c: character 3: expected an operator such as `*`, or `<=`, `>=` or `==`",
        ),
        (
            "constraints = { c = 'x < 1' }",
            "constraints.c: a constraint can be met exactly",
        ),
        (
            "constraints = { c = '0 <= x >= 1' }",
            "constraints.c: two comparisons must both",
        ),
        (
            "constraints = { c = 'y <= x <= 1' }",
            "constraints.c: only the middle",
        ),
        (
            "constraints = { c = 'v * x <= [1, 2, 3]' }",
            "constraints.c: a list of 2 does not match a list of 3",
        ),
        (
            "constraints.c = { relation = 'x <= 1', weight = 0 }",
            "constraints.c.weight: expected a weight above zero",
        ),
        (
            "constraints.c = { relation = 'x <= 1', when = 'y' }",
            "constraints.c.when: a condition may use parameters, but no variable",
        ),
        (
            "constraints.c = { relation = 'x <= 1', wieght = 1 }",
            "constraints.c.wieght: unknown key `wieght`; did you mean `weight`?",
        ),
        (
            "upper = [1, 'x']",
            "upper[1]: this may use parameters, but only `constraints`",
        ),
        (
            "ranges = { q = [0, 1] }",
            "ranges.q: `q` is not among the file's `parameters`",
        ),
        (
            "ranges = { p = [1, 0] }",
            "ranges.p: the low end 1.0 is above the high end 0.0",
        ),
        (
            "ranges = { v = [[0, 1]] }",
            "ranges.v: the length is 1 but must be 2",
        ),
        (
            "sequence = [{ parameters = { v = [1] } }]",
            "sequence[0].parameters.v: the length is 1 but must be 2",
        ),
        (
            "sequence = [{ upper = 'p' }]",
            "sequence[0].upper: a step takes numbers",
        ),
    ] {
        check(&format!("{head}{line}"), &format!("line 4: {message}"));
    }
    for (line, message) in [
        (
            "constraints = { c = 'x + y >= 1 / (p - 2)' }",
            "`c` is not finite",
        ),
        (
            "constraints.c = { relation = 'x <= 1', weight = '2 - p' }",
            "the weight of `c` is not above zero",
        ),
        (
            "sets = [{ kind = 'ball', radius = '1.5 - p' }]",
            "the set of `x` has a negative radius",
        ),
        ("lower = 'sqrt(1 - p)'", "a bound on `x` is not finite"),
    ] {
        check(
            &format!("{head}{line}\n[[sequence]]\nparameters = {{ p = 2 }}"),
            &format!("sequence[0]: with these parameters, {message}"),
        );
    }
}

#[test]
fn each_variable_has_one_player() {
    let game = |second: &str| {
        format!(
            "variables = ['x', 'y', 'z']\nplayers = [\n\
             {{ variables = ['x'], minimize = 'x^2' }},\n{{ variables = {second}, minimize = 'y^2' }}]"
        )
    };
    check(&game("['y']"), "line 2: players: `z` belongs to no player");
    check(
        &game("['y', 'z', 'x']"),
        "line 4: players[1].variables[2]: `x` already belongs to players[0]",
    );
    check(
        &game("['y', 'w']"),
        "line 4: players[1].variables[1]: unknown variable `w`",
    );
    check("minimize = 'x1^2'", "the key `variables` is missing");
}

#[test]
fn short_files_cannot_grow_past_the_limits() {
    let file = |rest: &str| format!("variables = ['x']\nminimize = 'x^2'\n{rest}");
    check("variables = ['x[2001]']\nminimize = '0'", "limit of 2000");
    check(
        &file("constraints.c = '[x for i in 0..4001] <= 1'"),
        "limit of 4000",
    );
    check(
        &file("definitions.a = '[[0 for i in 0..1001] for j in 0..1000]'"),
        "limit of 1000000 entries",
    );
    let square = "definitions.a = '[[1 for i in 0..700] for j in 0..700]'";
    check(
        &file(&format!("{square}\ndefinitions.b = 'a @ a'")),
        "limit of 30000000 steps",
    );
}

#[test]
fn definitions_that_double_and_chain_cost_only_their_text() {
    let link = |index: usize| format!("d{} = '(d{index} + d{index}) / 2'\n", index + 1);
    let chain: String = (0..20_000).map(link).collect();
    let text =
        format!("variables = ['x']\nminimize = 'd20000^2'\n[definitions]\nd0 = 'x - 3'\n{chain}");
    let file = front::parse(&text, Format::Document(Syntax::Toml)).unwrap();
    let run = equipoise_host::plan::solve(&file, None, &equipoise_host::run::Precision::F32.into())
        .unwrap();
    assert_eq!(run.answers[0].x, [3.0]);
}
