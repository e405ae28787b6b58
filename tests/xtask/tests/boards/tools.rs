//! `cargo xtask` when the programs that it runs misbehave. Scripts stand in for them.
#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use crate::case;

/// Runs xtask with these scripts ahead of the search path, expects it to fail, and returns why.
fn failure_with(
    scripts: &[(&str, &str)],
    variables: &[(&str, &str)],
    arguments: &[&str],
) -> String {
    let folder = tempfile::tempdir().unwrap();
    for (name, body) in scripts {
        let script = folder.path().join(name);
        fs::write(&script, format!("#!/bin/sh\n{body}\n")).unwrap();
        fs::set_permissions(script, fs::Permissions::from_mode(0o755)).unwrap();
    }
    let mut xtask = Command::new(env!("CARGO_BIN_EXE_xtask"));
    for &(name, value) in variables {
        match name {
            "PATH" => xtask.env(name, format!("{}:{value}", folder.path().display())),
            _ => xtask.env(name, value),
        };
    }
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
        let message = failure_with(&crash, &[("PATH", &env::var("PATH").unwrap())], &arguments);
        assert!(message.contains("the emulator itself died"), "{message}");
        assert!(!message.contains("firmware failed"), "{message}");
    }
}

/// What `cargo xtask test` says where QEMU is missing and another package is in its way. The real
/// apt-get is out of reach, and so is the compiler that xtask asks for next.
fn with_a_conflict(target: &Path, dpkg_deb: &str) -> String {
    let apt_get = r#"case "$*" in
        *update*) ;;
        *--simulate*) printf 'Remv qemu-utils\nInst library (1)\nInst qemu-system-arm (1)\n' ;;
        *download*) shift 2; for name; do : > "$name.deb"; done ;;
        *--no-remove*) echo "E: Packages need to be removed but remove is disabled." >&2; exit 100 ;;
        *) echo "Removing qemu-utils" >&2 ;;
    esac"#;
    let scripts = [
        ("id", "echo 0"),
        ("env", r#"shift; exec "$@""#),
        ("apt-get", apt_get),
        ("dpkg-deb", dpkg_deb),
    ];
    let variables = [("PATH", ""), ("CARGO_TARGET_DIR", target.to_str().unwrap())];
    let message = failure_with(&scripts, &variables, &["test"]);
    assert!(!message.contains("Removing"), "{message}");
    message
}

#[test]
fn an_install_that_would_remove_a_package_is_not_made() {
    let target = tempfile::tempdir().unwrap();
    let message = with_a_conflict(target.path(), "exit 2");
    let error = message.lines().last().unwrap();
    assert!(error.contains("nothing was removed"), "{message}");
    assert!(!target.path().join("unpacked/bin").exists());
}

#[test]
fn an_emulator_that_cannot_be_installed_is_unpacked_with_its_libraries() {
    let dpkg_deb = r#"PATH=/usr/bin:/bin; mkdir -p "$3/usr/bin"; cd "$3/usr"
    case "$2" in
        */library.deb) mkdir -p lib/any-linux-gnu ;;
        *) printf '#!/bin/sh\necho "$1 $LD_LIBRARY_PATH"' > bin/qemu-system-arm; chmod +x bin/* ;;
    esac"#;
    let target = tempfile::tempdir().unwrap();
    with_a_conflict(target.path(), dpkg_deb);
    let mut launcher = Command::new(target.path().join("unpacked/bin/qemu-system-arm"));
    let said = String::from_utf8(launcher.arg("started").output().unwrap().stdout).unwrap();
    assert!(said.starts_with("started "), "{said}");
    assert!(said.contains("usr/lib/any-linux-gnu"), "{said}");
}
