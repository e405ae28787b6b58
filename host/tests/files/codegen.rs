//! What `equipoise codegen` does to a folder. The crates are built and run in `tests/xtask`.

use std::fs;

use crate::support::{Scratch, checkout, fixture};

#[test]
fn nothing_is_overwritten_without_force() {
    let (scratch, file) = (Scratch::new(), fixture("free.mps"));
    scratch
        .write("out/src/lib.rs", "mine")
        .write("out/notes.txt", "mine");
    scratch
        .run("codegen", &file, "--out out")
        .refuses("lib.rs exists; --force replaces it");
    assert_eq!(scratch.read("out/src/lib.rs"), "mine");
    assert_eq!(fs::read_dir(scratch.path("out/src")).unwrap().count(), 1);

    scratch
        .run("codegen", &file, "--out out --force")
        .exits(0)
        .prints("RAM:");
    assert!(scratch.read("out/src/lib.rs").contains("#![no_std]"));
    assert_eq!(scratch.read("out/notes.txt"), "mine");
    scratch
        .run("codegen", &file, "--out out/notes.txt --force")
        .refuses("not a folder");
}

#[test]
fn force_replaces_a_copy_of_the_core_whole_but_never_a_checkout() {
    let (scratch, file) = (Scratch::new(), fixture("free.mps"));
    scratch.run("codegen", &file, "--out out").exits(0);
    scratch.write(
        "out/equipoise/src/set.rs",
        "// A module of another release.",
    );
    scratch.run("codegen", &file, "--out out --force").exits(0);
    assert!(!scratch.path("out/equipoise/src/set.rs").exists());

    scratch.write("equipoise/Cargo.toml", "[workspace]");
    scratch
        .run("codegen", &file, "--out . --force")
        .refuses("not written by this command");
    assert_eq!(scratch.read("equipoise/Cargo.toml"), "[workspace]");
}

#[cfg(unix)]
#[test]
fn force_does_not_write_through_a_link() {
    let scratch = Scratch::new();
    scratch.write("precious", "mine").write("out/notes.txt", "");
    std::os::unix::fs::symlink("../precious", scratch.path("out/Cargo.toml")).unwrap();
    scratch
        .run("codegen", &fixture("free.mps"), "--out out --force")
        .exits(0);
    assert_eq!(scratch.read("precious"), "mine");
}

#[test]
fn the_core_is_copied_unless_one_is_named() {
    let (scratch, file) = (Scratch::new(), fixture("free.mps"));
    scratch.run("codegen", &file, "--out first").exits(0);
    let original = fs::read_to_string(checkout("core/src/lib.rs")).unwrap();
    assert_eq!(scratch.read("first/equipoise/src/lib.rs"), original);

    scratch
        .run("codegen", &file, "--out deep/second --core first/equipoise")
        .exits(0);
    let dependency = r#"{ path = "../../first/equipoise", package = "equipoise-for-free", "#;
    assert!(scratch.read("deep/second/Cargo.toml").contains(dependency));
    assert!(!scratch.path("deep/second/equipoise").exists());
    scratch
        .run("codegen", &file, "--out third --core first")
        .refuses("--core first: no Cargo.toml");
}

#[test]
fn a_crate_stands_apart_only_from_a_workspace_that_does_not_list_it() {
    let scratch = Scratch::new();
    scratch.write("Cargo.toml", "[workspace]\nmembers = ['listed']");
    for (out, stands_apart) in [("listed", false), ("stranger", true)] {
        scratch
            .run("codegen", &fixture("free.mps"), &format!("--out {out}"))
            .exits(0);
        let manifest = scratch.read(&format!("{out}/Cargo.toml"));
        assert_eq!(manifest.contains("[workspace]"), stands_apart, "{out}");
    }
}

#[test]
fn a_problem_that_f32_does_not_solve_exits_1() {
    let ran = Scratch::new()
        .run("codegen", &fixture("matrix.json"), "--out out")
        .exits(1);
    assert!(ran.stderr.contains("infeasible"));
}
