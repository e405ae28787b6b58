//! The steps from a model to its tree.

use std::cell::Cell;
use std::fmt;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use fastrand::Rng;

use super::domain::Domain;
use super::grow::{Grown, grow};
use super::program::Program;
use super::regions::regions;
use crate::model::Model;
use crate::model::tree::{Tree, bytes};

/// The least time between two reports of progress.
const QUIET: Duration = Duration::from_secs(1);

impl Tree {
    /// Fails once it takes more than `max_bytes` in f32. `progress` hears how far long work has come.
    pub fn new(
        model: &Model,
        max_bytes: Option<usize>,
        progress: Option<fn(String)>,
    ) -> Result<Self> {
        let tabulated = model.tabulated().context(
            "it takes a linear MPC, or formulas of a strictly convex QP with fixed matrices and no `when`",
        )?;
        let (tables, domain) = (&tabulated.tables, Domain::new(model, tabulated)?);
        let outputs = (model.inequality()).map_or(model.outputs.len(), |own| own.variable_count());
        let last_report = Cell::new(Instant::now());
        let report = |state: fmt::Arguments<'_>| {
            if let Some(progress) = progress.filter(|_| last_report.get().elapsed() >= QUIET) {
                progress(format!("explicit: {state}"));
                last_report.set(Instant::now());
            }
        };

        let terms = domain.terms.iter().zip(&domain.fixed);
        let (centres, radii): (Vec<f64>, Vec<f64>) = terms.map(centre_and_radius).unzip();
        let dimensions = radii.iter().filter(|&&radius| radius > 0.0).count();
        let program = Program::new(tables, &centres, &radii, outputs);
        let regions = regions(&program, dimensions, &|found| {
            report(format_args!("{found} regions so far"));
        })?;

        let ends = domain.terms.iter().zip(&centres);
        let mut numbers: Vec<f64> = ends
            .flat_map(|(&[low, high], &centre)| [low, high, centre])
            .collect();
        numbers.extend((0..outputs).flat_map(|row| tables.widest(row, &domain.terms)));
        let mut grown = grow(&program, &regions, &|grown: &Grown| {
            let (forms, regions) = (grown.forms.len() / (dimensions + 1), grown.regions);
            let bytes = bytes(numbers.len() + forms * (radii.len() + 1), &grown.nodes);
            report(format_args!(
                "{regions} regions, and {bytes} bytes of tree so far"
            ));
            let most = max_bytes.unwrap_or(usize::MAX);
            ensure!(
                bytes <= most,
                "the tree over {regions} regions takes more than the `max_flash` of {most} bytes: \
                 narrow the ranges, or shorten the horizon"
            );
            Ok(())
        })?;

        // A term that is fixed has no coordinate in the cube.
        let spread = |cube: &[f64], convert: fn(f64, f64) -> f64| -> Vec<f64> {
            let mut entries = cube.iter();
            let entry = |&radius: &f64| {
                let entry = (radius > 0.0).then(|| entries.next()).flatten();
                entry.map_or(0.0, |&entry| convert(entry, radius))
            };
            radii.iter().map(entry).collect()
        };
        for form in grown.forms.chunks(dimensions + 1) {
            numbers.extend(spread(form, |entry, radius| entry / radius));
            numbers.push(form[dimensions]);
        }
        grown.cells.sort_by_key(|cell| std::cmp::Reverse(cell.0));
        let random = &mut Rng::with_seed(0);
        let probe = |(_, point): &(usize, Vec<f64>)| {
            let offsets = spread(point, |entry, radius| entry * radius);
            let terms = offsets.iter().zip(&centres).map(|(a, b)| a + b);
            domain.parameters_for(&Vec::from_iter(terms), random)
        };
        let width = |(&(limited, _), &spread): (&(f64, u16), &f64)| match limited > 0.0 {
            true => limited,
            false => spread,
        };
        Ok(Self {
            depth: grown.cells[0].0,
            probes: grown.cells.iter().map(probe).collect(),
            widths: tables
                .judged
                .iter()
                .zip(&grown.spreads)
                .map(width)
                .collect(),
            nodes: grown.nodes,
            numbers,
            regions: grown.regions,
        })
    }
}

/// Of a term that varies, the centre is exact in f32, and the radius reaches both ends.
fn centre_and_radius((&[low, high], &fixed): (&[f64; 2], &Option<f64>)) -> (f64, f64) {
    let centre = f64::from(low.midpoint(high) as f32);
    match fixed {
        None => (centre, (high - centre).max(centre - low)),
        Some(value) => (value, 0.0),
    }
}
