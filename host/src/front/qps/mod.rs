//! QPS and MPS: minimise x'Qx/2 + c'x subject to rows and bounds, which is F(x) = Qx + c.
//!
//! This file cuts the text into sections; `program` gives their lines a meaning.

mod bounds;
mod fields;
mod objective;
mod problem;
mod program;

use anyhow::{Error, Result, anyhow, bail, ensure};

use crate::model::Model;
use crate::syntax::words::{quoted, suggestion};
use fields::{Layout, number};
use program::{PastLimit, Program};

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    /// Rows that a search over integers may put off. Here they are like any others.
    PooledRows,
    Columns,
    RightSide,
    Ranges,
    Bounds,
    /// One triangle of Q.
    Triangle,
    /// All of Q.
    Square,
    End,
    Unsupported(&'static str),
}

const SECTIONS: &[(&str, Section)] = &[
    ("NAME", Section::Name),
    ("OBJSENSE", Section::Sense),
    ("OBJSENS", Section::Sense),
    ("OBJSEN", Section::Sense),
    ("OBJNAME", Section::ObjectiveName),
    ("ROWS", Section::Rows),
    ("LAZYCONS", Section::PooledRows),
    ("USERCUTS", Section::PooledRows),
    ("COLUMNS", Section::Columns),
    ("RHS", Section::RightSide),
    ("RANGES", Section::Ranges),
    ("BOUNDS", Section::Bounds),
    ("QUADOBJ", Section::Triangle),
    ("QSECTION", Section::Triangle),
    ("QUADS", Section::Triangle),
    ("HESSIAN", Section::Triangle),
    ("QMATRIX", Section::Square),
    ("ENDATA", Section::End),
    ("QCMATRIX", Section::Unsupported("quadratic constraints")),
    ("CSECTION", Section::Unsupported("cones")),
    ("SOS", Section::Unsupported("special ordered sets")),
    ("SETS", Section::Unsupported("special ordered sets")),
    ("GENCONS", Section::Unsupported("general constraints")),
    ("PWLOBJ", Section::Unsupported("piecewise linear costs")),
    ("SCENARIOS", Section::Unsupported("scenarios")),
    ("INDICATORS", Section::Unsupported("indicator constraints")),
];

/// Whether a QPS file, and no TOML file, could have `line` as its first.
pub fn can_start_with(line: &str) -> bool {
    let (keyword, rest) = first_word(line);
    section_named(keyword).is_some() && !rest.starts_with('=')
}

/// Names hold spaces only in the fixed layout, and then the free one fails. So that goes first, and
/// if both fail the one that got further knows best what is wrong.
pub fn parse(text: &str) -> Result<Model> {
    let program = read(text, Layout::Free)
        .or_else(|free| {
            if free.1.is::<PastLimit>() {
                return Err(free);
            }
            read(text, Layout::Fixed).map_err(|fixed| if fixed.0 > free.0 { fixed } else { free })
        })
        .map_err(|(line, cause)| anyhow!("line {line}: {cause}"))?;
    program.finish()
}

fn first_word(line: &str) -> (&str, &str) {
    let line = line.trim();
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    (word, rest.trim_start())
}

fn section_named(keyword: &str) -> Option<Section> {
    let entry = SECTIONS
        .iter()
        .find(|entry| entry.0.eq_ignore_ascii_case(keyword));
    entry.map(|entry| entry.1)
}

fn read(text: &str, layout: Layout) -> Result<Program, (usize, Error)> {
    let mut reader = Reader {
        program: Program::default(),
        section: None,
        has_ended: false,
        layout,
        fields: Vec::new(),
    };
    for (number, line) in (1..).zip(text.lines()) {
        reader.program.line = number;
        reader.line(line).map_err(|cause| (number, cause))?;
    }
    if reader.section != Some(Section::End) {
        let cause = anyhow!("the file ends without ENDATA; is it cut short?");
        return Err((reader.program.line, cause));
    }
    Ok(reader.program)
}

