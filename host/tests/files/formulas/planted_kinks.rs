//! Seeded problems with kinks and heavy weights, built around an answer and its subgradients.

use fastrand::Rng;
use nalgebra::{DMatrix, DVector};
use serde_json::{Map, Value, json};

type Vector = DVector<f64>;
type Matrix = DMatrix<f64>;

/// A file in the variables `x`, with its answer and the prices of its constraints.
pub struct Planted {
    pub file: Value,
    pub x: Vec<f64>,
    pub prices: Vec<f64>,
}

fn between(random: &mut Rng, least: f64, most: f64) -> f64 {
    least + (most - least) * random.f64()
}

fn vector(random: &mut Rng, size: usize) -> Vector {
    Vector::from_fn(size, |_, _| between(random, -2.0, 2.0))
}

/// It is far from losing rank, so that rounding the data to f32 hardly moves the answer.
fn matrix(random: &mut Rng, rows: usize, columns: usize) -> Matrix {
    loop {
        let matrix = Matrix::from_fn(rows, columns, |_, _| between(random, -2.0, 2.0));
        if matrix.singular_values().min() > 0.3 {
            return matrix;
        }
    }
}

fn list(vector: &Vector) -> Value {
    json!(vector.as_slice())
}

fn rows(matrix: &Matrix) -> Value {
    matrix
        .row_iter()
        .map(|row| list(&row.transpose()))
        .collect()
}

/// A value for `abs` to take, which is often zero, and a slope of `abs` there.
fn values_and_slopes(random: &mut Rng, size: usize) -> (Vector, Vector) {
    let values = vector(random, size).map(|value| if random.bool() { value } else { 0.0 });
    let slope = |value: f64| match value {
        0.0 => between(random, -0.9, 0.9),
        _ => value.signum(),
    };
    let slopes = values.map(slope);
    (values, slopes)
}

/// Makes each of the `named` numbers a constant or a parameter, by chance.
fn planted(random: &mut Rng, mut file: Value, named: Value, x: &Vector) -> Planted {
    let named = named.as_object().unwrap().clone().into_iter();
    let (parameters, constants): (Map<_, _>, Map<_, _>) = named.partition(|_| random.bool());
    file["variables"] = json!([format!("x[{}]", x.len())]);
    (file["parameters"], file["constants"]) = (parameters.into(), constants.into());
    let (x, prices) = (x.as_slice().to_vec(), Vec::new());
    Planted { file, x, prices }
}

pub fn lasso(random: &mut Rng) -> Planted {
    let (size, w) = (random.usize(2..7), 10_f64.powf(between(random, -2.0, 1.5)));
    let (a, (x, slopes)) = (
        matrix(random, size + 2, size),
        values_and_slopes(random, size),
    );
    let b = &a * &x + a.clone().pseudo_inverse(0.0).unwrap().tr_mul(&slopes) * w;
    let file = json!({ "minimize": "sum_squares(A @ x - b) / 2 + w * sum(abs(x))" });
    planted(
        random,
        file,
        json!({ "A": rows(&a), "b": list(&b), "w": w }),
        &x,
    )
}

/// Exact penalties: `abs` and hinges of several variables, which hold at weights up to 1e9.
pub fn penalties(random: &mut Rng) -> Planted {
    let (size, w) = (random.usize(2..6), 10_f64.powf(between(random, 0.5, 9.0)));
    let count = random.usize(1..=size);
    let x = vector(random, size);
    let a = matrix(random, count, size);
    let forces = vector(random, count);
    let (penalty, forces) = match random.bool() {
        true => ("abs(A @ x - b)", forces),
        false => ("max(A @ x - b, 0)", forces.abs()),
    };
    let file = json!({ "minimize": format!("sum_squares(x - c) / 2 + w * sum({penalty})") });
    let c = &x + a.tr_mul(&forces);
    planted(
        random,
        file,
        json!({ "A": rows(&a), "b": list(&(&a * &x)), "c": list(&c), "w": w }),
        &x,
    )
}

