//! A published number beside ours, and the tables that hold them.

use serde::{Serialize, Serializer};

/// How a paper prints a number, and so how closely the two can be told apart.
#[derive(Clone, Copy)]
pub enum Digits {
    Count,
    Decimals(usize),
    /// Five significant digits and an exponent.
    Scientific,
}

impl Digits {
    pub fn show(self, value: f64) -> String {
        match self {
            Self::Count => format!("{value:.0}"),
            Self::Scientific => format!("{value:.4e}"),
            Self::Decimals(places) => {
                let text = format!("{value:.places$}");
                let is_zero = text.bytes().all(|byte| b"-0.".contains(&byte));
                if is_zero { text.replace('-', "") } else { text }
            }
        }
    }
}

/// What the measured number must do.
#[derive(Clone, Copy)]
pub enum Rule {
    /// Nothing: the paper does not give enough to reproduce it.
    Free,
    /// Match every printed digit.
    Digits,
    /// Lie within this distance of the published number.
    Within(f64),
    /// Stay under the published number.
    Under,
    /// Lie within this distance of zero, for which the published number is a misprint.
    Zero(f64),
}

pub struct Figure {
    pub case: String,
    pub published: f64,
    /// NaN if the run failed.
    pub measured: f64,
    pub digits: Digits,
    pub rule: Rule,
    /// Why the two may differ.
    pub reason: &'static str,
}

impl Figure {
    fn differs(&self) -> bool {
        self.digits.show(self.published) != self.digits.show(self.measured)
    }

    /// Whether it keeps its rule. A failed run keeps none.
    pub fn holds(&self) -> bool {
        self.measured.is_finite()
            && match self.rule {
                Rule::Free => true,
                Rule::Digits => !self.differs(),
                Rule::Within(distance) => (self.measured - self.published).abs() <= distance,
                Rule::Under => self.measured < self.published,
                Rule::Zero(distance) => self.measured.abs() <= distance,
            }
    }

    /// The line on why the two differ, if they do.
    pub fn note(&self) -> Option<&'static str> {
        if self.measured.is_nan() {
            Some("The run did not meet the paper's stopping rule.")
        } else if !self.holds() {
            Some("This figure must agree, and does not.")
        } else {
            self.differs().then_some(self.reason)
        }
    }
}

pub struct Table {
    /// The paper's short name.
    pub paper: &'static str,
    /// The table's number there.
    pub number: &'static str,
    /// What was run.
    pub caption: String,
    pub figures: Vec<Figure>,
}

/// One object of `--json`.
#[derive(Serialize)]
pub struct Entry<'a> {
    paper: &'a str,
    table: &'a str,
    case: &'a str,
    published: Number,
    measured: Number,
    must_agree: bool,
    ok: bool,
    note: Option<&'a str>,
}

/// Written without a decimal point if it is a count.
struct Number(f64, Digits);

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self(count, Digits::Count) if count.is_finite() => {
                serializer.serialize_u64(count as u64)
            }
            Self(value, _) => serializer.serialize_f64(value),
        }
    }
}

impl Table {
    pub fn holds(&self) -> bool {
        self.figures.iter().all(Figure::holds)
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        self.figures.iter().map(|figure| Entry {
            paper: self.paper,
            table: self.number,
            case: &figure.case,
            published: Number(figure.published, figure.digits),
            measured: Number(figure.measured, figure.digits),
            must_agree: !matches!(figure.rule, Rule::Free),
            ok: figure.holds(),
            note: figure.note(),
        })
    }
}
