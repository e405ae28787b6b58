//! The meaning of a QPS file's data lines.

use std::collections::{HashMap, HashSet};
use std::fmt;

use anyhow::{Result, anyhow, bail, ensure};

use super::bounds::{Column, Entries, Relation, Row, check_order, widened};
use super::fields::{finite, number};
use super::objective::Conventions;
use crate::front::limits::{MAX_ROWS, MAX_VARIABLES};
use crate::syntax::words::quoted;

#[derive(Default)]
pub struct Program {
    pub name: String,
    /// The line being read.
    pub line: usize,
    pub conventions: Conventions,
    pub objective_name: Option<String>,
    pub rows: Vec<Row>,
    pub columns: Vec<Column>,
    row_indices: HashMap<String, usize>,
    column_indices: HashMap<String, usize>,
    /// The columns that COLUMNS does not name, each with the line that first does.
    pub late_columns: Vec<(usize, usize)>,
    /// A section may hold several named vectors, of which the first counts.
    first_vectors: HashMap<&'static str, String>,
    ignored_sections: HashSet<&'static str>,
    pub warnings: Vec<String>,
}

/// An error that no other layout can mend.
#[derive(Debug)]
pub struct PastLimit(&'static str, usize);

impl fmt::Display for PastLimit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "more {} than the limit of {}", self.0, self.1)
    }
}

impl Program {
    pub fn set_objective_name(&mut self, name: &str) -> Result<()> {
        ensure!(
            self.objective_name.is_none(),
            "OBJNAME takes one name, before ROWS"
        );
        self.objective_name = Some(name.to_owned());
        Ok(())
    }

    pub fn check_is_objective(&self, row: &str) -> Result<()> {
        let is_objective = self.objective_name.as_deref() == Some(row);
        ensure!(
            is_objective,
            "{} is not the objective: quadratic constraints are not supported",
            quoted(row)
        );
        Ok(())
    }

    pub fn row(&mut self, fields: &[&str]) -> Result<()> {
        if let ["N", _, weights @ ..] = fields
            && weights.len() == 4
            && weights.iter().all(|weight| number(weight).is_ok())
        {
            bail!("objectives with priorities and weights are not supported");
        }
        let &[kind, name] = self.without_comment(fields) else {
            bail!("a line of ROWS has a kind and a name");
        };
        let relation = match kind.to_ascii_uppercase().as_str() {
            "N" => Relation::Free,
            "L" => Relation::AtMost,
            "G" => Relation::AtLeast,
            "E" => Relation::Equal,
            _ => bail!(
                "unknown kind of row {}; expected N, L, G or E",
                quoted(kind)
            ),
        };
        // The objective is one more.
        ensure!(self.rows.len() <= MAX_ROWS, PastLimit("rows", MAX_ROWS));
        let earlier = self.row_indices.insert(name.to_owned(), self.rows.len());
        ensure!(earlier.is_none(), "the row {} stands twice", quoted(name));
        if relation == Relation::Free {
            self.objective_name.get_or_insert_with(|| name.to_owned());
        }
        self.rows.push(Row {
            name: name.to_owned(),
            relation,
            right_side: None,
            range: None,
        });
        Ok(())
    }

    pub fn column(&mut self, fields: &[&str]) -> Result<()> {
        let is_keyword = |field: &&str, keyword: &str| {
            field
                .trim_matches(['\'', '"'])
                .eq_ignore_ascii_case(keyword)
        };
        if let [_, marker, kind] = fields
            && is_keyword(marker, "MARKER")
            && number(kind).is_err()
        {
            bail!(
                "MARKER {}: integer variables are not supported",
                quoted(kind)
            );
        }
        let (&name, pairs) = self
            .without_comment(fields)
            .split_first()
            .ok_or_else(|| anyhow!("the line has no fields"))?;
        let pairs = self.pairs(pairs, finite)?;
        let column = self.find_or_add_column(name)?;
        for (row, value) in pairs.into_iter().flatten() {
            let earlier = self.columns[column].entries.insert(row, value, self.line);
            ensure!(
                earlier.is_none(),
                "column {} has two entries in row {}",
                quoted(name),
                quoted(&self.rows[row].name)
            );
        }
        Ok(())
    }

    pub fn right_side(&mut self, fields: &[&str]) -> Result<()> {
        self.row_values("RHS", fields, |row| &mut row.right_side)
    }

    pub fn range(&mut self, fields: &[&str]) -> Result<()> {
        self.row_values("RANGES", fields, |row| &mut row.range)
    }

    fn row_values(
        &mut self,
        section: &'static str,
        fields: &[&str],
        slot: fn(&mut Row) -> &mut Option<f64>,
    ) -> Result<()> {
        let fields = self.without_comment(fields);
        let (vector, pairs) = fields.split_at(fields.len() % 2);
        let pairs = self.pairs(pairs, number)?;
        if self.counts(section, vector.first().copied()) {
            for (row, value) in pairs.into_iter().flatten() {
                let row = &mut self.rows[row];
                ensure!(
                    slot(row).replace(value).is_none(),
                    "{section} gives row {} twice",
                    quoted(&row.name)
                );
                if row.relation == Relation::Free {
                    ensure!(
                        value.is_finite(),
                        "the value for row {} must be finite",
                        quoted(&row.name)
                    );
                } else {
                    let (lower, upper) = row.bounds();
                    check_order("row", &row.name, lower, upper)?;
                }
            }
        }
        Ok(())
    }