/// A linear program. One piece more than there are variables is greatest at the answer.
pub fn minimax(random: &mut Rng) -> Planted {
    let size = random.usize(1..6);
    let (x, spanning) = (vector(random, size), matrix(random, size, size));
    let shares = Vector::from_fn(size, |_, _| between(random, 0.3, 1.0));
    let mut a = matrix(random, size + 4, size);
    a.rows_mut(0, size).copy_from(&spanning);
    a.set_row(size, &-shares.tr_mul(&spanning));
    let level = |row, _| {
        if row <= size {
            1.0
        } else {
            between(random, -0.9, 0.9)
        }
    };
    let b = &a * &x - Vector::from_fn(size + 4, level);
    let file = match random.u8(..3) {
        0 => json!({ "minimize": "max(A @ x - b)" }),
        1 => json!({ "minimize": "max(abs(A @ x - b))" }),
        _ => json!({ "maximize": "ln(2 + min(b - A @ x))" }),
    };
    planted(random, file, json!({ "A": rows(&a), "b": list(&b) }), &x)
}

/// Weber's problem. In half of them the answer is the first of the points. The distances have a unit of their own.
pub fn sum_of_norms(random: &mut Rng) -> Planted {
    let size = random.usize(2..4);
    let (x, mut spokes) = (vector(random, size), matrix(random, size + 2, size));
    let mut w = Vector::from_fn(size + 2, |_, _| between(random, 0.5, 2.0));
    let pull = |row: usize| spokes.row(row).normalize().transpose() * w[row];
    let pull: Vector = (1..size + 2).map(pull).sum();
    let is_at_point = random.bool();
    w[0] = pull.norm()
        * if is_at_point {
            between(random, 1.1, 10.0)
        } else {
            1.0
        };
    spokes.set_row(
        0,
        &(-pull.normalize() * f64::from(!is_at_point)).transpose(),
    );
    let points = Matrix::from_fn(size + 2, size, |row, at| x[at] + spokes[(row, at)]);
    let file = json!({ "minimize": "sum(w[i] * norm(k * (x - P[i])) for i in 0..len(w))" });
    let k = 10_f64.powi(random.i32(-3..=3));
    let named = json!({ "P": rows(&points), "w": list(&w), "k": k });
    planted(random, file, named, &x)
}

/// The slopes of a norm's entries differ by up to four decades.
pub fn uneven_norm(random: &mut Rng) -> Planted {
    let size = random.usize(2..5);
    let (x, entries) = (vector(random, size), vector(random, size));
    let d = Vector::from_fn(size, |_, _| 10_f64.powf(between(random, -4.0, 0.0)));
    let (b, c) = (
        d.component_mul(&x) - &entries,
        &x + d.component_mul(&entries.normalize()),
    );
    let file = json!({ "minimize": "sum_squares(x - c) / 2 + norm(d * x - b)" });
    let named = json!({ "b": list(&b), "c": list(&c), "d": list(&d) });
    planted(random, file, named, &x)
}

/// Thrusters that only push. Some rest at zero, which is also their unconstrained minimum.
pub fn idle_thrusters(random: &mut Rng) -> Planted {
    let (size, w) = (random.usize(3..7), 10_f64.powf(between(random, 1.0, 3.0)));
    let (a, forces) = (matrix(random, 2, size), vector(random, 2).abs());
    let x = a.tr_mul(&forces).map(|force| (-force).max(0.0));
    let file = json!({
        "minimize": "sum_squares(x) + w * sum_squares(max(A @ x - b, 0))",
        "lower": 0,
        "method": "tables:form=square-root",
    });
    let b = &a * &x - forces / w;
    let mut planted = planted(random, file, json!({ "b": list(&b) }), &x);
    (
        planted.file["constants"]["A"],
        planted.file["constants"]["w"],
    ) = (rows(&a), json!(w));
    planted
}

/// The first tick lies beyond every hinge, so the second starts on their steep sides.
pub fn hinges(random: &mut Rng) -> Planted {
    let (size, w) = (random.usize(1..6), 10_f64.powf(between(random, 0.0, 9.0)));
    let count = random.usize(1..=size);
    let (x, a) = (vector(random, size), matrix(random, count, size));
    let forces = vector(random, count);
    let excesses = forces.map(|force| if force > 0.0 { force / w } else { force });
    let c = &x + a.tr_mul(&forces.map(|force| force.max(0.0)));
    let hinge = ["max(A @ x - b, 0)", "min(0, b - A @ x)"][random.usize(..2)];
    let file = json!({ "minimize": format!("sum_squares(x - c) + w * sum_squares({hinge})") });
    let named = json!({ "A": rows(&a), "b": list(&(&a * &x - excesses)), "w": w });
    let mut planted = planted(random, file, named, &x);
    planted.file["parameters"]["c"] = list(&(&x + a.tr_mul(&Vector::repeat(count, 5.0))));
    planted.file["sequence"] = json!([{ "parameters": { "c": list(&c) } }]);
    planted
}

