//! Whether the objective is minimised, and the sign of its constant. Some writers say so only in a
//! comment, or only by their habit.

use anyhow::{Result, bail};

use crate::model::QpsObjective;
use crate::syntax::words::quoted;

#[derive(Default)]
pub struct Conventions {
    /// Whether OBJSENSE says to maximise, if it is there.
    stated: Option<bool>,
    /// Whether PuLP's comment says so, and its line.
    commented: Option<(bool, usize)>,
    is_from_glpk: bool,
}

fn maximises(sense: &str) -> Option<bool> {
    match sense.trim().to_ascii_uppercase().as_str() {
        "MAX" | "MAXIMIZE" | "MAXIMISE" => Some(true),
        "MIN" | "MINIMIZE" | "MINIMISE" => Some(false),
        _ => None,
    }
}

impl Conventions {
    pub fn set_sense(&mut self, sense: &str) -> Result<()> {
        self.stated = maximises(sense);
        if self.stated.is_none() {
            bail!("expected MIN or MAX, found {}", quoted(sense));
        }
        Ok(())
    }

    /// Takes a comment above ROWS, without its star.
    pub fn note(&mut self, comment: &str, line: usize) {
        let Some((key, value)) = comment.split_once(':') else {
            return;
        };
        if key.trim().eq_ignore_ascii_case("SENSE") {
            let sense = maximises(value).map(|maximises| (maximises, line));
            self.commented = self.commented.or(sense);
        }
        // This line of statistics is GLPK's alone.
        self.is_from_glpk |= key.trim() == "Non-zeros";
    }

    /// The objective's sense and constant, given its entry in RHS.
    pub fn objective(&self, right_side: f64, warnings: &mut Vec<String>) -> QpsObjective {
        let maximises = match (self.stated, self.commented) {
            (None, Some((true, line))) => {
                warnings.push(format!(
                    "line {line}: the objective is maximised, since PuLP marks that by this comment"
                ));
                true
            }
            (Some(stated), Some((commented, line))) if stated != commented => {
                warnings.push(format!(
                    "line {line}: this comment contradicts OBJSENSE, which is followed"
                ));
                stated
            }
            (stated, _) => stated == Some(true),
        };
        let is_constant = self.is_from_glpk && right_side != 0.0;
        if is_constant {
            warnings.push(format!(
                "the header is GLPK's, so the objective's constant is its RHS, {right_side}, and \
                 not minus that"
            ));
        }
        QpsObjective {
            sign: if maximises { -1.0 } else { 1.0 },
            constant: if is_constant { right_side } else { -right_side },
        }
    }
}
