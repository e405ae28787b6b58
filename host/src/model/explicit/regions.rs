//! Finds every critical region, by solving the QP just beyond each facet of those already found.
//!
//! Where limits depend on each other, a facet can have several neighbours: see Spjotvold, Kerrigan,
//! Jones, Tondel and Johansen, "On the facet-to-facet property of solutions to convex parametric
//! quadratic programs". So each neighbour is taken away from the facet, and what is left is tried
//! again, until the facet is covered.

use std::collections::{HashMap, HashSet};

use anyhow::{Result, bail, ensure};

use super::nearest::{add_scaled, value};
use super::polytope::{Half, Polytope, THIN, beyond};
use super::program::{Found, Program};

/// The most regions. A tree over more would seldom fit a microcontroller.
const MAX_REGIONS: usize = 5000;
/// Random points are solved first, so many at a time, until fewer than so many are in new regions.
const SAMPLES: usize = 500;
const LEAST_NEW: usize = 25;

/// A polytope on which one law holds.
pub struct Region {
    pub polytope: Polytope,
    /// A point of it.
    pub point: Vec<f64>,
    /// A form for each output, or nothing where the QP is infeasible. Such regions may overlap.
    pub law: Option<Vec<f64>>,
}

struct Search<'a> {
    program: &'a Program,
    regions: Vec<Region>,
    by_active_set: HashMap<Vec<usize>, usize>,
    infeasible: Vec<usize>,
}

/// Regions that cover the cube. `progress` hears how many have been found.
pub fn regions(
    program: &Program,
    dimensions: usize,
    progress: &dyn Fn(usize),
) -> Result<Vec<Region>> {
    let mut search = Search {
        program,
        regions: Vec::new(),
        by_active_set: HashMap::new(),
        infeasible: Vec::new(),
    };
    for point in samples(program, dimensions)? {
        search.locate(point)?;
        progress(search.regions.len());
    }
    // The feasible part may be too small for any sample. Each miss cuts away more of the rest.
    let mut rest = Polytope::cube(dimensions);
    while search.by_active_set.is_empty() {
        let Some(point) = rest.inner_point(&vec![0.0; dimensions]) else {
            bail!(NOTHING_FEASIBLE);
        };
        let found = search.locate(point)?;
        let facets = search.regions[found].polytope.facets();
        ensure!(
            !facets.is_empty() || search.regions[found].law.is_some(),
            NOTHING_FEASIBLE
        );
        facets.iter().for_each(|facet| rest.cut(beyond(facet, 0.0)));
    }
    let mut next = 0;
    while let Some(region) = search.regions.get(next) {
        if region.law.is_some() {
            let polytope = region.polytope.clone();
            for facet in polytope.facets() {
                search.cover(facet, &polytope, &mut vec![next])?;
            }
        }
        next += 1;
        progress(search.regions.len());
    }
    Ok(search.regions)
}

const NOTHING_FEASIBLE: &str = "the hard limits can be met nowhere within the ranges";

/// A point of each region that random points fall in. That costs far less than finding a region's
/// facets, so a hopeless count shows soon. Half are drawn between two that were new, as small
/// regions lie among others.
fn samples(program: &Program, dimensions: usize) -> Result<Vec<Vec<f64>>> {
    let mut random = fastrand::Rng::with_seed(0);
    let (mut met, mut points) = (HashSet::new(), Vec::<Vec<f64>>::new());
    loop {
        let before = points.len();
        for turn in 0..SAMPLES {
            let mut point: Vec<f64> = (0..dimensions).map(|_| 2.0 * random.f64() - 1.0).collect();
            if turn % 2 == 1 && !points.is_empty() {
                let [from, to] = [(); 2].map(|()| &points[random.usize(..points.len())]);
                let share = random.f64();
                point = from
                    .iter()
                    .zip(to)
                    .map(|(a, b)| a + share * (b - a))
                    .collect();
            }
            if let Found::Answer(active, _) = program.at(&point)? {
                points.extend(met.insert(active).then_some(point));
            }
        }
        ensure!(points.len() <= MAX_REGIONS, too_many());
        if points.len() - before < LEAST_NEW {
            return Ok(points);
        }
    }
}

fn too_many() -> String {
    format!(
        "there are more than {MAX_REGIONS} regions: narrow the ranges, shorten the horizon or the \
         control horizon, or solve online with `max_work`"
    )
}

impl Search<'_> {
    /// The region of a point, which is added if it is new.
    fn locate(&mut self, point: Vec<f64>) -> Result<usize> {
        let new = self.regions.len();
        let (halves, law) = match self.program.at(&point)? {
            Found::Answer(active, _) => {
                if let Some(&known) = self.by_active_set.get(&active) {
                    return Ok(known);
                }
                let (halves, law) = self.program.region(&active);
                self.by_active_set.insert(active, new);
                (halves, Some(law))
            }
            Found::Cut(cut) => {
                let holds = |&&known: &&usize| {
                    let facets = self.regions[known].polytope.facets();
                    facets.iter().all(|facet| value(facet, &point) < 0.0)
                };
                if let Some(&known) = self.infeasible.iter().find(holds) {
                    return Ok(known);
                }
                self.infeasible.push(new);
                (vec![beyond(&cut, 0.0)], None)
            }
            Found::Nothing => bail!(NOTHING_FEASIBLE),
        };
        ensure!(new < MAX_REGIONS, too_many());
        self.regions.push(Region {
            polytope: Polytope::of(halves, &point),
            point,
            law,
        });
        Ok(new)
    }

    /// Finds the regions beyond the part of `facet` that lies in `part`. `taken` has the facet's
    /// own region, and the neighbours that were taken away to leave that part.
    fn cover(&mut self, facet: &Half, part: &Polytope, taken: &mut Vec<usize>) -> Result<()> {
        let Some(on_facet) = part.point_on(facet, &self.regions[taken[0]].point) else {
            return Ok(());
        };
        // A constraint that hardly changes across the facet takes a longer step to be noticed.
        for step in [1.0, 1e1, 1e2, 1e3].map(|times| times * THIN) {
            let mut point = on_facet.clone();
            add_scaled(&mut point, step, facet);
            if point.iter().any(|entry| entry.abs() > 1.0) {
                break;
            }
            let neighbour = self.locate(point)?;
            if taken.contains(&neighbour) {
                continue;
            }
            taken.push(neighbour);
            let mut rest = part.clone();
            for edge in self.regions[neighbour].polytope.facets().to_vec() {
                let outside = beyond(&edge, 2.0 * step);
                let inside = beyond(&outside, 0.0);
                self.cover(facet, &rest.with(outside), taken)?;
                rest.cut(inside);
            }
            taken.pop();
            break;
        }
        Ok(())
    }
}
