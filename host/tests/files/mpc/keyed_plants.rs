//! Seeded plants that draw every key, and their optimal inputs worked out from the document alone: by
//! `Pivoting` in f64, with the states as variables and the delay written out.

use equipoise::method::Pivoting;
use equipoise::{Problem, Solver, Status, memory_needed};
use fastrand::Rng;
use serde_json::{Value, json};

use super::plants::{Plant, between};

pub type Matrix = nalgebra::DMatrix<f64>;
const INF: f64 = f64::INFINITY;

/// A list of rows, or a list as a column. Null gives zeros of this `shape`.
pub fn matrix(value: &Value, shape: (usize, usize)) -> Matrix {
    let entry = |row: usize, column: usize| value[row].as_f64().or(value[row][column].as_f64());
    Matrix::from_fn(shape.0, shape.1, |row, column| {
        entry(row, column).unwrap_or(0.0)
    })
}

fn draw_list(rng: &mut Rng, count: usize, size: f64) -> Vec<f64> {
    (0..count).map(|_| between(rng, -size, size)).collect()
}

/// The numbers of a document's plant. The last four are its operating point.
pub struct Numbers {
    pub a: Matrix,
    pub b: Matrix,
    pub c: Matrix,
    pub d: Matrix,
    pub e: Matrix,
    pub state: Matrix,
    pub input: Matrix,
    pub output: Matrix,
    pub disturbance: Matrix,
}

impl Numbers {
    pub fn of(mpc: &Value) -> Self {
        let length = |list: &Value| list.as_array().unwrap().len();
        let (n, m, p) = (length(&mpc["a"]), length(&mpc["b"][0]), length(&mpc["c"]));
        let at_rest = |key, count| matrix(&mpc["operating_point"][key], (count, 1));
        Self {
            a: matrix(&mpc["a"], (n, n)),
            b: matrix(&mpc["b"], (n, m)),
            c: matrix(&mpc["c"], (p, n)),
            d: matrix(&mpc["d"], (p, m)),
            e: matrix(&mpc["e"], (n, 1)),
            state: at_rest("state", n),
            input: at_rest("input", m),
            output: at_rest("output", p),
            disturbance: at_rest("disturbance", 1),
        }
    }
}

/// A file with no ticks. Its limits on the state and the inputs are about its operating point.
pub fn draw(seed: u64) -> Value {
    let (plant, rng) = (Plant::draw(seed), &mut Rng::with_seed(seed << 20 | 1));
    let ((states, inputs), outputs) = (plant.b.shape(), plant.c.nrows());
    let mut file = plant.document();
    let mpc = file["mpc"].as_object_mut().unwrap();
    let kept = ["a", "b", "c", "e", "q", "r", "rate_weight", "horizon"];
    mpc.retain(|key, _| kept.contains(&key.as_str()));
    let (mpc, most) = (&mut file["mpc"], plant.most_input);
    let horizon = mpc["horizon"].as_u64().unwrap() as usize;
    if rng.bool() {
        mpc["operating_point"] = json!({
            "state": draw_list(rng, states, 20.0), "input": draw_list(rng, inputs, 5.0),
            "output": draw_list(rng, outputs, 50.0), "disturbance": draw_list(rng, 1, 5.0),
        });
    }
    if rng.u8(..3) == 0 {
        mpc["d"] = (0..outputs).map(|_| draw_list(rng, inputs, 0.3)).collect();
    }
    mpc["delay"] = json!(rng.usize(..=5).saturating_sub(2));
    if rng.bool() {
        let (mut blocks, mut left) = (Vec::new(), horizon);
        while left > 0 {
            blocks.push(rng.usize(1..=left.min(3)));
            left -= blocks[blocks.len() - 1];
        }
        mpc["blocks"] = json!(blocks);
    }
    let tracked = if rng.bool() { inputs } else { outputs };
    mpc["tracked"] = (1..=tracked).map(|output| format!("y{output}")).collect();
    if rng.bool() {
        let is_offset_free = tracked <= inputs && rng.u8(..4) > 0;
        mpc["observer"] = json!({ "process_noise": 0.02, "measurement_noise": 0.05, "offset_free": is_offset_free });
        if is_offset_free {
            mpc["r"] = json!(vec![between(rng, 0.05, 1.0); inputs]);
            mpc["terminal"] = json!(rng.bool().then_some("lqr"));
        }
    }

    let at_rest = Numbers::of(mpc);
    // An end is a number, or moves with the parameter `room`.
    let end = |rng: &mut Rng, centre: f64, reach: f64| match rng.u8(..3) {
        0 => json!(format!("{centre} + room * {reach}")),
        _ => json!(centre + reach),
    };
    let has_rates = rng.bool();
    for (side, sign) in [("lower", -1.0), ("upper", 1.0)] {
        let mut set = |key: &str, centres: &[f64], reach: f64, chance: f64| {
            let entry =
                |&centre: &f64| (rng.f64() < chance).then(|| end(rng, centre, sign * reach));
            mpc[format!("{key}_{side}")] = json!(Vec::from_iter(centres.iter().map(entry)));
        };
        set("input", at_rest.input.as_slice(), most, 1.0);
        set("rate", &vec![0.0; inputs], most, has_rates.into());
        set("terminal", at_rest.state.as_slice(), 0.6, 0.15);
        set("output", at_rest.output.as_slice(), 0.9, 0.3);
    }
    mpc["output_weights"] = json!(vec![between(rng, 10.0, 300.0); outputs]);
    let mut limit = |on_states: f64, on_inputs: f64| {
        let [state, input] = [(states, on_states), (inputs, on_inputs)]
            .map(|(count, size)| draw_list(rng, count, size));
        let centre = at_rest
            .state
            .tr_dot(&Matrix::from_row_slice(1, states, &state))
            + at_rest
                .input
                .tr_dot(&Matrix::from_row_slice(1, inputs, &input));
        let first = usize::from(on_inputs == 0.0);
        json!({
            "state": state, "input": input, "upper": end(rng, centre, 0.6),
            "steps": rng.bool().then(|| rng.choose_multiple(first..first + horizon, 2)),
            "weight": rng.bool().then_some(40.0),
        })
    };
    mpc["limits"] = json!([limit(0.5, 0.0), limit(0.5, 0.5), limit(0.0, 1.0)]);
    file["parameters"] = json!({ "room": 1 });
    file
}

