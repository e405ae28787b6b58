//! What a generated controller is given in a tick, as Rust, as C and as the data of its test.

use std::ops::Range;

use super::design::{Argument, count_of};
use super::parameters;
use crate::expr::Extent;
use crate::model::Model;
use crate::model::signals::{Signal, Signals};
use crate::run::Precision;

/// One signal, or the file's own parameters, which is passed by reference.
pub struct Given {
    pub name: &'static str,
    /// Its Rust type, in the crate's constants.
    pub kind: String,
    pub c: Argument,
    positions: Range<usize>,
    /// Nothing for the struct `Parameters`.
    extent: Option<Extent>,
}

/// All that a model's ticks have. A controller takes no argument that its file does not use.
pub struct Arguments<'a> {
    model: &'a Model,
    precision: Precision,
    /// In the order of the parameters.
    pub all: Vec<Given>,
}

impl<'a> Arguments<'a> {
    pub fn new(model: &'a Model, signals: &Signals, precision: Precision) -> Self {
        let mut all = Vec::new();
        for ((signal, part), parameter) in signals.used().zip(&model.parameters.list) {
            let (name, each, rows) = match signal {
                Signal::LastInput => (signal.key(), "input", ["DELAY + 1", "(@CRATE@_DELAY + 1)"]),
                Signal::InputReference => (signal.key(), "input", [""; 2]),
                _ => (signal.key(), signal.key(), ["PREVIEW", "@CRATE@_PREVIEW"]),
            };
            let row = format!("[Float; {}]", count_of(each));
            let kind = part
                .rows
                .map_or(row.clone(), |_| format!("[{row}; {}]", rows[0]));
            // C does not let a matrix become const as it is passed, so its rows go end to end.
            let rows = part
                .rows
                .map_or(String::new(), |_| format!("{} * ", rows[1]));
            let c = format!("const @float@ {name}[{rows}@CRATE@_{}]", count_of(each));
            all.push(Given {
                name,
                c: Argument::given(name, c, &kind),
                kind,
                positions: part.positions(),
                extent: Some(parameter.extent),
            });
        }
        all.extend((!model.parameters.own().is_empty()).then(|| Given {
            name: "parameters",
            kind: "Parameters".to_owned(),
            c: parameters::argument("parameters"),
            positions: signals.count()..model.parameters.names.len(),
            extent: None,
        }));
        Self {
            model,
            precision,
            all,
        }
    }

    /// Joins what `print` makes of each, with commas.
    pub fn each(&self, print: impl Fn(&Given) -> Option<String>) -> String {
        Vec::from_iter(self.all.iter().filter_map(print)).join(", ")
    }

    /// The expression that reads this entry of the tick's parameters.
    pub fn entry(&self, position: usize) -> String {
        let given = &self.all[self
            .all
            .partition_point(|given| given.positions.end <= position)];
        match given.extent {
            Some(extent) => {
                given.name.to_owned()
                    + &parameters::indices(extent, position - given.positions.start)
            }
            None => format!(
                "parameters.{}",
                parameters::entry(self.model.parameters.own(), position)
            ),
        }
    }

    /// Its value in a tick that has these parameters.
    pub fn literal(&self, given: &Given, parameters: &[f64]) -> String {
        let values = &parameters[given.positions.clone()];
        match given.extent {
            Some(extent) => parameters::array_literal(extent, values, self.precision, 0),
            None => {
                let members = parameters::members(self.model.parameters.own());
                parameters::literal(&members, values, self.precision)
            }
        }
    }

    /// The module of the struct `Parameters`, if the file has any.
    pub fn module(&self) -> Option<(&'static str, String)> {
        let own = self.all.last().filter(|given| given.extent.is_none())?;
        let values = &self.model.ticks.first.vectors.parameters[own.positions.clone()];
        let module = parameters::module(self.model.parameters.own(), values, self.precision);
        Some(("parameters", module))
    }
}
