//! The box that a tree must cover: from the ranges of the parameters to those of the terms, and back.

use anyhow::{Result, bail, ensure};
use fastrand::Rng;

use super::intervals::{EVERYTHING, Range, hull, ranges_of_terms};
use crate::expr::{Node, Program};
use crate::model::tables::Form;
use crate::model::{Model, Tabulated};
use crate::syntax::words::quoted;

/// So many corners show which inputs a controller gives, and this share of a range is left around them.
const CORNERS: usize = 64;
const ROOM: f64 = 1e-3;
/// A formula whose range is narrower than this share of its value is constant.
const ROUNDING: f64 = 1e-5;

pub struct Domain<'a> {
    program: &'a Program,
    /// For each entry of the model's parameters.
    parameters: Vec<Range>,
    /// For each term. Only one that does not matter has an infinite end.
    pub terms: Vec<Range>,
    /// The value of each term whose range is only rounding, and zero for one that acts on no row.
    pub fixed: Vec<Option<f64>>,
}

impl<'a> Domain<'a> {
    /// Fails if a term that matters has no bound.
    pub fn new(model: &Model, tabulated: &'a Tabulated) -> Result<Self> {
        let (tables, program) = (&tabulated.tables, &tabulated.terms);
        let (given, mut parameters) = (&model.parameters.ranges, covered(model, tabulated)?);
        let mut terms = ranges_of_terms(program, &with_vectors(model, &parameters));
        let columns = tables.gains.column_iter();
        let mut matters: Vec<bool> = columns.map(|gains| gains.amax() > 0.0).collect();
        matters.resize(terms.len(), true);
        let values = program.values::<f64>(&[], &model.ticks.first.vectors.inputs());
        let mut fixed = Vec::new();
        for (term, range) in terms.iter_mut().enumerate() {
            let steps = Program::extract(&program.steps, &program.outputs[term..=term]).steps;
            let is_read = |&at: &usize| steps.contains(&Node::Parameter(at as u32));
            let read: Vec<usize> = (0..parameters.len()).filter(is_read).collect();
            let is_own =
                |&at: &usize| parameters[at] == [model.ticks.first.vectors.parameters[at]; 2];
            // As in `1 + 0 * p`, whose range is widened like any other.
            let is_rounding =
                steps.len() > 1 && range[1] - range[0] <= ROUNDING * values[term].abs();
            fixed.push(match matters[term] {
                true => (is_rounding || read.iter().all(is_own)).then_some(values[term]),
                false => Some(0.0),
            });
            if is_bounded(*range) {
                continue;
            }
            *range = EVERYTHING;
            if matters[term] {
                let name = |&at: &usize| quoted(&model.parameters.names[at]);
                match read.iter().find(|&&at| !is_bounded(parameters[at])) {
                    Some(at) => bail!("{} needs a finite range in `ranges`", name(at)),
                    None => bail!(
                        "a formula in {} may have no bound within `ranges`: narrow them, or make \
                         its value a parameter",
                        Vec::from_iter(read.iter().map(name)).join(", ")
                    ),
                }
            }
        }
        ensure!(
            given.iter().flatten().any(|[low, high]| low < high),
            "it solves for all that the parameters may be, so the file needs `ranges`"
        );
        for (range, own) in parameters.iter_mut().zip(model.ranges()) {
            if !is_bounded(*range) {
                *range = own;
            }
        }
        Ok(Self {
            program,
            parameters,
            terms,
            fixed,
        })
    }

    /// Parameters that give these terms, where each term is a parameter. Any other is drawn at random.
    pub fn parameters_for(&self, terms: &[f64], random: &mut Rng) -> Vec<f64> {
        let drawn = |&[low, high]: &Range| low + (high - low) * random.f64();
        let mut parameters: Vec<f64> = self.parameters.iter().map(drawn).collect();
        for (&(_, id), &value) in self.program.outputs.iter().zip(terms) {
            if let Node::Parameter(at) = self.program.steps[id as usize]
                && let Some(&[low, high]) = self.parameters.get(at as usize)
            {
                parameters[at as usize] = value.clamp(low, high);
            }
        }
        // Both precisions then solve the very same problem.
        let rounded = parameters.into_iter().map(|value| f64::from(value as f32));
        rounded.collect()
    }
}

/// The ranges of all of a tick's inputs, given those of its `parameters`.
fn with_vectors(model: &Model, parameters: &[Range]) -> Vec<Range> {
    let inputs = model.ticks.first.vectors.inputs::<f64>();
    let vectors = inputs[parameters.len()..].iter().map(|&value| [value; 2]);
    parameters.iter().copied().chain(vectors).collect()
}

/// The range of each parameter. One that has none keeps its value, unless the loop changes it.
fn covered(model: &Model, tabulated: &Tabulated) -> Result<Vec<Range>> {
    let (tables, mut ranges) = (&tabulated.tables, model.ranges());
    let Some(closed_loop) = model.closed_loop.as_deref() else {
        return Ok(ranges);
    };
    let (next, answers) = (&closed_loop.next, answers_at_corners(model, tabulated)?);
    let terms = ranges_of_terms(&tabulated.terms, &with_vectors(model, &ranges));
    let (mut outputs, mut copies) = (next.outputs.clone(), Vec::new());
    outputs.retain(|output| output.0 < ranges.len());
    for (at, id) in outputs {
        ranges[at] = match (next.steps[id as usize], model.parameters.ranges[at]) {
            // A controller should not leave its ranges by its own last input.
            (Node::Variable(x), given) => {
                let x = x as usize;
                let [lower, upper] = tables.widest(x, &terms);
                given.map_or([lower, upper], |[low, high]| {
                    let near = |answer: &Vec<f64>| {
                        [-ROOM, ROOM]
                            .map(|share| (answer[x] + share * (high - low)).clamp(lower, upper))
                    };
                    hull(answers.iter().flat_map(near).chain([low, high]))
                })
            }
            (Node::Parameter(same), _) if same as usize == at => continue,
            (Node::Parameter(from), _) if closed_loop.is_world => {
                copies.push([at, from as usize]);
                continue;
            }
            (_, given) => given.unwrap_or(EVERYTHING),
        };
    }
    // The rows of a preview or a delay hand their values on, in one direction or the other.
    for &[at, from] in copies.iter().chain(copies.iter().rev()) {
        ranges[at] = hull([ranges[at], ranges[from]].concat());
    }
    for &at in closed_loop.estimator.iter().flat_map(|own| &own.estimated) {
        ranges[at] = model.parameters.ranges[at].unwrap_or(EVERYTHING);
    }
    Ok(ranges)
}

/// The online solver's x at random corners of the ranges, where it has one.
fn answers_at_corners(model: &Model, tabulated: &Tabulated) -> Result<Vec<Vec<f64>>> {
    let mut tables = (tabulated.tables.in_form(Form::SquareRoot)).rounded::<f64>(false)?;
    let (mut solver, mut random) = (tables.solver(), Rng::with_seed(0));
    let answer = |_| {
        let ends = model.ranges().into_iter();
        let corner: Vec<f64> = ends.map(|ends| ends[random.usize(..2)]).collect();
        let inputs = model.tick_at(&corner, true).vectors.inputs();
        let terms = tabulated.terms.values(&[], &inputs);
        let terms = tables.move_limits(&tabulated.tables, &terms).ok()?;
        let report = solver.solve(&tables.borrow(), terms).ok()?;
        report.is_solved().then(|| solver.x().to_vec())
    };
    Ok((0..CORNERS).filter_map(answer).collect())
}

fn is_bounded(range: Range) -> bool {
    range.iter().all(|&end| (end as f32).is_finite())
}
