//! QPS and MPS: minimise x'Qx/2 + c'x subject to rows and bounds, which is F(x) = Qx + c.
//!
//! This file cuts the text into sections and fields; `program` gives the fields their meaning.

mod bounds;
mod problem;
mod program;

use anyhow::{Error, Result, anyhow, bail, ensure};

use super::ProblemFile;
use crate::output::{quoted, suggestion};
use program::Program;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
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

const SECTIONS: [(&str, Section); 19] = [
    ("NAME", Section::Name),
    ("OBJSENSE", Section::Sense),
    ("OBJSENS", Section::Sense),
    ("OBJNAME", Section::ObjectiveName),
    ("ROWS", Section::Rows),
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
    ("INDICATORS", Section::Unsupported("indicator constraints")),
];

/// Where the six fields of the fixed layout start and end.
const FIXED_FIELDS: [(usize, usize); 6] = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)];

/// Cuts a data line into fields, if it has this layout.
type Layout = fn(&str) -> Option<Vec<&str>>;

/// Whether a QPS file, and no TOML file, could have `line` as its first.
pub fn can_start_with(line: &str) -> bool {
    let (keyword, rest) = first_word(line);
    section_named(keyword).is_some() && !rest.starts_with('=')
}

/// Names hold spaces only in the fixed layout, and then the free one fails. So that goes first, and
/// if both fail the one that got further knows best what is wrong.
pub fn parse(text: &str) -> Result<ProblemFile> {
    let program = read(text, free_fields)
        .or_else(|free| {
            read(text, fixed_fields).map_err(|fixed| if fixed.0 > free.0 { fixed } else { free })
        })
        .map_err(|(line, cause)| anyhow!("line {line}: {cause}"))?;
    program.finish()
}

fn free_fields(line: &str) -> Option<Vec<&str>> {
    // No valid line has so many fields, but a comment after `$` may.
    Some(line.split_whitespace().take(8).collect())
}

fn fixed_fields(line: &str) -> Option<Vec<&str>> {
    let part = |start: usize, end: usize| {
        line.get(start.min(line.len())..end.min(line.len()))
            .map(str::trim)
    };
    let (mut fields, mut gap_start) = (Vec::new(), 0);
    for (start, end) in FIXED_FIELDS {
        part(gap_start, start).filter(|gap| gap.is_empty())?;
        fields.extend(Some(part(start, end)?).filter(|field| !field.is_empty()));
        gap_start = end;
    }
    // Columns 73 to 80 held the punched card's serial number.
    part(gap_start, 72)
        .filter(|gap| gap.is_empty())
        .map(|_| fields)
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
        layout,
    };
    for (number, line) in (1..).zip(text.lines()) {
        if !line.trim().is_empty() && !line.trim_start().starts_with("* ") && !line.starts_with('*')
        {
            reader.program.line = number;
            reader.line(line).map_err(|cause| (number, cause))?;
        }
    }
    if reader.section != Some(Section::End) {
        return Err((
            text.lines().count(),
            anyhow!("the file ends without ENDATA; is it cut short?"),
        ));
    }
    Ok(reader.program)
}

struct Reader {
    program: Program,
    section: Option<Section>,
    layout: Layout,
}

impl Reader {
    fn line(&mut self, line: &str) -> Result<()> {
        ensure!(
            self.section != Some(Section::End),
            "there is more after ENDATA"
        );
        let (keyword, rest) = first_word(line);
        // `RHS` and other keywords also serve as names, at the start of a line of three fields.
        let is_header = self.section.is_none() || rest.split_whitespace().nth(1).is_none();
        let is_unnamed_data = line.starts_with(char::is_whitespace)
            && !rest.is_empty()
            && self.section == Some(Section::RightSide);
        match (
            section_named(keyword).filter(|_| is_header && !is_unnamed_data),
            self.section,
        ) {
            (Some(Section::Unsupported(what)), _) => bail!("{keyword}: {what} are not supported"),
            (Some(section), _) => {
                self.section = Some(section);
                self.header(section, rest)
            }
            (None, Some(section @ (Section::Sense | Section::ObjectiveName))) => {
                self.header(section, line.trim())
            }
            (None, Some(section)) if !rest.is_empty() || line.starts_with(char::is_whitespace) => {
                let fields = (self.layout)(line)
                    .ok_or_else(|| anyhow!("the line does not keep to the fixed columns"))?;
                self.data(section, &fields)
            }
            (None, _) => {
                let advice = suggestion(keyword, SECTIONS.iter().map(|entry| entry.0));
                bail!("unknown section {}{advice}", quoted(keyword))
            }
        }
    }

    fn header(&mut self, section: Section, argument: &str) -> Result<()> {
        match section {
            _ if argument.is_empty() => Ok(()),
            Section::Sense => self.program.set_sense(argument),
            Section::ObjectiveName => self.program.set_objective_name(argument),
            Section::Triangle | Section::Square => self.program.check_is_objective(argument),
            Section::Name => {
                argument.clone_into(&mut self.program.name);
                Ok(())
            }
            _ => bail!("unexpected {} after the section's name", quoted(argument)),
        }
    }

    fn data(&mut self, section: Section, fields: &[&str]) -> Result<()> {
        match section {
            Section::Rows => self.program.row(fields),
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
