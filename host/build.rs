//! Lists the files of the core that this command is built with, for `codegen` to hand out.
//!
//! Asking the core where it lies works alike in a checkout, from git and from a package.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let core = Path::new(equipoise::PACKAGE_FOLDER);
    let mut files = Vec::new();
    for name in [
        "Cargo.toml",
        "LICENSE-APACHE",
        "LICENSE-MIT",
        "build.rs",
        "src",
    ] {
        println!("cargo::rerun-if-changed={}", core.join(name).display());
        collect(&core.join(name), name, &mut files)?;
    }
    files.sort();
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    fs::write(out.join("core_files.rs"), format!("&[{}]", files.concat()))
}

fn collect(path: &Path, name: &str, files: &mut Vec<String>) -> io::Result<()> {
    if !path.is_dir() {
        files.push(format!("({name:?}, include_str!({path:?})),"));
        return Ok(());
    }
    for entry in fs::read_dir(path)? {
        let entry = entry?;
        let inner = entry.file_name().to_string_lossy().into_owned();
        if !inner.starts_with('.') {
            collect(&entry.path(), &format!("{name}/{inner}"), files)?;
        }
    }
    Ok(())
}
