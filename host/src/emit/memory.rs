//! What an observer and a delay add to a generated `Controller`: memory, a part of each tick, and calls.

use super::arguments::Given;
use super::design::{Argument, Body, Call, List};
use super::printer;
use super::syntax::fill;
use crate::expr::{Node, Program};
use crate::model::mpc::{Mpc, Observer};
use crate::model::signals::Signal;
use crate::run::Precision;

/// Pieces of the controller's source. They are empty for a controller that has neither.
#[derive(Default)]
pub struct Memory {
    pub fields: String,
    pub first_fields: String,
    /// The statements before a solve, which may give up but change nothing.
    pub before: String,
    /// Those after one that was not refused.
    pub commit: String,
    pub forget: String,
    pub methods: String,
    /// Statements of the test, which give a `controller` a tick's signals.
    pub prepare: String,
    pub calls: Vec<Call>,
    pub lists: Vec<List>,
    pub module: Option<(&'static str, String)>,
    pub bytes: usize,
}

/// For the module `model`, where there is something to check before a solve.
pub const CHECK: &str = "
#[inline]
pub fn require_finite(field: &'static str, values: &[Float]) -> Result<(), equipoise::Error> {
    let index = values.iter().position(|value| !value.is_finite());
    index.map_or(Ok(()), |index| Err(equipoise::Error::NotFinite { field, index }))
}
";

impl Memory {
    /// Only the last input.
    pub fn plain(inputs: usize, precision: Precision) -> Self {
        Self {
            prepare: "controller.set_last_input(last_input);\n".to_owned(),
            bytes: inputs * precision.bytes(),
            ..Self::default()
        }
    }

    /// `last_input` is that signal as an argument.
    pub fn new(mpc: &Mpc, last_input: &Given, precision: Precision) -> Self {
        let mut memory = Self::plain((mpc.delay + 1) * mpc.inputs.len(), precision);
        if mpc.delay > 0 {
            memory.add_delay(mpc, last_input);
        }
        if let Some(observer) = &mpc.observer {
            memory.add_observer(mpc, observer, precision);
        }
        memory
    }

    fn add_delay(&mut self, mpc: &Mpc, last_input: &Given) {
        // The solver would blame these on the state that is predicted from them, or not see them.
        for (signal, part) in mpc.signals.used() {
            if matches!(signal, Signal::Reference | Signal::Disturbance) {
                let (name, flat) = (signal.key(), part.rows.map_or("", |_| ".as_flattened()"));
                self.before += &format!("model::require_finite({name:?}, {name}{flat})?;\n");
            }
        }
        self.before += "model::require_finite(\"last_input\", self.last_input.as_flattened())?;\n";
        self.commit += "self.last_input.copy_within(..DELAY, 1);\n";
        let doc = "Replaces the inputs of the last ticks, the newest first, as when it takes over a running plant.";
        self.methods += &format!(
            "\n/// {doc}\npub fn set_last_inputs(&mut self, inputs: &{}) {{ self.last_input = *inputs; }}\n",
            last_input.kind
        );
        self.prepare = "controller.set_last_inputs(last_input);\n".to_owned();
        let body = "{ controller.set_last_inputs(&last_input); Ok(OK) }";
        let call = Call::new(
            "set_last_inputs",
            doc,
            [last_input.c.clone()],
            Body::Changes(body.into()),
        );
        self.calls.push(call);
    }

    fn add_observer(&mut self, mpc: &Mpc, observer: &Observer, precision: Precision) {
        let applied = if mpc.delay > 0 { "[DELAY]" } else { "" };
        let disturbance = match &mpc.signals[Signal::Disturbance] {
            part if part.names.is_empty() => "&[]",
            part => part.rows.map_or("disturbance", |_| "&disturbance[0]"),
        };
        self.fields += "observer: crate::observer::Observer,\n";
        self.first_fields += "observer: crate::observer::Observer::AT_REST,\n";
        self.before += &format!(
            "let observer = self.observer.next(&self.last_input{applied}, measurement, {disturbance})?;\n"
        );
        self.commit += "self.observer = observer;\n";
        self.forget += "self.observer = crate::observer::Observer::AT_REST;\n";
        let [get, set] = [
            "The estimate that the last tick planned from, or that was set since: the states, and then any offsets.",
            "Replaces the estimate for the coming tick, whose measurement then corrects it.",
        ];
        self.methods += &format!(
            "\n/// {get}\npub fn estimate(&self) -> &[Float; ESTIMATES] {{ &self.observer.estimate }}\n\
             \n/// {set}\npub fn set_estimate(&mut self, estimate: &[Float; ESTIMATES]) -> Result<(), Error> {{\n\
             model::require_finite(\"estimate\", estimate)?;\n\
             self.observer = crate::observer::Observer::at(*estimate);\nOk(())\n}}\n"
        );
        self.prepare += match mpc.offsets.names.len() {
            0 => "controller.set_estimate(state)?;\n",
            _ => "controller.set_estimate(&[&state[..], offset].concat().try_into().unwrap())?;\n",
        };
        self.calls.extend([
            Call::new(
                "estimate",
                get,
                [],
                Body::Lends("Some(controller.estimate())".into()),
            ),
            Call::new(
                "set_estimate",
                set,
                [Argument::each("estimate", "estimate")],
                Body::Changes("controller.set_estimate(&estimate).map(|()| OK)".into()),
            ),
        ]);
        let (estimates, disturbances) = (mpc.estimates(), mpc.disturbances.len());
        self.bytes += (estimates.len() + disturbances + 1) * precision.bytes();
        let mut at_rest = mpc.operating_point.state.as_slice().to_vec();
        at_rest.resize(estimates.len(), 0.0);
        let lists = [("output", mpc.outputs.clone()), ("estimate", estimates)];
        self.lists
            .extend(lists.map(|(each, names)| List { each, names }));

        let inputs = mpc.inputs.len();
        let step = |program: &Program, signal: &str| {
            let source = |node| match node {
                Node::Variable(index) => format!("estimate[{index}]"),
                Node::Parameter(at) => match (at as usize).checked_sub(inputs) {
                    None => format!("input[{at}]"),
                    Some(index) => format!("{signal}[{index}]"),
                },
                _ => unreachable!("only variables and parameters are read"),
            };
            printer::listed(program, precision, &|node| (String::new(), source(node)))
        };
        let module = fill(
            include_str!("templates/controller/observer.rs.in"),
            &[
                ("disturbances", &disturbances.to_string()),
                ("at_rest", &precision.vector(&at_rest, 4, 40)),
                ("predict", &step(&observer.predict, "disturbance")),
                ("correct", &step(&observer.correct, "measurement")),
            ],
        );
        self.module = Some(("observer", module));
    }
}
