//! What a controller over a horizon is given in each tick, and where that lies among the tick's
//! parameters. The file's own `parameters` follow.

use std::ops::{Index, Range};

/// One of the vectors of a tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    /// The present state, or with an observer its estimate.
    State,
    /// A goal for each tracked output. Row k is that of step k + 1.
    Reference,
    /// The measured disturbance. Row k is that of step k.
    Disturbance,
    /// The inputs that were given before, the newest first.
    LastInput,
    /// What R pulls the input towards.
    InputReference,
    /// An observer's estimate of the disturbance that is not measured.
    Offset,
}

/// One signal's entries, row after row. A controller that does not use it has none.
#[derive(Clone, Debug, Default)]
pub struct Part {
    /// What the entries of a row stand for.
    pub names: Vec<String>,
    /// A row at the operating point, which is its value until a file gives one.
    pub at_rest: Vec<f64>,
    /// How many rows it has, unless it is a plain list.
    pub rows: Option<usize>,
    /// In a game, the player of each stretch of a row, and its length.
    pub players: Vec<(String, usize)>,
    start: usize,
}

/// All the signals, in the order of [`Signal::ALL`].
#[derive(Clone, Debug, Default)]
pub struct Signals([Part; 6]);

impl Signal {
    /// In the order of their entries.
    pub const ALL: [Self; 6] = [
        Self::State,
        Self::Reference,
        Self::Disturbance,
        Self::LastInput,
        Self::InputReference,
        Self::Offset,
    ];
    /// Their keys in a file.
    pub const KEYS: [&str; 6] = [
        "state",
        "reference",
        "disturbance",
        "last_input",
        "input_reference",
        "offset",
    ];

    /// Its key in a file.
    pub fn key(self) -> &'static str {
        Self::KEYS[self as usize]
    }
}

impl Part {
    /// A plain list.
    pub fn new(names: &[String], at_rest: &[f64]) -> Self {
        Self {
            names: names.to_vec(),
            at_rest: at_rest.to_vec(),
            ..Self::default()
        }
    }

    /// Where all of its entries lie.
    pub fn positions(&self) -> Range<usize> {
        self.start..self.row(usize::MAX).end
    }

    /// Where a row lies. The last stands for all that would follow it.
    pub fn row(&self, index: usize) -> Range<usize> {
        let start = self.start + index.min(self.rows.unwrap_or(1) - 1) * self.names.len();
        start..start + self.names.len()
    }
}

impl Signals {
    /// Lays the parts one after another.
    pub fn new(mut parts: [Part; 6]) -> Self {
        let mut end = 0;
        for part in &mut parts {
            part.start = end;
            end = part.positions().end;
        }
        Self(parts)
    }

    /// The entries of all.
    pub fn count(&self) -> usize {
        self[Signal::Offset].positions().end
    }

    /// The signals that have entries.
    pub fn used(&self) -> impl Iterator<Item = (Signal, &Part)> {
        let all = Signal::ALL.into_iter().zip(&self.0);
        all.filter(|(_, part)| !part.names.is_empty())
    }

    /// All entries at the operating point.
    pub fn at_rest(&self) -> Vec<f64> {
        let rows = |part: &Part| part.at_rest.repeat(part.rows.unwrap_or(1));
        self.0.iter().flat_map(rows).collect()
    }
}

impl Index<Signal> for Signals {
    type Output = Part;

    fn index(&self, signal: Signal) -> &Part {
        &self.0[signal as usize]
    }
}