/// Least squares with a light regulariser. In half of them the demand is out of reach.
pub fn allocation(random: &mut Rng) -> Planted {
    let (axes, w) = (random.usize(2..5), 10_f64.powf(between(random, 0.0, 9.0)));
    let is_reached = random.bool();
    let free = if is_reached {
        axes + random.usize(..3)
    } else {
        random.usize(1..axes)
    };
    let size = free.max(axes) + random.usize(1..3);
    loop {
        let mut b = matrix(random, axes, size);
        let pull = vector(random, axes) * if is_reached { 1.0 } else { w };
        let mut x = b.tr_mul(&pull).map(|push| push.clamp(-1.0, 1.0));
        for (column, x) in x.iter_mut().enumerate().take(free) {
            *x = between(random, -0.9, 0.9);
            let along = (*x - b.column(column).dot(&pull)) / pull.norm_squared();
            b.column_mut(column).axpy(along, &pull, 1.0);
        }
        if b.columns(0, free).singular_values().min() > 0.3 && b.amax() < 4.0 {
            let cost = [
                "w * sum_squares(B @ x - d) + sum_squares(x)",
                "sum_squares(B @ x - d) + sum_squares(x) / w",
                "norm(sqrt(w) * (B @ x - d))^2 + x @ x",
            ][random.usize(..3)];
            let file = json!({ "minimize": cost, "lower": -1, "upper": 1 });
            let named = json!({ "B": rows(&b), "d": list(&(&b * &x + pull / w)), "w": w });
            return planted(random, file, named, &x);
        }
    }
}

/// A projection on a set that has kinks, often on to one of them.
pub fn limits(random: &mut Rng) -> Planted {
    let size = random.usize(3..6);
    let (mut x, mut slopes) = values_and_slopes(random, size);
    // A slope of one fixes the price.
    (x[0], slopes[0]) = (between(random, 0.5, 2.0), 1.0);
    let (formula, value) = match random.u8(..5) {
        0 => ("sum(abs(x))", x.abs().sum()),
        1 => {
            x = x.map(|value| value.clamp(-0.5, 0.5));
            slopes = x
                .map(|value| (2.0 * value).trunc())
                .normalize()
                .map(|at| at * at.abs());
            ("max(abs(x))", 0.5)
        }
        2 => {
            slopes =
                x.normalize() + x.map(|at| (1.0 + f64::from(at > 0.0) - f64::from(at < 0.0)) / 2.0);
            (
                "norm(x) + sum(max(x, 0))",
                x.norm() + x.map(|at| at.max(0.0)).sum(),
            )
        }
        kind => {
            let mut across = vector(random, size - 1).normalize();
            x[0] *= f64::from(random.bool());
            let tail = &across * 0.5 * x[0];
            across *= if x[0] == 0.0 { 0.7 } else { 1.0 };
            (x, slopes) = (tail.insert_row(0, x[0]), across.insert_row(0, -0.5));
            // Only the first is a cone in the user's own variables.
            match kind {
                3 => ("norm(x[1..len(x)]) - x[0] / 2", 0.0),
                _ => ("norm(2 * x[1..len(x)]) / 2 - (x[0] - 2) / 2", 1.0),
            }
        }
    };
    let is_active = value == 0.0 || random.u8(..4) > 0;
    let price = f64::from(is_active) * between(random, 0.5, 3.0);
    let weight = (value != 0.0 && random.bool()).then_some(10.0);
    let limit = value + f64::from(!is_active) - weight.map_or(0.0, |weight| price / weight);
    let (relation, sign) = match random.bool() {
        true => (format!("{formula} <= {limit}"), 1.0),
        false => (format!("-({formula}) >= 0 - {limit}"), -1.0),
    };
    let file = json!({
        "minimize": "sum_squares(x - c) / 2",
        "constraints": { "limit": { "relation": relation, "weight": weight } },
    });
    Planted {
        prices: vec![sign * price],
        ..planted(
            random,
            file,
            json!({ "c": list(&(&x + slopes * price)) }),
            &x,
        )
    }
}

