//! Neither files nor folders import each other, directly or by way of others.

mod imports;
mod search;

use std::fs;
use std::path::{Path, PathBuf};

use imports::Imports;
use xtask::process::root;

fn crate_roots(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap();
    let in_entry = |path: PathBuf| match path.file_name().and_then(|name| name.to_str()) {
        Some("lib.rs" | "main.rs") => vec![path],
        // What a release generated stays as it was written.
        Some("src" | "crates") if folder.ends_with("tests/release") => Vec::new(),
        // One file, whose only module is generated.
        Some("file") if folder.ends_with("firmware/boards") => Vec::new(),
        Some(name) if name != "target" && path.is_dir() => crate_roots(&path),
        _ => Vec::new(),
    };
    entries
        .flat_map(|entry| in_entry(entry.unwrap().path()))
        .collect()
}

/// Each import, as one between the two entries of the deepest folder that holds both its ends.
fn between_siblings(files: &Imports) -> Imports {
    let mut siblings = Imports::new();
    for (user, used) in files {
        for (used, path) in used {
            let common = user.iter().zip(used).take_while(|(a, b)| a == b).count();
            let entry = |file: &Path| file.iter().take(common + 1).collect::<PathBuf>();
            let of_user = siblings.entry(entry(user)).or_default();
            of_user.insert(entry(used), format!("{path}, in {}", user.display()));
        }
    }
    siblings
}

fn circles_under(folder: &Path, top: &Path) -> Vec<String> {
    let roots = crate_roots(folder);
    assert!(!roots.is_empty(), "{} has no crate", folder.display());
    let in_crate = |root: &PathBuf| {
        let files = imports::of_crate(root);
        let among_files = search::circles(&files, top);
        match among_files.is_empty() {
            true => search::circles(&between_siblings(&files), top),
            false => among_files,
        }
    };
    roots.iter().flat_map(in_crate).collect()
}

#[test]
fn no_files_or_folders_import_each_other() {
    let folders = ["core", "firmware", "host", "tests"].map(|name| root().join(name));
    let circles = folders.map(|folder| circles_under(&folder, root()));
    assert!(
        circles.iter().all(Vec::is_empty),
        "these imports run in a circle:\n{}",
        circles.concat().join("\n")
    );
}

#[test]
fn a_circle_is_found_however_it_is_written() {
    // `a.rs` imports `b/mod.rs`, which imports `b/c.rs`.
    let circles_with = |c: &str| {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("b")).unwrap();
        for (name, code) in [
            ("lib.rs", "mod a; mod b; pub use a::{A, A as Other};"),
            ("a.rs", "pub struct A(crate::b::B);"),
            ("b/mod.rs", "mod c; pub struct B(c::C);"),
            ("b/c.rs", c),
        ] {
            fs::write(folder.path().join(name), code).unwrap();
        }
        circles_under(folder.path(), folder.path())
    };
    assert_eq!(
        circles_with("use crate::A;"),
        ["a.rs uses crate::b::B\nb/mod.rs uses c::C\nb/c.rs uses crate::A\n"]
    );
    for closing in [
        "use super::B;",
        "use super::*;",
        "use super::super::a::A;",
        "use crate::{b, Other as Renamed};",
        "use crate::a::{self as first}; fn f() { first::A::new(); }",
        "fn f() { assert!(crate::A::is_fine()); }",
    ] {
        assert_eq!(circles_with(closing).len(), 1, "{closing}");
    }
    for harmless in [
        "/// See [`crate::A`].\npub(in crate::b) struct C;",
        "use std::fmt; const NAME: &str = \"crate::A\";",
    ] {
        assert!(circles_with(harmless).is_empty(), "{harmless}");
    }
}

#[test]
fn a_circle_of_folders_is_found_where_the_files_have_none() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("b")).unwrap();
    for (name, code) in [
        ("lib.rs", "mod a; mod b;"),
        ("a.rs", "pub struct A(crate::b::low::Low);"),
        ("b/mod.rs", "pub mod low; mod high;"),
        ("b/low.rs", "pub struct Low;"),
        ("b/high.rs", "struct High(crate::a::A);"),
    ] {
        fs::write(folder.path().join(name), code).unwrap();
    }
    assert_eq!(circles_under(folder.path(), folder.path()).len(), 1);
}

/// The host's folders are declared within an inline module, which must not hide them from the search.
#[test]
fn the_imports_between_the_hosts_folders_are_seen() {
    let source = root().join("host/src");
    let imports = imports::of_crate(&source.join("lib.rs"));
    assert!(imports[&source.join("plan.rs")].contains_key(&source.join("run/runner.rs")));
}
