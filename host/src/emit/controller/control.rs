//! The arguments of `control`. The controller keeps the other signals itself.

use crate::emit::arguments::{Arguments, Given};
use crate::emit::design::Argument;

pub struct Control<'a> {
    pub arguments: &'a Arguments<'a>,
    /// Whether a measurement takes the place of the state.
    pub is_observed: bool,
}

impl Control<'_> {
    pub fn takes(&self, given: &Given) -> bool {
        match given.name {
            "state" => !self.is_observed,
            "last_input" | "offset" => false,
            _ => true,
        }
    }

    /// What `print` makes of each, after the text for the `measurement` if there is one.
    pub fn each(&self, measurement: &str, print: impl Fn(&Given) -> String) -> String {
        let taken = self.arguments.all.iter().filter(|given| self.takes(given));
        let first = self.is_observed.then(|| measurement.to_owned());
        Vec::from_iter(first.into_iter().chain(taken.map(print))).join(", ")
    }

    pub fn in_c(&self) -> Vec<Argument> {
        let measurement = self.is_observed.then(|| Argument {
            read: "let measurement = measurement.as_ref().copied();\n".into(),
            ..Argument::each("measurement", "output")
        });
        let taken = self.arguments.all.iter().filter(|given| self.takes(given));
        measurement
            .into_iter()
            .chain(taken.map(|given| given.c.clone()))
            .collect()
    }
}
