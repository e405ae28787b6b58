//! An MPC file, measured from the state to the input through its generated controller.

use anyhow::Result;
use equipoise_host::emit::MpcDesign;
use equipoise_host::front::input::Input;
use equipoise_host::model::tables;
use equipoise_host::mpc::{self, MpcFile};
use equipoise_host::output;
use equipoise_host::run::{Precision, Settings};

use super::Workload;
use super::budget::Metering;
use super::program::{Platform, Program};
use crate::process::root;

/// The closed loops in `tests/cases/controllers` that have an `mpc` table.
const PLANTS: [&str; 4] = ["quadrotor", "cart_pole", "aircraft", "servo"];
/// A longer sequence would take long to emulate.
const MOST_STEPS: usize = 500;

const IN_STATIC: &str =
    "harness::in_static!(controller::Controller = controller::Controller::new())";

/// One controller with its ticks.
#[derive(Clone, Debug)]
pub struct Controller {
    pub(super) file: MpcFile,
    /// Names the program, and holds none of a user's text.
    pub(super) label: String,
    /// The right input for each stage, where it is known.
    answers: Vec<Option<Vec<f64>>>,
    step_count: usize,
}

impl Controller {
    /// A user's controller.
    pub fn of_file(file: MpcFile) -> Result<Self> {
        Self::new(file, "mpc_file")
    }

    /// The four closed loops.
    pub fn plants() -> Result<Vec<Self>> {
        let read = |name: &str| {
            let path = root().join("tests/cases/controllers").join(name);
            match Input::read(&path.with_extension("json"))? {
                Input::Mpc(file) => Self::new(*file, name),
                Input::Problem(_) => anyhow::bail!("{name} has no `mpc` table"),
            }
        };
        PLANTS.into_iter().map(read).collect()
    }

    fn new(mut file: MpcFile, label: &str) -> Result<Self> {
        let step_count = file.stages.len() - 1;
        if step_count > MOST_STEPS {
            output::warn(format_args!(
                "only the first {MOST_STEPS} of the {step_count} steps are measured"
            ));
            file.stages.truncate(MOST_STEPS + 1);
        } else if step_count == 0 {
            file.stages.push(file.stages[0].clone());
        }
        // A number beyond f32 is refused here, as bad input.
        MpcDesign::new(&file)?;
        let computed = mpc::run(&file, &Settings::default())?.moves;
        let answer = |(stage, step): (&mpc::Stage, mpc::Move)| {
            let given = stage
                .expect
                .as_ref()
                .and_then(|expect| expect.plan.get(..step.input.len()));
            given
                .map(<[f64]>::to_vec)
                .or(step.is_solved().then_some(step.input))
        };
        Ok(Self {
            answers: file.stages.iter().zip(computed).map(answer).collect(),
            file,
            label: label.into(),
            step_count,
        })
    }

    /// A program with the controller's modules and its ticks, statements that read `tick` and tell
    /// `controller` of it, and the arguments that they leave for `control`.
    fn parts(&self, name: &str) -> Result<(Program, String, String)> {
        let design = MpcDesign::new(&self.file)?;
        let mut program = Program::new(name, Precision::F32);
        for (name, source) in design.modules()? {
            program.add_module(&name, &source);
        }
        program.add_items("use names::*;");
        let cold = |stage: &mpc::Stage| f64::from(u8::from(stage.is_cold));
        self.add_ticks(&mut program, |stage| {
            [stage.tick.flat(), vec![cold(stage)]].concat()
        });

        let mut read_tick = String::from("let rest = &tick[..];");
        let names: Vec<&str> = design
            .arguments()
            .iter()
            .map(|argument| argument.0)
            .collect();
        for name in names.iter().chain(&["last_input"]) {
            read_tick += &format!("let ({name}, rest) = rest.split_first_chunk().unwrap();");
        }
        if self.file.stages.iter().any(|stage| stage.is_cold) {
            read_tick += "if rest != [0.0] { controller.reset(); }";
        }
        Ok((
            program,
            read_tick + "controller.set_last_input(last_input);",
            names.join(", "),
        ))
    }

    /// Adds the static `TICKS`, which has these numbers for each stage.
    pub(super) fn add_ticks(
        &self,
        program: &mut Program,
        numbers: impl Fn(&mpc::Stage) -> Vec<f64>,
    ) {
        let ticks: Vec<Vec<f64>> = self.file.stages.iter().map(numbers).collect();
        let kind = format!("[[T; {}]; {}]", ticks[0].len(), ticks.len());
        program.sequence_bytes = program.add_data("TICKS", &kind, &ticks.concat());
    }
}

impl Workload for Controller {
    fn name(&self) -> &str {
        &self.file.name
    }

    fn method(&self) -> String {
        tables::METHOD.into()
    }

    fn step_count(&self) -> usize {
        self.step_count
    }

    fn starts_in_its_loop(&self) -> bool {
        true
    }

    fn error(&self, stage: usize, x: &[f64]) -> Option<f64> {
        let answer = self.answers.get(stage)?.as_ref()?;
        let differences = x.iter().zip(answer).map(|(x, answer)| (x - answer).abs());
        differences.max_by(f64::total_cmp)
    }

    fn numbers_needed(&self) -> usize {
        self.file.condensed.tables.sizes().memory_needed()
    }

    fn program(&self, _: Platform) -> Result<Program> {
        let (program, read_tick, arguments) = self.parts(&self.label)?;
        Ok(program.measuring(format!(
            "{{ let controller = {IN_STATIC};\n\
             harness::controller::Replay::new(black_box(&TICKS), size_of_val(controller), move |tick, input| {{\n\
             {read_tick}\nlet report;\n(*input, report) = controller.control({arguments}).ok()?;\n\
             report.is_solved().then(|| report.iterations()) }}) }}"
        )))
    }

    fn metered_program(&self, metering: Metering) -> Result<Program> {
        let mut probed = self.clone();
        for (numbers, is_cold) in metering.probes(&self.file.flat_ranges()) {
            let tick = self.file.tick_of(&numbers);
            probed.file.stages.push(mpc::Stage {
                tick,
                is_cold,
                expect: None,
            });
        }
        let (program, read_tick, arguments) = probed.parts(&format!("{}_metered", self.label))?;
        let arms = format!(
            "Call::Open(index, budget) => {{ let tick = &TICKS[index]; {read_tick}\n\
             Ok(black_box(controller.control_within({arguments}, budget, || false)?).1) }}\n\
             Call::Resume => Ok(black_box(controller.resume(1, || false)?).1)"
        );
        let subject = metering.subject(probed.file.stages.len(), &arms);
        Ok(program.measuring(format!("{{ let controller = {IN_STATIC};\n{subject} }}")))
    }

    fn status(&self, stage: usize) -> Result<Option<equipoise::Status>> {
        let moves = MpcDesign::new(&self.file)?.run.moves;
        Ok(moves.get(stage).map(|step| step.solution.status))
    }
}
