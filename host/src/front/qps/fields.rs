//! Cuts a data line into fields, and reads their numbers.

use anyhow::{Result, anyhow, ensure};

use crate::syntax::words::quoted;

/// Where the six fields of the fixed layout start and end.
const FIXED_FIELDS: [(usize, usize); 6] = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)];

/// Columns 73 to 80 held the punched card's serial number.
const CARD_WIDTH: usize = 72;
/// No valid line has so many fields, but a comment after `$` may.
const MOST_FIELDS: usize = 8;

#[derive(Clone, Copy)]
pub enum Layout {
    Free,
    Fixed,
}

impl Layout {
    /// Replaces `fields` by those of the line.
    pub fn cut<'a>(self, line: &'a str, fields: &mut Vec<&'a str>) -> Result<()> {
        // Writers pad a name by its bytes or by its characters, as their language does.
        let by_bytes = |column: usize| column.min(line.len());
        let by_characters = |column| line.char_indices().nth(column).map_or(line.len(), |c| c.0);
        match self {
            Self::Free => {
                fields.clear();
                fields.extend(line.split_whitespace().take(MOST_FIELDS));
                Ok(())
            }
            Self::Fixed => cut_fixed(line, by_bytes, fields)
                .or_else(|| cut_fixed(line, by_characters, fields))
                .ok_or_else(|| anyhow!("the line does not keep to the fixed columns")),
        }
    }
}

fn cut_fixed<'a>(
    line: &'a str,
    offset: impl Fn(usize) -> usize,
    fields: &mut Vec<&'a str>,
) -> Option<()> {
    let part = |start, end| line.get(offset(start)..offset(end)).map(str::trim);
    let gap = |start, end| part(start, end)?.is_empty().then_some(());
    let mut gap_start = 0;
    fields.clear();
    for (start, end) in FIXED_FIELDS {
        gap(gap_start, start)?;
        fields.extend(Some(part(start, end)?).filter(|field| !field.is_empty()));
        gap_start = end;
    }
    gap(gap_start, CARD_WIDTH)
}

/// A number, which may be infinite.
pub fn number(field: &str) -> Result<f64> {
    // Fortran writes 1.0D+01.
    let value = field.parse::<f64>();
    let value = value.or_else(|_| field.replace(['d', 'D'], "e").parse());
    let value = value.ok().filter(|value| !value.is_nan());
    value.ok_or_else(|| anyhow!("expected a number, found {}", quoted(field)))
}

pub fn finite(field: &str) -> Result<f64> {
    let value = number(field)?;
    ensure!(value.is_finite(), "{} must be finite", quoted(field));
    Ok(value)
}
