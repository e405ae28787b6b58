use std::f64::consts::PI;

use anyhow::Result;

use super::parse::{self, MAX_NESTING};
use super::{Array, Extent, Formulas, Function, Graph, Node, Program, Scope, gradient};

/// One formula in the variables `x` and `y`, the list `v` of both, the parameter `p`, the constant
/// `k` = 10 and the matrix `M` = [[1, 2], [3, 4], [5, 6]].
fn compile(source: &str) -> Result<Formulas> {
    let (mut scope, mut graph) = (Scope::default(), Graph::default());
    let [x, y, p] =
        [Node::Variable(0), Node::Variable(1), Node::Parameter(0)].map(|node| graph.insert(node));
    let matrix = Array {
        extent: Extent::Matrix(3, 2),
        entries: (1..=6).map(|entry| graph.number(entry.into())).collect(),
    };
    for (name, meaning) in [
        ("x", x.into()),
        ("y", y.into()),
        ("p", p.into()),
        ("k", graph.number(10.0).into()),
        ("v", Array::stack(vec![x.into(), y.into()])?),
        ("M", matrix),
    ] {
        scope.define(name, meaning)?;
    }
    let value = parse::formula(source, &scope, &mut graph)?.scalar()?;
    let slopes: Vec<_> = gradient(&mut graph, value)?.into_iter().collect();
    Ok(Formulas {
        values: Program::of_list(graph.nodes(), &[value]),
        jacobian: Program::extract(graph.nodes(), &slopes),
        objective: None,
    })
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

#[test]
fn lists_and_matrices_are_written_out() {
    for (source, expected) in [
        ("sum(v) + len(v) + len(M)", 10.0),
        ("v[0] * 10 + v[len(v) - 1]", 23.0),
        ("M[2, 0] + M[1][1] + sum(M[0..2, 1])", 15.0),
        ("sum(M @ v)", 8.0 + 18.0 + 28.0),
        ("([1, 0, -1] @ M)[1] + v @ v", 9.0),
        ("(transpose(M) @ M)[0, 1]", 44.0),
        ("sum(2 * v^2 - v / [2, 3])", 24.0),
        ("sum_squares(v) + norm([x + 1, 4]) + dot(v, [1, -1])", 17.0),
        ("max(v) + min(M) + sum(max(v, 2.5))", 9.5),
        ("cross([1, 0, 0], [0, x, y]) @ [100, 10, 1]", -28.0),
        ("sum(i * v[i] for i in 0..2)", 3.0),
        ("sum(sum(M[i, j] for j in 0..i) for i in 0..3)", 14.0),
        ("sum(M[i] for i in 1..3)[1]", 10.0),
        ("[[i - j for j in 0..2] for i in 0..3][2, 1]", 1.0),
        ("max(v[i]^2 for i in 0..2) + sum(1 for i in 3..3)", 9.0),
    ] {
        assert_eq!(
            value_and_gradient(source, [2.0, 3.0]).0,
            expected,
            "{source}"
        );
    }
}

#[test]
fn a_length_has_a_slope_at_zero() {
    assert_eq!(value_and_gradient("norm(v) + x", [0.0, 0.0]).1, [1.0, 0.0]);
    assert_eq!(
        value_and_gradient("sqrt(x^2 + 4 * y^2)", [0.0, 1.0]).1,
        [0.0, 2.0]
    );
}

#[test]
fn mistakes_in_lists_are_named_with_their_place() {
    for (source, message) in [
        ("v", "expected a number, found a list of 2"),
        (
            "x + v[2]",
            "character 5: there is no entry 2 in a list of 2",
        ),
        ("v[0.5]", "character 3: expected a whole number"),
        ("v[p]", "character 3: an index cannot depend on"),
        ("x[0]", "too many indices for a number"),
        (
            "sum(M * v)",
            "character 7: a 3 by 2 matrix does not match a list of 2 entry by entry; the matrix product is `@`",
        ),
        ("sum(v @ M)", "a list of 2 cannot multiply a 3 by 2 matrix"),
        (
            "sum([v, 1])",
            "a list cannot hold both a list of 2 and a number",
        ),
        ("sum([M])", "a list cannot hold a matrix"),
        (
            "sum(x for x in 0..2)",
            "character 11: the name `x` is already taken",
        ),
        ("sum(i, 1 for i in 0..2)", "character 6: expected `for`"),
        ("sum(1 / [1, 0])", "has an entry that is not finite"),
        ("sum(1 for i in 0..1e7)", "the limit of 1000000"),
        (
            "sum(sum(1 for j in 0..1e6) * 1e-300 * 1e-300 * 1 for i in 0..1e6)",
            "limit of 30000000 steps",
        ),
    ] {
        let error = compile(source).unwrap_err().to_string();
        assert!(error.contains(message), "{source}: {error}");
    }
}