/// Gives the file so many ticks. Each gives every signal, of which some are previewed.
pub fn add_ticks(file: &mut Value, count: usize, rng: &mut Rng) {
    let (mpc, at_rest) = (&file["mpc"], Numbers::of(&file["mpc"]));
    let [horizon, delay] = ["horizon", "delay"].map(|key| mpc[key].as_u64().unwrap() as usize);
    let tracked = mpc["tracked"].as_array().unwrap().len();
    let [sees_reference, sees_disturbance, has_input_reference] = [(); 3].map(|()| rng.bool());
    let tick = |_| {
        let mut near = |centre: &[f64], size: f64, most_rows: Option<usize>| {
            let count = most_rows.map(|most| rng.usize(1..=most));
            let mut row = || {
                json!(Vec::from_iter(
                    centre.iter().map(|at| at + between(rng, -size, size))
                ))
            };
            count.map_or(row(), |count| (0..count).map(|_| row()).collect())
        };
        let rows = |is_seen: bool| is_seen.then_some(horizon + delay);
        json!({
            "state": near(at_rest.state.as_slice(), 0.5, None),
            "reference": near(&at_rest.output.as_slice()[..tracked], 1.5, rows(sees_reference)),
            "disturbance": near(at_rest.disturbance.as_slice(), 1.0, rows(sees_disturbance)),
            "last_input": near(at_rest.input.as_slice(), 0.4, (delay > 0).then_some(delay + 1)),
            "input_reference": has_input_reference.then(|| near(at_rest.input.as_slice(), 0.5, None)),
            "offset": (mpc["observer"]["offset_free"] == true).then(|| near(&vec![0.0; at_rest.c.nrows()], 0.2, None)),
            "parameters": { "room": between(rng, 0.3, 1.5) },
        })
    };
    let mut ticks: Vec<Value> = (0..count).map(tick).collect();
    file.as_object_mut()
        .unwrap()
        .append(ticks.remove(0).as_object_mut().unwrap());
    file["sequence"] = json!(ticks);
}

/// The Riccati recursion for the cost `(x, u)' weight (x, u)`, run until it has long settled.
pub fn riccati(a: &Matrix, b: &Matrix, weight: &Matrix) -> Matrix {
    let (states, inputs) = b.shape();
    let mut both = a.clone().resize_horizontally(states + inputs, 0.0);
    both.columns_mut(states, inputs).copy_from(b);
    let mut cost = Matrix::identity(states, states);
    for _ in 0..5000 {
        let whole = weight + both.transpose() * &cost * &both;
        let own = whole.view((states, states), (inputs, inputs)).into_owned();
        let coupling = whole.view((states, 0), (inputs, states));
        let next = whole.view((0, 0), (states, states))
            - coupling.transpose() * own.try_inverse().unwrap() * coupling;
        let change = (&next - &cost).norm();
        cost = (&next + next.transpose()) / 2.0;
        if change <= 1e-14 * cost.norm() {
            break;
        }
    }
    cost
}

