//! Problems that fill a board, and its peak stack on them.

use std::io::{Read, Write};
use std::path::Path;

use anyhow::{Result, ensure};
use equipoise::Status;
use equipoise::protocol::{Sizes, Solve};
use equipoise_host::front;
use equipoise_host::model::Model;
use equipoise_host::model::method::Kind;
use equipoise_host::run::serial::{Client, Description, Steps};
use equipoise_host::run::{Answer, Precision, Settings, every_tick};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::Image;
use crate::emulator::Emulator;

/// Boots the solver `image`, runs every path that it has at full capacity, and returns what the
/// board then says of itself.
pub fn exercise(image: &Image) -> Result<Description> {
    let emulator = Emulator::start(image.board(), image.path())?;
    let mut client = emulator.connect()?;
    let capacity = client.description().capacity;
    for (problem, expected) in problems(capacity) {
        let file = front::from_text(Path::new("full.json"), &problem.to_string())?;
        let status = solve_as_host_does(&mut client, &file)?[0].status;
        ensure!(
            status == expected,
            "{} is {status}, not {expected}",
            file.name
        );
    }
    // Writing the reason for a refusal takes stack too.
    let offset = vec![f32::NAN; capacity.variables as usize];
    let bad = Solve {
        sizes: Some(capacity),
        offset: Some(offset[..].into()),
        ..Solve::default()
    };
    ensure!(
        client.solve(&[bad]).is_err(),
        "the board took an offset of NaN"
    );
    client.describe_again()
}

/// Has the board solve `file`, and fails unless every answer has the bits of the host's f32 run.
pub fn solve_as_host_does(
    client: &mut Client<impl Read + Write>,
    file: &Model,
) -> Result<Vec<Answer>> {
    let (board, _) = Steps::new(file, &Settings::default())?.solve_on(client)?;
    // This form tells every two numbers apart, the two zeros included.
    let host = every_tick(file, &Kind::Pivoting.into(), &Precision::F32.into())?;
    let [on_board, on_host] = [&board, &host].map(|run| format!("{run:?}"));
    ensure!(
        on_board == on_host,
        "{}: the board gives {on_board}, and the host {on_host}",
        file.name
    );
    Ok(board.answers)
}

/// Dense problems of exactly these sizes, each with the status that it must end in.
pub fn problems(sizes: Sizes) -> Vec<(Value, Status)> {
    let (n, m) = (sizes.variables as usize, sizes.rows as usize);
    let mut random = Rng::with_seed(4);
    let mut vector =
        |scale: f64| -> Vec<f64> { (0..n).map(|_| scale * (2.0 * random.f64() - 1.0)).collect() };
    // The diagonal outweighs the rest, so F is strongly monotone.
    let mut matrix: Vec<_> = (0..n).map(|_| vector(1.0 / n as f64)).collect();
    (0..n).for_each(|index| matrix[index][index] += 1.5);
    let rows: Vec<_> = (0..m).map(|_| vector(1.0)).collect();
    let definite = json!({
        "matrix": matrix, "offset": vector(4.0), "lower": vec![-1; n], "upper": vec![1; n],
        "rows": rows, "row_lower": vec![-0.5; m], "row_upper": vec![0.5; m],
    });
    let variant = |name: &str, changes: Value| {
        let mut problem = definite.clone();
        problem["name"] = name.into();
        for (key, value) in changes.as_object().into_iter().flatten() {
            problem[key] = value.clone();
        }
        problem
    };

    let steps = json!([{ "offset": vector(4.0) }, { "upper": vec![0.5; n], "start": vector(1.0) }]);
    let (zero, none) = (vec![vec![0; n]; n], |count| vec![Value::Null; count]);
    let out_of_reach = json!({ "row_lower": vec![n + 1; m], "row_upper": none(m) });
    let mut soft = out_of_reach.clone();
    soft["row_weights"] = json!(vec![0.01; m]);
    let unbounded = json!({
        "matrix": zero, "lower": none(n), "upper": none(n), "row_lower": none(m), "row_upper": none(m),
    });
    vec![
        (
            variant("a sequence", json!({ "sequence": steps })),
            Status::Solved,
        ),
        (
            variant("a linear program", json!({ "matrix": zero })),
            Status::Solved,
        ),
        (variant("soft rows", soft), Status::Solved),
        (
            variant("rows out of reach", out_of_reach),
            Status::Infeasible,
        ),
        (
            variant("an unbounded program", unbounded),
            Status::NoSolution,
        ),
    ]
}
