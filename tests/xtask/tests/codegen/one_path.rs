//! Crates that take their own steps, that have a paper's method, and that work in f64.

use anyhow::Result;
use xtask::process::run;

use crate::generated::Generated;

#[test]
fn loops_step_to_the_bits_of_the_host() -> Result<()> {
    for name in ["diode_bridge", "batteries"] {
        let file = format!("docs/loops/{name}.toml");
        Generated::from(&file, "loops", &["--core", "core", "--c"])?.check()?;
    }
    Ok(())
}

#[test]
fn any_method_and_either_precision_give_the_bits_of_the_host() -> Result<()> {
    for (file, flags) in [
        ("five_variable", "--method prsm:alpha=1.1,first_weights=2"),
        (
            "twelve_routes",
            "--method resolvent:step=proven --precision f64",
        ),
        ("tests/cases/controllers/servo.json", "--precision f64"),
        ("host/tests/formulas/tables.toml", "--precision f64"),
    ] {
        let flags: Vec<&str> = flags.split(' ').chain(["--core", "core"]).collect();
        run(&mut Generated::from(file, "methods", &flags)?.cargo("test --quiet --test host"))?;
    }
    Ok(())
}
