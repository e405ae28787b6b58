//! The papers' problems, which stand in for a file by name. Their operators are the core's.

use anyhow::Result;
use equipoise::{Operator, Real, problems};

/// One of the papers' problems.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Named {
    /// The five-variable problem with this rho.
    FiveVariable(f64),
    /// The 12-route network.
    TwelveRoutes,
    /// The 49-route ladder with this limit on every link.
    Ladder(f64),
}

impl Named {
    /// Every problem with its name.
    pub const ALL: [(&str, Self); 5] = [
        ("five_variable", Self::FiveVariable(10.0)),
        ("five_variable_20", Self::FiveVariable(20.0)),
        ("twelve_routes", Self::TwelveRoutes),
        ("ladder", Self::Ladder(40.0)),
        ("ladder_30", Self::Ladder(30.0)),
    ];

    /// The problem of this name, in which `-` may stand for `_`.
    pub fn find(name: &str) -> Option<(&'static str, Self)> {
        let name = name.replace('-', "_");
        Self::ALL.into_iter().find(|known| known.0 == name)
    }

    /// The core's operator.
    pub fn operator<T: Real>(self) -> Result<Box<dyn Operator<T>>> {
        Ok(match self {
            Self::FiveVariable(rho) => {
                Box::new(*problems::five_variable(T::from_f64(rho))?.operator())
            }
            Self::TwelveRoutes => Box::new(problems::twelve_routes()?.operator().clone()),
            Self::Ladder(limit) => {
                Box::new(problems::ladder(T::from_f64(limit))?.operator().clone())
            }
        })
    }
}
