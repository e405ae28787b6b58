//! Crates that walk a tree.

use anyhow::Result;

use crate::generated::Generated;

#[test]
fn trees_give_the_bits_of_the_host() -> Result<()> {
    let flags = ["--method", "explicit", "--core", "core", "--c"];
    for file in [
        "tests/cases/controllers/pmsm.toml",
        "tests/xtask/tests/codegen/shared_supply.toml",
    ] {
        Generated::from(file, "explicit", &flags)?.check()?;
    }
    Ok(())
}
