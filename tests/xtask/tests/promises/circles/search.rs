//! Finding circles among imports.

use std::collections::{BTreeSet, VecDeque};
use std::path::{Path, PathBuf};

use super::imports::Imports;

/// The shortest circle through each file that is on one, with a line for each import.
pub fn circles(imports: &Imports, top: &Path) -> Vec<String> {
    let found = imports.keys().filter_map(|file| shortest(imports, file));
    let describe = |circle: Vec<&PathBuf>| {
        let next = circle.iter().cycle().skip(1);
        let lines = circle.iter().zip(next).map(|(&file, &next)| {
            let name = file.strip_prefix(top).unwrap_or(file).display();
            format!("{name} uses {}\n", imports[file][next])
        });
        lines.collect()
    };
    let distinct: BTreeSet<_> = found.collect();
    distinct.into_iter().map(describe).collect()
}

/// By breadth first. The circle is turned to begin at its least file, so that repeats are equal.
fn shortest<'a>(imports: &'a Imports, start: &'a PathBuf) -> Option<Vec<&'a PathBuf>> {
    let (mut chains, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
    while let Some(mut chain) = chains.pop_front() {
        for (next, _) in imports.get(*chain.last()?).into_iter().flatten() {
            if next == start {
                let least = (0..chain.len()).min_by_key(|&place| chain[place])?;
                chain.rotate_left(least);
                return Some(chain);
            }
            if seen.insert(next) {
                chains.push_back([&chain[..], &[next]].concat());
            }
        }
    }
    None
}
