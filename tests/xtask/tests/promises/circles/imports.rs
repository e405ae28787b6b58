//! Which files of a crate import which.
//!
//! A file imports the one that defines what it names, in a `use` or in any other path. Re-exports
//! are followed to the definition, and count as imports of the file that makes them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

/// For each file, those that it imports, with one path that does so.
pub type Imports = BTreeMap<PathBuf, BTreeMap<PathBuf, String>>;

type Segments = Vec<String>;

#[derive(Default)]
struct Module {
    file: PathBuf,
    parent: usize,
    children: BTreeMap<String, usize>,
    /// The names that its `use` declarations bring in.
    aliases: BTreeMap<String, Segments>,
    paths: BTreeSet<Segments>,
}

#[derive(Clone, Copy)]
enum Target {
    Module(usize),
    ItemOf(usize),
}

/// The modules of a crate, with the root first.
struct Crate(Vec<Module>);

/// The imports within the crate whose root is this file.
pub fn of_crate(root: &Path) -> Imports {
    let mut modules = Crate(Vec::new());
    let top = modules.add(root, 0);
    modules.scan(top, root.parent().unwrap(), tokens_of(root));

    let mut imports = Imports::new();
    for (index, module) in modules.0.iter().enumerate() {
        for path in &module.paths {
            if let Some(Target::ItemOf(owner)) = modules.resolve(index, path, &[])
                && modules.0[owner].file != module.file
            {
                let of_file = imports.entry(module.file.clone()).or_default();
                of_file.insert(modules.0[owner].file.clone(), path.join("::"));
            }
        }
    }
    imports
}

fn tokens_of(file: &Path) -> TokenStream {
    let text = fs::read_to_string(file);
    let text = text.unwrap_or_else(|error| panic!("{}: {error}", file.display()));
    text.parse().unwrap()
}

fn is(token: &TokenTree, text: &str) -> bool {
    !matches!(token, TokenTree::Group(_)) && token.to_string() == text
}

/// The file of `#[path = "file"]`.
fn path_attribute(group: &Group) -> Option<PathBuf> {
    let tokens: Vec<_> = group.stream().into_iter().collect();
    let [key, _, file] = &tokens[..] else {
        return None;
    };
    let is_attribute = group.delimiter() == Delimiter::Bracket && is(key, "path");
    is_attribute.then(|| file.to_string().trim_matches('"').into())
}

/// Takes `a::b::c` from the front, or as much of it as there is.
fn take_path(tokens: &mut &[TokenTree]) -> Segments {
    let mut path = Vec::new();
    while let [TokenTree::Ident(name), rest @ ..] = *tokens {
        path.push(name.to_string());
        *tokens = rest;
        match rest {
            [a, b, rest @ ..] if is(a, ":") && is(b, ":") => *tokens = rest,
            _ => break,
        }
    }
    path
}

impl Crate {
    fn add(&mut self, file: &Path, parent: usize) -> usize {
        self.0.push(Module {
            file: file.to_owned(),
            parent,
            ..Module::default()
        });
        self.0.len() - 1
    }

    /// Notes the modules and paths in `code`. The files of its modules are in `folder`.
    fn scan(&mut self, module: usize, folder: &Path, code: TokenStream) {
        let tokens: Vec<_> = code.into_iter().collect();
        let (mut rest, mut named_file) = (&tokens[..], None);
        loop {
            match rest {
                [] => return,
                [word, TokenTree::Ident(name), body, after @ ..] if is(word, "mod") => {
                    self.scan_child(module, folder, name.to_string(), body, named_file.take());
                    rest = after;
                }
                [word, after @ ..] if is(word, "use") && !is(&after[0], "<") => {
                    let end = after.iter().position(|token| is(token, ";")).unwrap();
                    self.scan_use(module, &[], &after[..end]);
                    rest = &after[end..];
                }
                [TokenTree::Ident(_), ..] => {
                    let path = take_path(&mut rest);
                    if path.len() > 1 {
                        self.0[module].paths.insert(path);
                    }
                }
                [token, after @ ..] => {
                    if let TokenTree::Group(group) = token {
                        named_file = path_attribute(group).or(named_file);
                        self.scan(module, folder, group.stream());
                    }
                    rest = after;
                }
            }
        }
    }