/// A QP whose quantities are matrices that multiply the variables, and then a one.
struct Qp {
    cost: Matrix,
    rows: Vec<f64>,
    /// The lower and upper limit, and the weight.
    limits: [Vec<f64>; 3],
}

impl Qp {
    fn new(size: usize) -> Self {
        Self {
            cost: Matrix::zeros(size + 1, size + 1),
            rows: Vec::new(),
            limits: Default::default(),
        }
    }

    fn variables(&self, first: usize, count: usize) -> Matrix {
        Matrix::from_fn(count, self.cost.nrows(), |row, column| {
            f64::from(column == first + row)
        })
    }

    fn constant(&self, values: &Matrix) -> Matrix {
        values * self.variables(self.cost.nrows() - 1, 1)
    }

    fn weigh(&mut self, weight: &Matrix, errors: Matrix) {
        self.cost += errors.transpose() * weight * errors;
    }

    fn limit(&mut self, values: &Matrix, limits: impl Fn(usize) -> [f64; 3]) {
        for (index, row) in values.row_iter().enumerate() {
            let ([lower, upper, weight], constant) = (limits(index), row[row.len() - 1]);
            if lower.is_finite() || upper.is_finite() {
                self.rows.extend(row.iter().take(row.len() - 1));
                let entries = [lower - constant, upper - constant, weight];
                self.limits
                    .iter_mut()
                    .zip(entries)
                    .for_each(|(list, entry)| list.push(entry));
            }
        }
    }

    fn require_zero(&mut self, values: Matrix) {
        self.limit(&values, |_| [0.0, 0.0, INF]);
    }

    /// The status, and the variables followed by a one.
    fn solve(&self) -> (Status, Matrix) {
        let (size, [lower, upper, weights]) = (self.cost.nrows() - 1, &self.limits);
        let hessian = self.cost.view((0, 0), (size, size)).into_owned();
        let offset = self.cost.view((0, size), (size, 1)).into_owned();
        let problem = Problem::dynamic_affine(hessian.as_slice(), offset.as_slice())
            .and_then(|problem| problem.with_rows(&self.rows, lower, upper))
            .and_then(|problem| problem.with_soft_rows(weights))
            .unwrap();
        let memory = vec![0.0; memory_needed::<f64, _>(&Pivoting, size, lower.len())];
        let mut solver = Solver::with_memory(Pivoting, memory);
        let status = solver.solve(&problem).unwrap().status();
        (
            status,
            Matrix::from_column_slice(size, 1, solver.x()).insert_row(size, 1.0),
        )
    }
}

