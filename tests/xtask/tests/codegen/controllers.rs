//! Crates from MPC files.

use anyhow::Result;
use serde_json::Value;
use xtask::process::output;

use crate::from_c::assert_c_prints;
use crate::generated::{Generated, equipoise};

#[test]
fn an_unstable_plant_gives_the_bits_of_the_host_and_its_predictions() -> Result<()> {
    let file = "tests/cases/controllers/cart_pole.json";
    let generated = Generated::from(file, "controllers", &["--core", "core"])?;
    let solved: Value =
        serde_json::from_str(&output(equipoise().args(["solve", file, "--json"]))?)?;
    let test = format!(
        "#[test]\nfn predicts() {{\n\
         let mut controller = cart_pole::Controller::new();\n\
         let error = controller.control(&[0.0; 4], &[f32::NAN]).unwrap_err();\n\
         assert_eq!(error.to_string(), \"reference[0] is not finite\");\n\
         let _ = controller.control(&[0.0, 0.0, 0.02, 0.0], &[0.6]).unwrap();\n\
         let expected: [[f64; 4]; 25] = {};\n\
         let found: Vec<f32> = controller.predicted_states().flatten().collect();\n\
         assert_eq!(found.len(), 100);\n\
         for (found, expected) in found.iter().zip(expected.as_flattened()) {{\n\
         assert!((f64::from(*found) - expected).abs() < 1e-4, \"{{found}} is not {{expected}}\"); }} }}",
        solved["states"]
    );
    generated.check()?;
    std::fs::write(generated.folder.join("tests/predictions.rs"), test)?;
    xtask::process::run(&mut generated.cargo("test --quiet --test predictions"))
}

#[test]
fn a_c_program_controls_with_the_bits_of_the_host() -> Result<()> {
    let file = "docs/controllers/room.toml";
    let generated = Generated::from(file, "controllers", &["--core", "core", "--c"])?;
    generated.check()?;
    assert_c_prints(&generated, "room", file, &["/input/0", "/x/7"])
}

#[test]
fn a_controller_with_every_key_gives_the_bits_of_the_host_in_rust_and_in_c() -> Result<()> {
    let file = "host/tests/mpc_keys/every_key.toml";
    let generated = Generated::from(file, "controllers", &["--core", "core", "--c"])?;
    generated.check()?;
    assert_c_prints(&generated, "every_key", file, &["/input/0", "/input/1"])
}

#[test]
fn a_nonlinear_controller_gives_the_bits_of_the_host_in_rust_and_in_c() -> Result<()> {
    let file = "host/tests/horizons/crane.toml";
    let generated = Generated::from(file, "controllers", &["--core", "core", "--c"])?;
    generated.check()?;
    assert_c_prints(&generated, "crane", file, &["/input/0", "/x/11"])
}

#[test]
fn games_give_the_bits_of_the_host_by_both_methods() -> Result<()> {
    for name in ["merge", "platoon"] {
        let file = format!("tests/cases/horizons/{name}.toml");
        Generated::from(&file, "controllers", &["--core", "core"])?.check()?;
    }
    Ok(())
}
