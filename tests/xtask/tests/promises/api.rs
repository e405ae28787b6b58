//! The core still declares all that it released, as rustdoc's pages show it.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use anyhow::Result;
use xtask::Board;
use xtask::process::{root, run, target_folder};
use xtask::toolchain::{cross_cargo, products_of};

/// These come and go with the compiler.
const UNSTABLE_TRAITS: [&str; 3] = ["Freeze", "StructuralPartialEq", "UnsafeUnpin"];

#[test]
fn no_released_declaration_is_lost_or_changed() -> Result<()> {
    let mut doc = cross_cargo(Board::Microbit, "doc", &root().join("core"))?;
    run(doc.args(["--quiet", "--no-deps", "--all-features"]))?;
    let pages = products_of(&doc).join(Board::Microbit.target());
    let today = listing(&pages.join("doc/equipoise"))?;
    fs::write(target_folder().join("api.txt"), &today)?;

    let released = entries(include_str!("../../../release/api.txt"));
    assert!(released.len() > 1000);
    // A function may become `const`, and an enum may fix the size of its tag.
    let as_released = today
        .replace("const fn", "fn")
        .replace("#[repr(usize)] ", "");
    let today = [as_released, today].join("\n");
    let today = entries(&today);
    let lost: Vec<_> = released.difference(&today).collect();
    assert!(lost.is_empty(), "not in target/api.txt: {lost:#?}");
    Ok(())
}

/// Each declaration and trait of a listing, with its item.
fn entries(listing: &str) -> BTreeSet<(&str, &str)> {
    let mut entries = BTreeSet::new();
    for (item, lines) in listing
        .split("\n\n")
        .skip(1)
        .flat_map(|it| it.split_once('\n'))
    {
        for line in lines.lines() {
            match line.strip_prefix("is ") {
                Some(traits) => entries.extend(traits.split(' ').map(|name| (item, name))),
                None => entries.extend([(item, line)]),
            }
        }
    }
    entries
}

fn listing(folder: &Path) -> Result<String> {
    let mut text =
        "# The core's public API. Its test writes today's to target/api.txt.\n".to_owned();
    let index = fs::read_to_string(folder.join("all.html"))?;
    for page in between(&index, "<li><a href=\"", "\"") {
        if let Some(item) = page.strip_suffix(".html") {
            let lines = declarations(&fs::read_to_string(folder.join(page))?);
            text += &format!("\n{item}\n{}\n", lines.join("\n"));
        }
    }
    Ok(text)
}

/// An item's declaration, those of its members, and a line of the traits that it has.
fn declarations(page: &str) -> Vec<String> {
    let ends = [
        "blanket-implementations",
        "foreign-impls",
        "implementors",
        "aliased-type",
    ];
    let page = ends
        .iter()
        .fold(page, |page, id| before(page, &format!("id=\"{id}\"")));
    let own = before(page, "id=\"trait-implementations\"");
    let own = before(own, "id=\"synthetic-implementations\"");

    // A trait may gain members, and so may a type that says so.
    let item: String = between(own, "rust item-decl\">", "</pre>")
        .map(plain)
        .collect();
    let may_grow = item.starts_with("pub trait") || item.starts_with("#[non_exhaustive]");
    let mut lines = vec![if may_grow {
        before(&item, " {").into()
    } else {
        item
    }];
    lines.extend(between(own, "code-header\">", "</h").map(plain));
    if may_grow {
        lines.extend(between(own, "anchor field\">§</a>", "</span>").map(plain));
    }

    let traits: BTreeSet<_> = between(&page[own.len()..], "<section id=\"impl-", "</h3>")
        .filter(|header| !header.contains("!<a"))
        .filter_map(|header| header.split(['-', '%']).next())
        .filter(|name| !UNSTABLE_TRAITS.contains(name))
        .collect();
    if !traits.is_empty() {
        lines.push(format!("is {}", Vec::from_iter(traits).join(" ")));
    }
    lines
}

/// The text on one line, without the names of parameters, on which no caller can depend.
fn plain(html: &str) -> String {
    let spaced = html.replace("<div", " <div").replace("</div>", " ");
    let mut text: String = spaced
        .replace('(', "( ")
        .split(['<', '>'])
        .step_by(2)
        .collect();
    for (code, letter) in [("&lt;", "<"), ("&gt;", ">"), ("&#39;", "'"), ("&amp;", "&")] {
        text = text.replace(code, letter);
    }
    let is_name = |word: &str| word.ends_with(':') && !word.contains(char::is_uppercase);
    let words = text.split_whitespace();
    let words: Vec<_> = words
        .filter(|word| !(text.contains("fn ") && is_name(word)))
        .collect();
    let text = words.join(" ").replace("( ", "(").replace(", )", ")");
    text.trim_end_matches(',').into()
}

/// Each piece of `text` that lies between `open` and the next `close`.
fn between<'a>(text: &'a str, open: &'a str, close: &'a str) -> impl Iterator<Item = &'a str> {
    let pieces = text.split(open).skip(1);
    pieces.filter_map(move |piece| Some(piece.split_once(close)?.0))
}

fn before<'a>(text: &'a str, mark: &str) -> &'a str {
    text.split_once(mark).map_or(text, |(head, _)| head)
}