/// The status, u_0 and x_N. `offsets` has what those add to the next state and to the outputs.
pub fn optimum(mpc: &Value, tick: &Value, offsets: [&Matrix; 2]) -> (Status, [Matrix; 2]) {
    let rest = Numbers::of(mpc);
    let Numbers { a, b, c, d, e, .. } = &rest;
    let ((n, m), p) = (b.shape(), c.nrows());
    let [horizon, delay] = ["horizon", "delay"].map(|key| mpc[key].as_u64().unwrap() as usize);
    let tracked = mpc["tracked"].as_array().unwrap().len();
    let [q, r, s] = [("q", p), ("r", m), ("rate_weight", m)]
        .map(|(key, count)| Matrix::from_diagonal(&matrix(&mpc[key], (count, 1)).column(0)));
    let row = |key: &str, index: usize, count| match tick[key].as_array().unwrap() {
        rows if rows[0].is_array() => matrix(&rows[index.min(rows.len() - 1)], (count, 1)),
        _ => matrix(&tick[key], (count, 1)),
    };
    let [pushed, biased] = offsets.map(|gains| gains * matrix(&tick["offset"], (gains.ncols(), 1)));
    let next = |qp: &Qp, time, x: &Matrix, u: &Matrix| {
        let push = e * (row("disturbance", time, 1) - &rest.disturbance) + &pushed + &rest.state;
        a * (x - qp.constant(&rest.state)) + b * (u - qp.constant(&rest.input)) + qp.constant(&push)
    };
    let output = |qp: &Qp, x: &Matrix, u: &Matrix| {
        c * (x - qp.constant(&rest.state))
            + d * (u - qp.constant(&rest.input))
            + qp.constant(&(&biased + &rest.output))
    };
    // The goals of the outputs, the input and the state, for the step that begins at this time.
    let aims = |time: usize| {
        let mut goal = rest.output.clone();
        goal.rows_mut(0, tracked)
            .copy_from(&row("reference", time, tracked));
        let input = tick["input_reference"]
            .as_array()
            .map_or(rest.input.clone(), |_| row("input_reference", 0, m));
        if tick["offset"].is_null() {
            return [goal, input, Matrix::zeros(0, 0)];
        }
        let mut qp = Qp::new(n + m);
        let (x, u) = (qp.variables(0, n), qp.variables(n, m));
        let error = output(&qp, &x, &u) - qp.constant(&goal);
        qp.require_zero(next(&qp, time, &x, &u) - &x);
        qp.require_zero(error.rows(0, tracked).into());
        qp.weigh(&q, error);
        qp.weigh(&r, &u - qp.constant(&input));
        let (status, point) = qp.solve();
        assert_eq!(status, Status::Solved);
        [output(&qp, &x, &u), u, x].map(|quantity| quantity * &point)
    };
    let room = tick["parameters"]["room"].as_f64().unwrap();
    let end = |value: &Value, absent: f64| match value
        .as_str()
        .and_then(|text| text.split_once(" + room * "))
    {
        Some((centre, reach)) => {
            centre.parse::<f64>().unwrap() + room * reach.parse::<f64>().unwrap()
        }
        None => value.as_f64().unwrap_or(absent),
    };
    let listed = |key: &'static str| {
        move |index: usize| {
            [("lower", -INF), ("upper", INF), ("weights", INF)]
                .map(|(suffix, absent)| end(&mpc[format!("{key}_{suffix}")][index], absent))
        }
    };

    let mut qp = Qp::new(horizon * (n + m));
    let mut x = qp.constant(&row("state", 0, n));
    for time in 0..delay {
        x = next(
            &qp,
            time,
            &x,
            &qp.constant(&row("last_input", delay - 1 - time, m)),
        );
    }
    let mut last = qp.constant(&row("last_input", 0, m));
    let lengths = mpc["blocks"].as_array().into_iter().flatten();
    let is_held: Vec<bool> = lengths
        .flat_map(|length| (0..length.as_u64().unwrap()).map(|within| within > 0))
        .collect();
    let mut before = aims(delay);
    for step in 0..=horizon {
        let is_last = step == horizon;
        let u = if is_last {
            last.clone()
        } else {
            qp.variables(step * (n + m), m)
        };
        let y = output(&qp, &x, &u);
        let holds = |has_input: bool| if has_input { !is_last } else { step > 0 };
        if holds(d.amax() > 0.0) {
            qp.limit(&y, listed("output"));
        }
        for limit in mpc["limits"].as_array().unwrap() {
            let [on_x, on_u] =
                [("state", n), ("input", m)].map(|(key, count)| matrix(&limit[key], (count, 1)));
            if holds(on_u.amax() > 0.0)
                && limit["steps"]
                    .as_array()
                    .is_none_or(|steps| steps.contains(&json!(step)))
            {
                let ends = [-INF, end(&limit["upper"], INF), end(&limit["weight"], INF)];
                qp.limit(&(on_x.tr_mul(&x) + on_u.tr_mul(&u)), |_| ends);
            }
        }
        if is_last && mpc["terminal"] == "lqr" {
            let seen =
                c * qp.variables(0, n).columns(0, n + m) + d * qp.variables(n, m).columns(0, n + m);
            let weight = seen.transpose() * &q * seen
                + r.clone().insert_rows(0, n, 0.0).insert_columns(0, n, 0.0);
            qp.weigh(&riccati(a, b, &weight), &x - qp.constant(&before[2]));
        } else {
            qp.weigh(&q, y - qp.constant(&before[0]));
        }
        if is_last {
            break;
        }
        before = aims(delay + step);
        qp.weigh(&r, &u - qp.constant(&before[1]));
        qp.weigh(&s, &u - &last);
        if is_held.get(step) == Some(&true) {
            qp.require_zero(&u - &last);
        } else {
            qp.limit(&u, listed("input"));
            qp.limit(&(&u - &last), listed("rate"));
        }
        let moved = qp.variables(step * (n + m) + m, n);
        qp.require_zero(next(&qp, delay + step, &x, &u) - &moved);
        (x, last) = (moved, u);
    }
    qp.limit(&x, listed("terminal"));
    let (status, point) = qp.solve();
    (status, [qp.variables(0, m) * &point, x * point])
}
