//! The generated test, which repeats the host's solves of the file's ticks and of its loop.

use super::layout::Layout;
use super::setter::{Setter, Takes};
use crate::emit::design::crate_name;
use crate::emit::syntax::{fill, only_if};
use crate::model::{Model, Tick, Vectors};
use crate::run::Answer;

/// The most solves of each kind that are written out. More would only slow the compiler.
const MOST_TICKS: usize = 200;

const SKIP: &str = "\
/// Runs so many ticks of the loop, and goes on to the next.
fn skip(solver: &mut Solver, ticks: usize) -> Result<(), Error> {
    for _ in 0..ticks {
        solver.advance()?;
        let _ = solver.solve()?;
    }
    solver.advance()
}

";

pub struct Replay<'a> {
    pub layout: &'a Layout<'a>,
    pub setters: &'a [Setter],
}

impl Replay<'_> {
    /// `answers` are those to the ticks of `model`, and `looped` are the ticks of its simulation.
    pub fn test(
        &self,
        model: &Model,
        answers: &[Answer],
        looped: &[(Vec<f64>, Answer)],
        ram_bytes: usize,
    ) -> String {
        let first = &model.ticks.first.vectors;
        let (mut lines, mut last) = (String::new(), first.clone());
        for (index, (tick, answer)) in model.ticks.iter().zip(answers).take(MOST_TICKS).enumerate()
        {
            if tick.is_cold {
                lines += "    solver.reset();\n";
            }
            lines += &self.changes(if tick.is_cold { first } else { &last }, &tick.vectors);
            // The first start is part of the crate.
            if let Some(start) = tick
                .start
                .as_ref()
                .filter(|_| index > 0 && self.is_online())
            {
                lines += &self.call(
                    "solver.set_start(",
                    std::slice::from_ref(start),
                    &Takes::Each("variable"),
                );
            }
            lines += &self.solve(&tick, answer);
            last = tick.vectors;
        }
        if self.layout.next().is_some() {
            lines += &self.closed_loop(looped);
        }
        fill(
            include_str!("../templates/solver/test.rs.in"),
            &[
                (
                    "parameters",
                    if lines.contains("&Parameters {") {
                        "Parameters, "
                    } else {
                        ""
                    },
                ),
                ("skip", only_if(lines.contains("skip(solver"), SKIP)),
                ("crate", &crate_name(&model.name)),
                ("precision", &self.layout.precision.to_string()),
                ("ram", &ram_bytes.to_string()),
                ("ticks", &lines),
            ],
        )
    }

    /// The crate takes every step itself, and is compared wherever the schedule acts and at the end.
    fn closed_loop(&self, looped: &[(Vec<f64>, Answer)]) -> String {
        let model = self.layout.model;
        let scenario = model
            .closed_loop
            .as_ref()
            .and_then(|own| own.scenario.as_ref());
        let schedule = scenario.map_or(&[][..], |own| &own.schedule);
        let last = looped.len().saturating_sub(1);
        let mut stops: Vec<usize> = [0]
            .into_iter()
            .chain(schedule.iter().map(|event| event.tick.min(last)))
            .chain([last])
            .collect();
        stops.dedup();
        let mut lines = "    solver.reset();\n".to_owned();
        for (index, &stop) in stops.iter().enumerate().take(MOST_TICKS) {
            if let Some(before) = index.checked_sub(1) {
                lines += &format!("    skip(solver, {})?;\n", stop - stops[before] - 1);
            }
            let tick = model.tick_at(&looped[stop].0, false);
            let mut unscheduled = tick.vectors.clone();
            let scheduled = schedule
                .iter()
                .filter(|event| event.tick == stop)
                .flat_map(|event| &event.values);
            scheduled.for_each(|&(position, _)| unscheduled.parameters[position] = f64::NAN);
            lines +=
                &(self.changes(&unscheduled, &tick.vectors) + &self.solve(&tick, &looped[stop].1));
        }
        lines
    }

    /// The fewest calls that go from `before` to `now`.
    fn changes(&self, before: &Vectors, now: &Vectors) -> String {
        let bits = |setter: &Setter, vectors| -> Vec<u64> {
            (setter.values)(vectors)
                .concat()
                .into_iter()
                .map(f64::to_bits)
                .collect()
        };
        let mut due: Vec<&Setter> = self
            .setters
            .iter()
            .filter(|setter| bits(setter, before) != bits(setter, now))
            .collect();
        let sets_all = due
            .iter()
            .filter(|setter| matches!(setter.takes, Takes::Array(_)))
            .count()
            > 1;
        due.retain(|setter| match setter.takes {
            Takes::Each(_) => true,
            Takes::Array(_) => !sets_all,
            Takes::Parameters(_) => sets_all,
        });
        let call = |setter: &Setter| {
            self.call(
                &format!("solver.{}(", setter.name),
                &(setter.values)(now),
                &setter.takes,
            )
        };
        due.into_iter().map(call).collect()
    }

    fn solve(&self, tick: &Tick, answer: &Answer) -> String {
        let (problem, precision) = (self.layout.problem, self.layout.precision);
        let found = [
            answer.x[..problem.variables.len()].to_vec(),
            answer.row_multipliers[..problem.formulation.user_rows()].to_vec(),
        ];
        let mut lines = self.call(
            &format!("expect(solver, Status::{:?}, ", answer.status),
            &found[..if self.is_online() { 2 } else { 1 }],
            &Takes::Each("variable"),
        );
        let readings = answer
            .instance(problem, tick, precision)
            .constraints
            .into_iter();
        let prices: Vec<f64> = readings
            .map(|(_, reading)| reading.multiplier(answer.status))
            .collect();
        if self.is_online() && !prices.is_empty() && !prices.iter().any(|price| price.is_nan()) {
            lines += &format!(
                "    assert_eq!(solver.prices(), {});\n",
                precision.vector(&prices, 4, 32)
            );
        }
        lines
    }

    /// An explicit controller takes no start, and has no multipliers.
    fn is_online(&self) -> bool {
        self.layout.method.tree.is_none()
    }

    fn call(&self, head: &str, arguments: &[Vec<f64>], takes: &Takes) -> String {
        let mut line = format!("    {head}");
        for (index, values) in arguments.iter().enumerate() {
            line += if index == 0 { "" } else { ", " };
            line += &takes.literal(
                values,
                self.layout.precision,
                line.lines().last().map_or(0, str::len),
            );
        }
        line + ")?;\n"
    }
}
