//! Programs for the crates of an earlier release work with those that are generated today.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use xtask::install;
use xtask::process::{output, root, run, target_folder};

use crate::generated::Generated;

#[test]
fn rust_programs_still_run_and_c_headers_lose_nothing() -> Result<()> {
    let program = root().join("tests/release/tests/release/crates.rs");
    let mut manifest = format!(
        "workspace = {{}}\npackage = {{ name = 'programs', edition = '2024' }}\n\
         test = [{{ name = 'programs', path = {program:?} }}]\n[dependencies]\n"
    );
    for name in ["disc", "heater", "nearest", "roads", "trim"] {
        let kept = format!("tests/release/crates/{name}");
        let flags = ["--core", "core", "--c"];
        let today = Generated::from(&format!("{kept}.toml"), "release", &flags)?;
        manifest += &format!("{name}.path = '../{name}'\n");

        let released = declarations(&root().join(format!("{kept}/{name}.h")))?;
        let today = declarations(&today.folder.join(format!("c/{name}.h")))?;
        assert!(
            released
                .iter()
                .any(|it| it.contains(&format!("{name}_init(")))
        );
        let lost: Vec<_> = released.difference(&today).collect();
        assert!(lost.is_empty(), "{name}.h has lost {lost:#?}");
    }

    let folder = target_folder().join("generated/release/programs");
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("Cargo.toml"), manifest)?;
    fs::copy(root().join("Cargo.lock"), folder.join("Cargo.lock"))?;
    run(&mut Generated { folder }.cargo("test --quiet"))
}

/// A header's macros, enumerators, types and functions, without comments or layout. The size of
/// the opaque memory is left out, since programs take it from the header.
fn declarations(header: &Path) -> Result<BTreeSet<String>> {
    install::program("cc", "gcc")?;
    let text = output(Command::new("cc").args(["-E", "-P", "-dD"]).arg(header))?;
    let (macros, code): (Vec<_>, Vec<_>) = text.lines().partition(|line| line.starts_with('#'));
    let (code, mut depth) = (code.join(" "), 0);
    let statements = code.split(|letter| {
        depth += i32::from(letter == '{') - i32::from(letter == '}');
        letter == ';' && depth == 0
    });
    let mut pieces = macros;
    for statement in statements.map(str::trim) {
        if let Some(list) = statement.strip_prefix("enum {") {
            pieces.extend(list.split([',', '}']));
        } else if statement.contains("uint64_t opaque[") {
            pieces.extend(statement.rsplit('}').next());
        } else {
            pieces.push(statement);
        }
    }
    let on_one_line = |piece: &str| Vec::from_iter(piece.split_whitespace()).join(" ");
    Ok(pieces.into_iter().map(on_one_line).collect())
}
