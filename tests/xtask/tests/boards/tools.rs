//! `cargo xtask` when the programs that it runs misbehave. Scripts stand in for them.
#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use crate::case;

/// Runs xtask with these scripts ahead of the search path, expects it to fail, and returns why.
fn failure_with(scripts: &[(&str, &str)], path: &str, arguments: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    for (name, body) in scripts {
        let script = folder.path().join(name);
        fs::write(&script, format!("#!/bin/sh\n{body}\n")).unwrap();
        fs::set_permissions(script, fs::Permissions::from_mode(0o755)).unwrap();
    }
    let mut xtask = Command::new(env!("CARGO_BIN_EXE_xtask"));
    xtask.env("PATH", format!("{}:{path}", folder.path().display()));
    let output = xtask.args(arguments).output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{output:?}");
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[test]
fn an_emulator_that_dies_is_not_taken_for_a_failure_of_the_firmware() {
    let crash = [("qemu-system-arm", "kill -KILL $$")];
    let file = case("hard/tied_offsets.json");
    for arguments in [
        ["run", "stm32f405", "--program=control"],
        ["run", "stm32f405", file.to_str().unwrap()],
    ] {
        let message = failure_with(&crash, &env::var("PATH").unwrap(), &arguments);
        assert!(message.contains("the emulator itself died"), "{message}");
        assert!(!message.contains("firmware failed"), "{message}");
    }
}

#[test]
fn an_install_that_would_remove_a_package_is_not_made() {
    // With nothing else on the path, QEMU is missing and the real apt-get is out of reach.
    let apt_get = r#"case "$*" in
        *update*) ;;
        *--no-remove*) echo "E: Packages need to be removed but remove is disabled." >&2; exit 100 ;;
        *) echo "Removing rustc" >&2 ;;
    esac"#;
    let scripts = [
        ("id", "echo 0"),
        ("env", r#"shift; exec "$@""#),
        ("apt-get", apt_get),
    ];
    let nowhere = Path::new(env!("CARGO_TARGET_TMPDIR")).join("nowhere");
    let message = failure_with(&scripts, nowhere.to_str().unwrap(), &["test"]);
    assert!(message.contains("nothing was removed"), "{message}");
    assert!(!message.contains("Removing"), "{message}");
}