/// The second of two players has a constraint and a kink of its own, both in all the variables. The
/// first pays no heed to the second, so there is just one equilibrium.
pub fn game(random: &mut Rng) -> Planted {
    let (x, own) = (vector(random, 4), matrix(random, 2, 2));
    let a = Matrix::from_fn(2, 4, |row, at| match at {
        0 | 1 => between(random, -2.0, 2.0),
        _ => own[(row, at - 2)],
    });
    let (inside, slopes) = values_and_slopes(random, 1);
    let (comparison, price) = match random.u8(..4) {
        0 => ("==", between(random, -2.0, 2.0)),
        1 => (">=", between(random, -2.0, -0.5)),
        2 => ("<=", between(random, 0.5, 2.0)),
        _ => ("<= 1 +", 0.0),
    };
    let is_curved = comparison.starts_with('<') && random.bool();
    let weight = random.bool().then_some(10.0);
    let mut b = &a * &x;
    b[0] -= inside[0];
    b[1] -= weight.map_or(0.0, |weight| price / weight);
    let mut c = x.clone();
    c.rows_mut(2, 2)
        .gemv_tr(1.0, &own, &Vector::from_row_slice(&[slopes[0], price]), 1.0);
    let curve = format!(" + (x[2] - x[0] - {})^2", x[2] - x[0]);
    let relation = format!(
        "A[1] @ x{} {comparison} b[1]",
        if is_curved { &curve } else { "" }
    );
    let file = json!({ "players": [
        { "variables": ["x[0]", "x[1]"], "minimize": "sum_squares(x - c) / 2" },
        {
            "variables": ["x[2]", "x[3]"],
            "minimize": "sum_squares(x - c) / 2 + abs(A[0] @ x - b[0])",
            "constraints": { "own": { "relation": relation, "weight": weight } },
        },
    ]});
    let named = json!({ "A": rows(&a), "b": list(&b), "c": list(&c) });
    Planted {
        prices: vec![price],
        ..planted(random, file, named, &x)
    }
}

/// A squared hinge around another kink: the distance from a box or a ball.
pub fn dead_zone(random: &mut Rng) -> Planted {
    let (size, w) = (random.usize(2..5), 10_f64.powf(between(random, 0.0, 9.0)));
    let (center, along) = (vector(random, size), vector(random, size));
    // How far out a point lies that would lie `free` with no penalty.
    let held = |free: f64| free.min(1.0) + (free - 1.0).max(0.0) / (1.0 + w);
    let (penalty, offset) = match random.bool() {
        true => (
            "sum_squares(max(abs(x - m) - 1, 0))",
            along.map(|at| held(at.abs()).copysign(at)),
        ),
        false => (
            "max(norm(x - m) - 1, 0)^2",
            along.normalize() * held(along.norm()),
        ),
    };
    let file = json!({ "minimize": format!("sum_squares(x - c) + w * {penalty}") });
    let named = json!({ "m": list(&center), "c": list(&(&center + along)), "w": w });
    planted(random, file, named, &(center + offset))
}

/// Each player has one variable, and all pay the same penalty on their total. With `abs` there are
/// many equilibria, and this is the one at which all meet the same price.
pub fn common_penalty(random: &mut Rng) -> Planted {
    let (size, w) = (random.usize(2..6), 10_f64.powf(between(random, 0.0, 9.0)));
    let (x, force) = (vector(random, size), between(random, 0.1, 2.0));
    let a = Vector::from_fn(size, |_, _| between(random, 0.5, 2.0));
    let (mut c, mut lower) = (&x + &a * force, Vector::repeat(size, -3.0));
    for at in (1..size).filter(|_| random.bool()) {
        (c[at], lower[at]) = (c[at] - 1.0, x[at]);
    }
    let (penalty, excess) = [
        ("w * (a @ x - b)^2", force / w),
        ("w * max(a @ x - b, 0)^2", force / w),
        ("(w + 4) * abs(a @ x - b)", 0.0),
    ][random.usize(..3)];
    let player = |at| {
        let cost = format!("(x[{at}] - c[{at}])^2 + {penalty}");
        json!({ "variables": [format!("x[{at}]")], "minimize": cost })
    };
    let file = json!({ "players": Vec::from_iter((0..size).map(player)), "lower": list(&lower) });
    let named = json!({ "a": list(&a), "b": a.dot(&x) - excess, "c": list(&c), "w": w });
    planted(random, file, named, &x)
}
