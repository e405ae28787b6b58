//! Each command still prints the JSON keys that were released. It may print more.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::Value;

/// Adds `path` and every path below it. That of a plain value is added with its type too.
fn collect(value: &Value, path: &str, paths: &mut BTreeSet<String>) {
    match value {
        Value::Object(entries) => {
            for (key, entry) in entries {
                let path = format!("{path}.{key}");
                collect(entry, path.trim_start_matches('.'), paths);
            }
        }
        Value::Array(entries) => {
            for entry in entries {
                collect(entry, &format!("{path}[]"), paths);
            }
        }
        Value::Bool(_) => paths.extend([format!("{path}:bool")]),
        Value::Number(_) => paths.extend([format!("{path}:number")]),
        Value::String(_) => paths.extend([format!("{path}:string")]),
        Value::Null => {}
    }
    paths.insert(path.into());
}

#[test]
fn no_json_key_is_lost_or_changes_its_type() {
    let mut losses = Vec::new();
    let entries: Vec<_> = include_str!("keys.txt").split("\n$ ").skip(1).collect();
    assert!(!entries.is_empty());
    for entry in entries {
        let (arguments, released) = entry.split_once('\n').unwrap();
        let output = Command::new(env!("CARGO_BIN_EXE_equipoise"))
            .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
            .args(arguments.split(' '))
            .arg("--json")
            .output()
            .unwrap();
        let Ok(printed) = serde_json::from_slice(&output.stdout) else {
            let message = String::from_utf8_lossy(&output.stderr);
            panic!("`{arguments}` printed no JSON: {message}");
        };
        let mut paths = BTreeSet::new();
        collect(&printed, "", &mut paths);
        let lost = released
            .split_whitespace()
            .filter(|&path| !paths.contains(path));
        losses.extend(lost.map(|path| format!("`{arguments}` has lost {path}")));
    }
    assert!(losses.is_empty(), "{}", losses.join("\n"));
}
