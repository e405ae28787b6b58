//! Runs the command in a scratch folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// A path in the checkout.
pub fn checkout(path: &str) -> String {
    format!("{}/../{path}", env!("CARGO_MANIFEST_DIR"))
}

/// Other people's data, which lies beside the checkout or nowhere. A test that reads it is marked
/// `#[ignore = "needs ../shared"]`, and `cargo xtask test` runs those where it is there.
pub fn shared(path: &str) -> String {
    checkout(&format!("../shared/{path}"))
}

/// A file in version 1 of the format.
pub fn fixture(name: &str) -> String {
    checkout(&format!("host/tests/version1/{name}"))
}

/// An empty folder, which is removed afterwards.
pub struct Scratch(TempDir);

/// How the command ended.
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs the command on `file`, with `flags` split at spaces. The file `stdin` is its input.
    pub fn run(&self, command: &str, file: &str, flags: &str) -> Ran {
        let input = fs::File::open(self.path("stdin")).map_or(Stdio::null(), Stdio::from);
        let output = Command::new(env!("CARGO_BIN_EXE_equipoise"))
            .args([command, file])
            .args(flags.split_whitespace())
            .current_dir(&self.0)
            .stdin(input)
            .output()
            .unwrap();
        Ran {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard output holds `words`, however they are spaced.
    #[track_caller]
    pub fn prints(self, words: &str) -> Self {
        let printed: Vec<&str> = self.stdout.split_whitespace().collect();
        assert!(
            printed.join(" ").contains(words),
            "no `{words}` in:\n{}",
            self.stdout
        );
        self
    }

    /// Asserts exit status 2 with no result, and a message that holds `cause`.
    #[track_caller]
    pub fn refuses(self, cause: &str) {
        let ran = self.exits(2);
        assert!(
            ran.stderr.contains(cause),
            "no `{cause}` in: {}",
            ran.stderr
        );
        assert_eq!(ran.stdout, "");
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

#[track_caller]
pub fn assert_near(found: &Value, expected: &[f64], tolerance: f64) {
    let found: Vec<f64> = serde_json::from_value(found.clone()).unwrap();
    let is_near = |(found, expected): (&f64, &f64)| (found - expected).abs() <= tolerance;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?} is not {expected:?}"
    );
}