struct Reader<'a> {
    program: Program,
    section: Option<Section>,
    /// After ENDATA only Q may follow, under a NAME of its own, as older QP files have it.
    has_ended: bool,
    layout: Layout,
    fields: Vec<&'a str>,
}

impl<'a> Reader<'a> {
    fn line(&mut self, line: &'a str) -> Result<()> {
        let (keyword, rest) = first_word(line);
        if line.starts_with('*') || keyword == "*" {
            if self.program.rows.is_empty() {
                let comment = line.trim_start().trim_start_matches('*');
                self.program.conventions.note(comment, self.program.line);
            }
            return Ok(());
        }
        if keyword.is_empty() {
            return Ok(());
        }
        let (named, is_indented) = (section_named(keyword), !line.starts_with(keyword));
        let header = named.filter(|_| self.is_header(is_indented, rest));
        let outcome = match (header, self.section) {
            (Some(section), _) => self.open(section, rest),
            (None, Some(Section::End)) => bail!("there is more after ENDATA"),
            (None, Some(section @ (Section::Sense | Section::ObjectiveName))) => {
                self.argument(section, line.trim())
            }
            (None, Some(section)) if is_indented || !rest.is_empty() => self.data(section, line),
            (None, _) => {
                let advice = suggestion(keyword, SECTIONS.iter().map(|entry| entry.0));
                bail!("unknown section {}{advice}", quoted(keyword))
            }
        };
        // A header with many arguments looks like data, until it fails as data.
        match named {
            Some(Section::Unsupported(what)) if header.is_some() || outcome.is_err() => {
                bail!("{keyword}: {what} are not supported")
            }
            _ => outcome,
        }
    }

    /// `RHS` and other keywords also serve as names, at the start of a line of data.
    fn is_header(&self, is_indented: bool, rest: &str) -> bool {
        match self.section {
            None | Some(Section::Sense | Section::End) => true,
            Some(Section::RightSide) if is_indented => rest.is_empty(),
            Some(Section::Ranges) if number(rest).is_ok() => false,
            Some(Section::ObjectiveName) if self.program.objective_name.is_none() => !is_indented,
            _ => !rest.contains(char::is_whitespace),
        }
    }

    fn open(&mut self, section: Section, argument: &str) -> Result<()> {
        let may_follow_end = matches!(
            section,
            Section::Name | Section::Triangle | Section::Square | Section::End
        );
        ensure!(
            may_follow_end || !self.has_ended,
            "there is more after ENDATA"
        );
        self.section = Some(section);
        self.has_ended |= section == Section::End;
        self.argument(section, argument)
    }

    fn argument(&mut self, section: Section, argument: &str) -> Result<()> {
        match section {
            _ if argument.is_empty() => Ok(()),
            Section::Sense => self.program.conventions.set_sense(argument),
            Section::ObjectiveName => self.program.set_objective_name(argument),
            Section::Triangle | Section::Square => self.program.check_is_objective(argument),
            // Gurobi tells how lazy the rows are.
            Section::PooledRows => number(argument).map(drop),
            Section::Name => {
                argument.clone_into(&mut self.program.name);
                Ok(())
            }
            _ => bail!("unexpected {} after the section's name", quoted(argument)),
        }
    }

    fn data(&mut self, section: Section, line: &'a str) -> Result<()> {
        self.layout.cut(line, &mut self.fields)?;
        let fields = &self.fields;
        match section {
            Section::Rows | Section::PooledRows => self.program.row(fields),
            Section::Columns => self.program.column(fields),
            Section::RightSide => self.program.right_side(fields),
            Section::Ranges => self.program.range(fields),
            Section::Bounds => self.program.bound(fields),
            Section::Triangle | Section::Square => {
                self.program.quadratic(fields, section == Section::Triangle)
            }
            _ => bail!(
                "expected the ROWS section, found {}",
                quoted(&fields.join(" "))
            ),
        }
    }
}
