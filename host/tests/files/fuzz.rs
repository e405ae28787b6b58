//! Seeded fuzzing of the readers. `EQUIPOISE_FUZZ_CASES` makes a run longer.

use std::{env, fs, panic};

use equipoise_host::front::{self, Format};
use equipoise_host::model::Map;
use equipoise_host::plan;
use equipoise_host::run::{Precision, Settings};
use equipoise_host::syntax::text;
use equipoise_host::{audit, report};
use fastrand::Rng;

use crate::support::fixture;

const SYMBOLS: &str = "0 1 -1 .5 1e308 -1e308 1e-320 1e999 1e30 1D+1 inf -inf nan null true \
    [ ] { } [] {} , : = \" ' \\ # * $ ( ) ^ ** / - + . @ .. <= >= == < for in sum e é 𝑥 \u{a0} \u{feff} \t \n \r";
/// Where random formulas are evaluated.
const POINT: [f64; 2] = [0.7, -1.3];

/// Runs `case` with one seed after another, and names the seed that fails.
pub fn each_seed(case: impl Fn(&mut Rng) -> bool + panic::RefUnwindSafe) {
    let count = env::var("EQUIPOISE_FUZZ_CASES").map_or(3000, |count| count.parse().unwrap());
    let run = |seed: &u64| {
        panic::catch_unwind(|| case(&mut Rng::with_seed(*seed)))
            .unwrap_or_else(|_| panic!("seed {seed}"))
    };
    let accepted = (0..count).filter(run).count() as u64;
    assert!(
        accepted > count / 50,
        "only {accepted} of {count} inputs got past the reader"
    );
}

/// Deletes, repeats, swaps and replaces words and lines, and now and then a byte.
pub fn mutate(sample: &str, random: &mut Rng) -> Vec<u8> {
    let mut text = sample.to_owned();
    for _ in 0..random.usize(1..4) {
        let by_lines = random.u8(..4) == 0;
        let ends = |c: char| c == '\n' || !(by_lines || c.is_alphanumeric() || "._".contains(c));
        let mut pieces: Vec<String> = text.split_inclusive(ends).map(String::from).collect();
        pieces.push(String::new());
        let [here, there] = [(); 2].map(|()| random.usize(..pieces.len()));
        let symbol = random
            .choice(SYMBOLS.split(' ').collect::<Vec<_>>())
            .unwrap();
        let end = pieces[here].trim_start_matches(|c| !ends(c)).to_owned();
        match random.u8(..6) {
            0 => pieces[here].clear(),
            1 => pieces.swap(here, there),
            2 => pieces.insert(here, pieces[there].clone()),
            3 => pieces[here] = pieces[there].trim_end_matches(ends).to_owned() + &end,
            _ => pieces[here] = symbol.to_owned() + &end,
        }
        text = pieces.concat();
    }
    let mut bytes = text.into_bytes();
    match (random.u8(..20), random.usize(..=bytes.len())) {
        (0, place) => bytes.truncate(place),
        (1, place) => bytes.insert(place, random.u8(..)),
        _ => {}
    }
    bytes
}

/// A refusal must be one line. Whatever is read must go through a solve and its reports.
fn is_read(text: &str, format: Format, random: &mut Rng) -> bool {
    let file = match front::parse(text, format) {
        Ok(file) => file,
        Err(error) => {
            assert!(!error.to_string().contains(char::is_control), "{error:?}");
            return false;
        }
    };
    let precision = if random.bool() {
        Precision::F32
    } else {
        Precision::F64
    };
    let settings = Settings {
        precision,
        iterations: Some(20),
        ..Settings::default()
    };
    match plan::solve(&file, None, &settings) {
        Ok(run) => {
            report::describe(&file, &run).unwrap();
            report::to_json(&file, &run, false).unwrap();
            audit::judge(&file, &run).unwrap();
        }
        // In f64 the reader has found all that is wrong, where it could still name the line.
        Err(error) => assert_eq!(precision, Precision::F32, "{error:#}\n{text}"),
    }
    true
}

