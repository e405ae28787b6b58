//! Puts `definitions`, which may use each other in any order, after those that they use.

use anyhow::Result;

use crate::expr::names_in;
use crate::syntax::document::Field;
use crate::syntax::words::quoted;

/// The most names that the message about a cycle lists.
const MOST_NAMED: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Unseen,
    Waiting,
    Placed,
}

/// `definitions` are sorted by name. A long chain of them takes no stack.
pub fn in_order_of_use<'a>(
    definitions: &[(&'a str, Field<'a>)],
) -> Result<Vec<(&'a str, Field<'a>)>> {
    let needs = |index: usize| {
        let mut names = Vec::new();
        collect_names(definitions[index].1, &mut names);
        let defined = |name| {
            definitions
                .binary_search_by_key(&name, |entry| entry.0)
                .ok()
        };
        (
            index,
            names.into_iter().filter_map(defined).collect::<Vec<_>>(),
        )
    };
    let (mut progress, mut ordered) = (vec![Progress::Unseen; definitions.len()], Vec::new());
    for first in 0..definitions.len() {
        let mut path = Vec::new();
        if progress[first] == Progress::Unseen {
            path.push(needs(first));
        }
        while let Some((index, needed)) = path.last_mut() {
            progress[*index] = Progress::Waiting;
            match needed.pop().map(|next| (next, progress[next])) {
                Some((_, Progress::Placed)) => {}
                Some((next, Progress::Unseen)) => path.push(needs(next)),
                Some((next, Progress::Waiting)) => {
                    let cycle = path
                        .iter()
                        .map(|step| step.0)
                        .skip_while(|&index| index != next);
                    let names: Vec<_> = cycle.map(|index| definitions[index].0).collect();
                    return Err(definitions[next].1.error(describe_cycle(&names)));
                }
                None => {
                    progress[*index] = Progress::Placed;
                    ordered.push(definitions[*index]);
                    path.pop();
                }
            }
        }
    }
    Ok(ordered)
}

fn collect_names<'a>(field: Field<'a>, names: &mut Vec<&'a str>) {
    names.extend(field.source().into_iter().flat_map(names_in));
    field.items().for_each(|item| collect_names(item, names));
}

fn describe_cycle(names: &[&str]) -> String {
    let mut shown: Vec<String> = names
        .iter()
        .take(MOST_NAMED)
        .map(|name| quoted(name))
        .collect();
    shown.extend((names.len() > MOST_NAMED).then(|| "...".to_owned()));
    shown.push(quoted(names[0]));
    format!("the definitions form a cycle: {}", shown.join(" uses "))
}