    fn scan_child(
        &mut self,
        parent: usize,
        folder: &Path,
        name: String,
        body: &TokenTree,
        named_file: Option<PathBuf>,
    ) {
        let (mut folder, own_file) = (folder.join(&name), &self.0[parent].file);
        let (file, code) = if let TokenTree::Group(group) = body {
            if let Some(named) = named_file {
                folder = own_file.with_file_name(named);
            }
            (own_file.clone(), group.stream())
        } else if let Some(named) = named_file {
            let file = own_file.with_file_name(named);
            folder = file.with_file_name("");
            (file.clone(), tokens_of(&file))
        } else {
            let beside = Some(folder.with_extension("rs")).filter(|file| file.exists());
            let file = beside.unwrap_or(folder.join("mod.rs"));
            (file.clone(), tokens_of(&file))
        };
        let child = self.add(&file, parent);
        self.0[parent].children.insert(name, child);
        self.scan(child, &folder, code);
    }

    fn scan_use(&mut self, module: usize, prefix: &[String], mut tree: &[TokenTree]) {
        let mut path = [prefix, &take_path(&mut tree)].concat();
        if let [TokenTree::Group(group)] = tree {
            let list: Vec<_> = group.stream().into_iter().collect();
            let branches = list.split(|token| is(token, ","));
            for branch in branches.filter(|branch| !branch.is_empty()) {
                self.scan_use(module, &path, branch);
            }
            return;
        }
        path.pop_if(|last| last == "self");
        let name = match (tree.last(), &path[..]) {
            (Some(star), _) if is(star, "*") => {
                path.push("*".into());
                None
            }
            (Some(other_name), _) => Some(other_name.to_string()),
            (None, [_, .., last]) => Some(last.clone()),
            // The export of a macro that is defined here.
            (None, _) => None,
        };
        let aliases = &mut self.0[module].aliases;
        aliases.extend(name.map(|name| (name, path.clone())));
        self.0[module].paths.insert(path);
    }

    /// A module of this one, or of a child whose names it takes with `use child::*`.
    fn child(&self, module: usize, name: &str) -> Option<usize> {
        let here = &self.0[module];
        let is_opened = |child: &String| here.paths.contains(&vec![child.clone(), "*".into()]);
        let opened = here.children.iter().filter(|child| is_opened(child.0));
        let mut owners = [here]
            .into_iter()
            .chain(opened.map(|child| &self.0[*child.1]));
        owners.find_map(|owner| owner.children.get(name).copied())
    }

    /// What `path` names in `module`, or nothing if that is local or in another crate. An alias
    /// that is being `followed` cannot be its own meaning, as in `use anyhow::anyhow`.
    fn resolve(
        &self,
        module: usize,
        path: &[String],
        followed: &[(usize, &str)],
    ) -> Option<Target> {
        let mut target = Target::Module(module);
        for (place, name) in path.iter().enumerate() {
            let Target::Module(index) = target else { break };
            let (here, key) = (&self.0[index], (index, name.as_str()));
            let alias = here.aliases.get(name).filter(|_| !followed.contains(&key));
            // After `pub use run::run`, the name at the end of a path is the function's.
            let is_function = place + 1 == path.len() && alias.is_some_and(|path| path[0] == *name);
            target = match (name.as_str(), self.child(index, name), alias) {
                ("crate", ..) => Target::Module(0),
                ("self", ..) => target,
                ("super", ..) => Target::Module(here.parent),
                (_, Some(child), _) if !is_function => Target::Module(child),
                (_, _, Some(alias)) => self.resolve(index, alias, &[followed, &[key]].concat())?,
                _ if place == 0 => return None,
                _ => Target::ItemOf(index),
            };
        }
        Some(target)
    }
}
