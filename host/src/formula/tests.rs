use std::f64::consts::PI;

use anyhow::Result;

use super::parse::MAX_NESTING;
use super::{Builder, Formulas, Function, Node, Scope};

/// One formula in the variables `x` and `y`, the parameter `p` and the constant `k` = 10.
fn compile(source: &str) -> Result<Formulas> {
    let mut scope = Scope::default();
    let ten = Node::Number(10f64.to_bits());
    for (name, meaning) in [
        ("x", Node::Variable(0)),
        ("y", Node::Variable(1)),
        ("p", Node::Parameter(0)),
        ("k", ten),
    ] {
        scope.define(name, meaning)?;
    }
    let mut builder = Builder::new(scope, 2);
    builder.push(source)?;
    Ok(builder.finish())
}

fn value_and_gradient(source: &str, point: [f64; 2]) -> (f64, [f64; 2]) {
    let formulas = compile(source).unwrap();
    let (mut value, mut gradient) = ([0.0], [0.0; 2]);
    formulas.values.run(&point, &[5.0], &mut value);
    formulas.jacobian.run(&point, &[5.0], &mut gradient);
    (value[0], gradient)
}

#[test]
fn operators_bind_as_in_mathematics() {
    for (source, expected) in [
        ("1 + x * y", 7.0),
        ("-x^2", -4.0),
        ("x^y^2", 512.0),
        ("x ** -1", 0.5),
        ("x^-2 * 4", 1.0),
        ("(-x)^3", -8.0),
        ("12 / x / y", 2.0),
        ("x - y - 1", -2.0),
        ("x - -y", 5.0),
        ("\t1.5e1 + .5E+1\n+ 2. + 10e-1", 23.0),
        ("k * p", 50.0),
        ("pi + log(e)", PI + 1.0),
        ("min(x, y, 7) + max(x, y) + abs(-x) + pow(x, 0)", 8.0),
    ] {
        assert_eq!(
            value_and_gradient(source, [2.0, 3.0]).0,
            expected,
            "{source}"
        );
    }
}

#[test]
fn derivatives_agree_with_central_differences() {
    let calls = Function::ALL
        .iter()
        .map(|function| format!("y * {}(x * y)", function.0));
    let others = [
        "x / y - y^3 + x^-2",
        "x^y + 2^x + y^1.7 + x^p",
        "abs(x - y)",
        "min(x^2, y) * max(x, 3*y)",
        "max(y, x) - min(y, x)",
        "(x + y) * (x + y) / -(x + y)",
    ];
    for source in calls.chain(others.map(String::from)) {
        let point = [0.4, 0.7];
        let gradient = value_and_gradient(&source, point).1;
        for (index, exact) in gradient.into_iter().enumerate() {
            let moved = |step: f64| {
                let mut point = point;
                point[index] += step;
                value_and_gradient(&source, point).0
            };
            let estimate = (moved(1e-6) - moved(-1e-6)) / 2e-6;
            assert!(
                (exact - estimate).abs() < 1e-7,
                "{source}: {exact} against {estimate}"
            );
        }
    }
}

#[test]
fn an_infinite_slope_spoils_no_other_entry() {
    assert_eq!(
        value_and_gradient("sqrt(x) + y^2", [0.0, 0.0]).1,
        [f64::INFINITY, 0.0]
    );
    assert_eq!(
        value_and_gradient("sqrt(max(x, 0)) + y", [-1.0, 0.0]).1,
        [0.0, 1.0]
    );
}

#[test]
fn min_and_max_do_not_hide_nan() {
    for source in [
        "max(ln(x), y)",
        "max(y, ln(x))",
        "min(ln(x), y)",
        "0 * ln(x)",
    ] {
        assert!(
            value_and_gradient(source, [-1.0, 0.0]).0.is_nan(),
            "{source}"
        );
    }
}

#[test]
fn mistakes_are_named_with_their_place() {
    for (source, message) in [
        (
            "x + yy",
            "character 5: unknown name `yy`; did you mean `y`?",
        ),
        (
            "sqr(x)",
            "character 1: unknown function `sqr`; did you mean `sqrt`?",
        ),
        (
            "2 x",
            "character 3: expected an operator such as `*`, found `x`",
        ),
        (
            "(x + 1",
            "character 7: expected `)`, found the end of the formula",
        ),
        ("x \u{2212} 1", "(U+2212)"),
        ("", "character 1: expected a number"),
        ("1.2.3", "`1.2.3` is not a number"),
        ("x + 1/0", "character 5: `1/0` is not finite"),
        ("1e999^0", "`1e999` is not finite"),
        ("sin(x, y)", "`sin` takes one argument, not 2"),
        ("max(x)", "`max` takes two arguments, not 1"),
    ] {
        let error = compile(source).unwrap_err().to_string();
        assert!(error.contains(message), "{source}: {error}");
    }
}

#[test]
fn nesting_is_limited_and_length_is_not() {
    let nested = |depth| format!("{}x{}", "(".repeat(depth), ")".repeat(depth));
    assert!(compile(&nested(MAX_NESTING)).is_ok());
    for source in [
        nested(MAX_NESTING + 1),
        "-".repeat(100_000),
        "x^".repeat(100_000),
    ] {
        assert!(
            compile(&source)
                .unwrap_err()
                .to_string()
                .contains("limit of 200")
        );
    }
    let long = "x + ".repeat(50_000) + "y";
    assert_eq!(
        value_and_gradient(&long, [1.0, 1.0]),
        (50_001.0, [50_000.0, 1.0])
    );
}
