//! The variables' names, and the lists that they may form.

use std::ops::Range;

use anyhow::Result;

use crate::expr::{Extent, is_name};
use crate::front::keys::{count, names};
use crate::front::limits::MAX_VARIABLES;
use crate::syntax::document::{Field, Table};
use crate::syntax::words::{quoted, suggestion};

/// The keys that give F.
const OPERATORS: [&str; 5] = ["matrix", "operator", "minimize", "maximize", "players"];

/// One item of `variables`: a variable, or a list of them such as `u[4]`.
pub struct Declared {
    pub name: String,
    pub extent: Extent,
    pub positions: Range<usize>,
}

pub struct Variables {
    /// One for each variable, as in `speed` or `u[3]`.
    pub names: Vec<String>,
    pub declared: Vec<Declared>,
}

impl Variables {
    /// In a file with no formulas a name is any text, so `u[4]` is one variable there.
    pub fn read(root: Field<'_>, table: &Table<'_>, has_formulas: bool) -> Result<Self> {
        let (list, size) = (table.get("variables"), size(root, table, has_formulas)?);
        let mut variables = Self {
            names: Vec::new(),
            declared: Vec::new(),
        };
        for (index, written) in names(list, size, "variable", "x")?.into_iter().enumerate() {
            let item = || {
                list.and_then(|list| list.items().nth(index))
                    .unwrap_or(root)
            };
            let (name, extent) = match as_list(&written).filter(|_| has_formulas) {
                Some((_, 0)) => {
                    return Err(item()
                        .error("the number in brackets is the list's length, so it cannot be 0"));
                }
                Some((name, length)) => (name.to_owned(), Extent::List(length)),
                None => (written, Extent::Scalar),
            };
            let start = variables.names.len();
            if extent.count() > MAX_VARIABLES - start {
                return Err(item().error(format_args!(
                    "the variables pass the limit of {MAX_VARIABLES}"
                )));
            }
            variables.names.extend(extent.names(&name));
            let positions = start..variables.names.len();
            variables.declared.push(Declared {
                name,
                extent,
                positions,
            });
        }
        Ok(variables)
    }

    /// The positions of the variable, or of the list of them, that `field` names.
    pub fn find(&self, field: Field<'_>) -> Result<Range<usize>> {
        let name = field.text()?;
        let whole = self.declared.iter().find(|known| known.name == name);
        let entry = || self.names.iter().position(|known| known == name);
        let found = whole.map(|known| known.positions.clone());
        found
            .or_else(|| entry().map(|index| index..index + 1))
            .ok_or_else(|| {
                let advice = suggestion(name, self.names.iter().map(String::as_str));
                field.error(format_args!("unknown variable {}{advice}", quoted(name)))
            })
    }
}

/// The name and the length in `u[4]`.
fn as_list(written: &str) -> Option<(&str, usize)> {
    let (name, length) = written.strip_suffix(']')?.split_once('[')?;
    Some((name, length.trim().parse().ok()?)).filter(|_| is_name(name))
}

/// The number of items in `variables`, or in what stands for it.
fn size(root: Field<'_>, table: &Table<'_>, has_formulas: bool) -> Result<usize> {
    let mut given = OPERATORS
        .iter()
        .filter_map(|&key| Some((key, table.get(key)?)));
    let Some((key, field)) = given.next() else {
        return Err(root.error(
            "F is missing: give `variables` and `minimize`, `maximize`, `players` or `operator`, \
             or `matrix` and `offset`",
        ));
    };
    if let Some((other, field)) = given.next() {
        return Err(field.error(format_args!("give F as `{key}` or as `{other}`, not both")));
    }
    let sized_by = match (key, table.get("variables")) {
        (_, Some(variables)) if has_formulas => variables,
        ("matrix" | "operator", _) if key == "matrix" || field.is_list() => field,
        _ => table.require("variables")?,
    };
    match count(sized_by, MAX_VARIABLES, "variables")? {
        0 => Err(sized_by.error("the list is empty, but a problem needs at least one variable")),
        count => Ok(count),
    }
}