    pub fn bound(&mut self, fields: &[&str]) -> Result<()> {
        let kind = fields
            .first()
            .copied()
            .unwrap_or_default()
            .to_ascii_uppercase();
        let takes_value = match kind.as_str() {
            "LO" | "UP" | "FX" => true,
            "FR" | "MI" | "PL" => false,
            "BV" | "LI" | "UI" => bail!("bound {kind}: integer variables are not supported"),
            "SC" | "SI" => bail!("bound {kind}: semi-continuous variables are not supported"),
            _ => bail!(
                "unknown kind of bound {}; expected LO, UP, FX, FR, MI or PL",
                quoted(&kind)
            ),
        };
        let (vector, name, value) = match (fields, takes_value) {
            (&[_, vector, name, value], _) => (Some(vector), name, value),
            (&[_, name, value], true) => (None, name, value),
            (&[_, name, value], false) if self.is_column_and_value(name, value) => {
                (None, name, value)
            }
            (&[_, vector, name], false) => (Some(vector), name, "0"),
            (&[_, name], false) => (None, name, "0"),
            _ => bail!("a line of BOUNDS has a kind, the bounds' name, a column and a value"),
        };
        let value = widened(number(value)?);
        if self.counts("BOUNDS", vector) {
            let index = self.column_index(name)?;
            let column = &mut self.columns[index];
            column.last_bound_line = self.line;
            match kind.as_str() {
                "LO" => column.lower = Some(value),
                "UP" => column.upper = value,
                "FX" => (column.lower, column.upper) = (Some(value), value),
                "FR" => (column.lower, column.upper) = (Some(f64::NEG_INFINITY), f64::INFINITY),
                "MI" => column.lower = Some(f64::NEG_INFINITY),
                _ => column.upper = f64::INFINITY,
            }
        }
        Ok(())
    }

    pub fn quadratic(&mut self, fields: &[&str], is_triangle: bool) -> Result<()> {
        ensure!(
            matches!(fields.len(), 3 | 5),
            "a line of Q has a column, then one or two pairs of column and value"
        );
        let first = self.column_index(fields[0])?;
        for &[name, value] in fields[1..].as_chunks().0 {
            let (value, second) = (finite(value)?, self.column_index(name)?);
            if let Some(line) = self.columns[first]
                .quadratic
                .insert(second, value, self.line)
            {
                bail!(
                    "line {line} gives this entry of Q already (QUADOBJ takes one triangle, QMATRIX both)"
                );
            }
            if is_triangle {
                self.columns[second]
                    .quadratic
                    .insert(first, value, self.line);
            }
        }
        Ok(())
    }

    /// A `$` where a row's name could stand starts a comment.
    fn without_comment<'a, 'b>(&self, fields: &'a [&'b str]) -> &'a [&'b str] {
        let is_comment =
            |field: &&str| field.starts_with('$') && !self.row_indices.contains_key(*field);
        let start = fields.iter().skip(2).position(is_comment);
        start.map_or(fields, |start| &fields[..start + 2])
    }

    fn pairs(
        &self,
        fields: &[&str],
        number: fn(&str) -> Result<f64>,
    ) -> Result<[Option<(usize, f64)>; 2]> {
        ensure!(
            matches!(fields.len(), 2 | 4),
            "expected a name, then one or two pairs of row and value (a name may hold spaces only \
             in fixed columns)"
        );
        let pair = |&[name, value]: &[&str; 2]| {
            let row = self
                .row_indices
                .get(name)
                .ok_or_else(|| anyhow!("the row {} is not in ROWS", quoted(name)))?;
            anyhow::Ok((*row, number(value)?))
        };
        let mut pairs = fields.as_chunks().0.iter().map(pair);
        Ok([pairs.next().transpose()?, pairs.next().transpose()?])
    }

    fn is_column_and_value(&self, name: &str, value: &str) -> bool {
        let is_column = |field| self.column_indices.contains_key(field);
        is_column(name) && !is_column(value) && number(value).is_ok()
    }

    /// Writers leave a column out of COLUMNS if it has no cost and is in no row.
    fn column_index(&mut self, name: &str) -> Result<usize> {
        let (known, index) = (self.columns.len(), self.find_or_add_column(name)?);
        if index == known {
            self.late_columns.push((index, self.line));
        }
        Ok(index)
    }

    fn find_or_add_column(&mut self, name: &str) -> Result<usize> {
        let count = self.columns.len();
        if self.columns.last().is_some_and(|last| last.name == name) {
            return Ok(count - 1);
        }
        if let Some(&index) = self.column_indices.get(name) {
            return Ok(index);
        }
        ensure!(count < MAX_VARIABLES, PastLimit("variables", MAX_VARIABLES));
        self.column_indices.insert(name.to_owned(), count);
        self.columns.push(Column {
            name: name.to_owned(),
            lower: None,
            upper: f64::INFINITY,
            last_bound_line: 0,
            entries: Entries::default(),
            quadratic: Entries::default(),
        });
        Ok(count)
    }

    fn counts(&mut self, section: &'static str, vector: Option<&str>) -> bool {
        let Some(vector) = vector else { return true };
        let first = self
            .first_vectors
            .entry(section)
            .or_insert_with(|| vector.to_owned());
        let counts = first.eq_ignore_ascii_case(vector);
        if !counts && self.ignored_sections.insert(section) {
            let (line, first, vector) = (self.line, quoted(first), quoted(vector));
            self.warnings.push(format!(
                "line {line}: only the first vector of {section}, {first}, is used, not {vector}"
            ));
        }
        counts
    }
}
