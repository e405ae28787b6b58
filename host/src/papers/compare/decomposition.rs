//! The inexact ADM and the decomposition methods, with the same parameters on both sides.

use anyhow::Result;
use equipoise::Real;
use equipoise::method::{Idm, InexactAdm, Metric, Odm};

use super::problems::{Equalities, five_variable, two_blocks};
use super::{Case, core_runs, reported};
use crate::reference::decomposition::{self, Direction};
use crate::reference::{adm, inequality::Matrix};
use crate::run::narrow;

pub fn inexact_adm() -> Result<Vec<Case>> {
    let (five, two) = (Equalities::five_variable(5.0), Equalities::two_blocks());
    let printed = adm::Parameters {
        beta: 0.05,
        r: 20.0,
        v: 0.99,
        projected: false,
    };
    let adaptive = adm::Parameters {
        beta: 2.0,
        r: 0.1,
        v: 0.9,
        projected: true,
    };
    Ok(vec![
        Case::new(
            "inexact ADM as printed, five-variable",
            core_runs!(
                five_variable(5.0)?,
                InexactAdm::new().beta(0.05).unprojected()
            ),
            adm::iterates(five.problem(), &five.start, printed).map(reported),
        ),
        Case::new(
            "inexact ADM with r raised by its test, two rows",
            core_runs!(two_blocks(), InexactAdm::new().beta(2.0).r(0.1).v(0.9)),
            adm::iterates(two.problem(), &two.start, adaptive).map(reported),
        ),
    ])
}

pub fn odm() -> Result<Vec<Case>> {
    let (five, two) = (Equalities::five_variable(1.0), Equalities::two_blocks());
    Ok(vec![
        Case::new(
            "ODM, five-variable",
            core_runs!(five_variable(1.0)?, Odm::new().beta(0.3)),
            decomposition::odm(five.problem(), &five.start, 0.3).map(reported),
        ),
        Case::new(
            "ODM, two rows",
            core_runs!(two_blocks(), Odm::new().beta(2.0)),
            decomposition::odm(two.problem(), &two.start, 2.0).map(reported),
        ),
    ])
}

fn core_idm<'a, T: Real>(direction: Direction, r: Metric<'a, T>, h: Metric<'a, T>) -> Idm<'a, T> {
    let method = match direction {
        Direction::First => Idm::first(),
        Direction::Second => Idm::second(),
    };
    method.r(r).h(h)
}

pub fn idm() -> Result<Vec<Case>> {
    let (five, two) = (Equalities::five_variable(1.0), Equalities::two_blocks());
    let uniform = (3.0 * Matrix::identity(5, 5), Matrix::identity(1, 1));
    let full = (
        Matrix::from_fn(6, 6, |i, j| 4.0 * 0.25_f64.powi(i.abs_diff(j) as i32)),
        Matrix::from_row_slice(2, 2, &[1.0, 0.4, 0.4, 0.7]),
    );
    let mut cases = Vec::new();
    for (name, direction) in [("IDM-I", Direction::First), ("IDM-II", Direction::Second)] {
        let parameters = |r, h| decomposition::Parameters {
            r,
            h,
            gamma: 1.5,
            direction,
        };
        let (r, h) = &uniform;
        cases.push(Case::new(
            format!("{name}, five-variable"),
            core_runs!(
                five_variable(1.0)?,
                core_idm(direction, Metric::Uniform(3.0), Metric::Uniform(1.0))
            ),
            decomposition::idm(five.problem(), &five.start, parameters(r, h)).map(reported),
        ));
        let (r, h) = &full;
        cases.push(Case::new(
            format!("{name} with full R and H, two rows"),
            core_runs!(
                two_blocks(),
                core_idm(
                    direction,
                    Metric::Full(&narrow(r.as_slice())),
                    Metric::Full(&narrow(h.as_slice()))
                )
            ),
            decomposition::idm(two.problem(), &two.start, parameters(r, h)).map(reported),
        ));
    }
    Ok(cases)
}