fn fuzz_files(names: &[&str]) {
    let sample = |name: &&str| fs::read_to_string(fixture(name)).unwrap();
    let samples: Vec<String> = names.iter().map(sample).collect();
    each_seed(|random| {
        let sample = random.choice(&samples).unwrap();
        let text = text::decode(&mutate(sample, random));
        text.is_ok_and(|text| is_read(&text, Format::of_text(sample), random))
    });
}

#[test]
fn qps() {
    fuzz_files(&["fixed.qps", "free.mps"]);
}

#[test]
fn json() {
    fuzz_files(&["matrix.json"]);
}

#[test]
fn toml() {
    fuzz_files(&["formulas.toml", "sets.toml"]);
}

#[test]
fn objectives_constraints_and_lists() {
    fuzz_files(&[
        "../formulas/every_key.toml",
        "../formulas/game.toml",
        "../formulas/curves.toml",
        "../formulas/tables.toml",
        "../../../docs/problems/allocation.toml",
        "../../../docs/problems/obstacles.toml",
    ]);
}

/// A random formula in x1 and x2, with its value and its slope along x1 at `POINT`. These are NaN
/// if a part of it is so large that rounding would matter.
fn formula(depth: u32, random: &mut Rng) -> (String, f64, f64) {
    if depth == 0 {
        let leaves = [
            ("x1", POINT[0], 1.0),
            ("x1", POINT[0], 1.0),
            ("x2", POINT[1], 0.0),
        ];
        let number = f64::from(random.u8(..7)) / 2.0;
        return match leaves.get(random.usize(..5)) {
            Some(&(name, value, slope)) => (name.to_owned(), value, slope),
            None => (number.to_string(), number, 0.0),
        };
    }
    let (left, a, da) = formula(depth - 1, random);
    let (right, b, db) = formula(random.u32(..depth), random);
    let is_clear = |gap: f64| gap.abs() > 1e-3;
    let (text, value, slope) = match random.u8(..14) {
        0 | 1 => (format!("({left} + {right})"), a + b, da + db),
        2 | 3 => (format!("({left} - {right})"), a - b, da - db),
        4 | 5 => (format!("({left} * {right})"), a * b, da * b + a * db),
        6 if is_clear(b) => (
            format!("({left} / {right})"),
            a / b,
            (da * b - a * db) / (b * b),
        ),
        7 if a > 1e-3 => (
            format!("({left} ^ {right})"),
            a.powf(b),
            a.powf(b) * (db * a.ln() + b * da / a),
        ),
        8 if is_clear(a - b) => (
            format!("max({left}, {right})"),
            a.max(b),
            if a > b { da } else { db },
        ),
        9 if is_clear(a) => (format!("abs({left})"), a.abs(), a.signum() * da),
        10 if a > 1e-3 => (format!("ln({left})"), a.ln(), da / a),
        11 => (format!("cos({left})"), a.cos(), -a.sin() * da),
        _ => (format!("(-{left})"), -a, -da),
    };
    let is_tame = value.abs() < 100.0 && slope.abs() < 1e3 && (a + b).is_finite();
    if is_tame {
        (text, value, slope)
    } else {
        (text, f64::NAN, f64::NAN)
    }
}

#[test]
fn formulas() {
    let as_file = |formula: &str| serde_json::json!({ "operator": [formula, "x2"] }).to_string();
    each_seed(|random| {
        let (source, value, slope) = formula(random.u32(1..6), random);
        let format = Format::of_text("{");
        if value.is_finite() {
            let file = front::parse(&as_file(&source), format).unwrap();
            let Map::Formulas(formulas) = &file.inequality().unwrap().map else {
                panic!("{source} was not read as a formula");
            };
            let (mut values, mut jacobian) = ([0.0; 2], [0.0; 4]);
            formulas.values.run(&POINT, &[], &mut values);
            formulas.jacobian.run(&POINT, &[], &mut jacobian);
            let errors = [values[0] - value, jacobian[0] - slope];
            assert!(
                errors.iter().all(|error| error.abs() < 1e-7),
                "{source}: {errors:?}"
            );
        }
        let spoilt = mutate(&source, random);
        is_read(&as_file(&String::from_utf8_lossy(&spoilt)), format, random)
    });
}
