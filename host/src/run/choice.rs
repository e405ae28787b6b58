//! `--method NAME:key=value,...`: which method, with which parameters.

use std::fmt;
use std::str::FromStr;

use anyhow::{Error, Result, anyhow, bail, ensure};

use crate::front::problem::ProblemFile;
use crate::model::formulation::Parametric;
use crate::model::tables;
use crate::syntax::words::{quoted, suggestion};

/// The core's methods.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Principal pivoting.
    Pivoting,
    /// Semismooth Newton.
    Newton,
    /// The default in linear memory.
    FirstOrder,
    /// Sun and Liu's inexact ADM.
    InexactAdm,
    /// Gabay and Mercier's decomposition.
    Odm,
    /// Sui and Liu's IDM-I.
    Idm1,
    /// Sui and Liu's IDM-II.
    Idm2,
    /// The self-adaptive resolvent method.
    Resolvent,
    /// Peaceman-Rachford splitting with LQP terms.
    Prsm,
    /// The dual active-set method for small QPs whose matrices change.
    ActiveSet,
    /// The dual active-set method on tables that are computed beforehand.
    Tables,
}

/// With more variables, factorising in every iteration costs more than a tableau in every tick.
const MOST_FOR_ACTIVE_SET: usize = 12;
/// Tables grow with the square of their rows, so few variables with more rows go without.
const MOST_ROWS_FOR_FEW: usize = 64;

const IDM: &[&str] = &["r", "h", "gamma", "paper_rule"];
const PRSM: &[&str] = &[
    "split",
    "alpha",
    "r",
    "beta",
    "mu",
    "first_weights",
    "second_weights",
    "inner_tolerance",
    "slack_start",
    "paper_rule",
    "allow_edge",
];

/// Each method's name and parameters, in the order of [`Kind`].
const METHODS: [(Kind, &str, &[&str]); 11] = [
    (Kind::Pivoting, "pivoting", &[]),
    (Kind::Newton, "newton", &[]),
    (Kind::FirstOrder, "first-order", &[]),
    (
        Kind::InexactAdm,
        "inexact-adm",
        &["beta", "r", "v", "paper_rule", "unprojected"],
    ),
    (Kind::Odm, "odm", &["beta", "paper_rule"]),
    (Kind::Idm1, "idm1", IDM),
    (Kind::Idm2, "idm2", IDM),
    (
        Kind::Resolvent,
        "resolvent",
        &["step", "rho", "delta", "gamma", "paper_rule"],
    ),
    (Kind::Prsm, "prsm", PRSM),
    (Kind::ActiveSet, "active-set", &[]),
    (Kind::Tables, tables::METHOD, &[]),
];

/// A method and the parameters given for it.
#[derive(Clone, Debug)]
pub struct Choice {
    /// The method.
    pub kind: Kind,
    parameters: Vec<(&'static str, String)>,
    /// Whether the user left the choice to us.
    pub(super) is_default: bool,
}

/// The same method is the same, whoever chose it.
impl PartialEq for Choice {
    fn eq(&self, other: &Self) -> bool {
        (self.kind, &self.parameters) == (other.kind, &other.parameters)
    }
}

/// What one `--method` asks for.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    /// The method that suits the problem.
    Default,
    /// Every method, with its default parameters.
    All,
    /// This method.
    One(Choice),
}

impl From<Kind> for Choice {
    fn from(kind: Kind) -> Self {
        Self {
            kind,
            parameters: Vec::new(),
            is_default: false,
        }
    }
}

impl Request {
    /// The methods to run on `file`.
    pub fn choices(&self, file: &ProblemFile) -> Vec<Choice> {
        match self {
            Self::Default => vec![Choice::default_for(file)],
            Self::All => {
                // Tables are for formulas alone, so other files are not told that they lack them.
                let kinds = METHODS.iter().map(|method| method.0);
                let kinds = kinds.filter(|&kind| kind != Kind::Tables || file.analysis.is_some());
                kinds.map(Choice::from).collect()
            }
            Self::One(choice) => vec![choice.clone()],
        }
    }
}

impl FromStr for Request {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, list) = text.split_once(':').unwrap_or((text, ""));
        let plain = |name: &str| name.to_lowercase().replace(['-', '_'], "");
        let (kind, name, known) = match plain(name).as_str() {
            "default" | "all" if !list.is_empty() => bail!("`{name}` takes no parameters"),
            "default" => return Ok(Self::Default),
            "all" => return Ok(Self::All),
            wanted => *METHODS
                .iter()
                .find(|method| plain(method.1) == wanted)
                .ok_or_else(|| {
                    let names = METHODS
                        .iter()
                        .map(|method| method.1)
                        .chain(["default", "all"]);
                    anyhow!("unknown method {}{}", quoted(name), suggestion(name, names))
                })?,
        };
        let mut choice = Choice::from(kind);
        for item in list
            .split(',')
            .map(str::trim)
            .filter(|item| !item.is_empty())
        {
            ensure!(!known.is_empty(), "{name} has no parameters");
            let (key, value) = item.split_once('=').unwrap_or((item, ""));
            let key = *known
                .iter()
                .find(|known| plain(known) == plain(key.trim()))
                .ok_or_else(|| {
                    anyhow!(
                        "{name} has no parameter {}{}",
                        quoted(key),
                        suggestion(key, known.iter().copied())
                    )
                })?;
            ensure!(choice.text(key).is_none(), "`{key}` is given twice");
            choice.parameters.push((key, value.trim().to_owned()));
        }
        Ok(Self::One(choice))
    }
}

impl Choice {
    /// The cheapest method that is sound for the file.
    pub fn default_for(file: &ProblemFile) -> Self {
        Self {
            is_default: true,
            ..Self::suiting(file)
        }
    }

    fn suiting(file: &ProblemFile) -> Self {
        let is_small = file.variable_count() <= MOST_FOR_ACTIVE_SET;
        let most_rows = if is_small {
            MOST_ROWS_FOR_FEW
        } else {
            tables::MAX_ROWS
        };
        let fits = |problem: &Parametric| {
            problem.bounds.len() + problem.rows.len() <= most_rows
                && problem.terms.outputs.len() <= tables::MAX_ROWS
        };
        match file.analysis.as_deref() {
            _ if !file.is_affine_on_box() => Kind::Newton,
            // Such files have always reported this method, and programs may rely on that.
            Some(analysis) if analysis.is_bare_operator => Kind::Newton,
            _ if file.parametric().is_some_and(fits) => Kind::Tables,
            Some(analysis) if analysis.is_strictly_convex && is_small => Kind::ActiveSet,
            _ => Kind::Pivoting,
        }
        .into()
    }

    /// The methods and their parameters, for `--help`.
    pub fn catalogue() -> String {
        let line = |(_, name, keys): &(Kind, &str, &[&str])| {
            format!("  {name:12} {}", keys.join(", "))
                .trim_end()
                .to_owned()
        };
        METHODS.iter().map(line).collect::<Vec<_>>().join("\n")
    }

    pub(super) fn text(&self, key: &str) -> Option<&str> {
        let given = self.parameters.iter().find(|parameter| parameter.0 == key);
        given.map(|parameter| parameter.1.as_str())
    }

    /// The value of `key`, if it is given. `wanted` says what it should look like.
    pub(super) fn value<V>(
        &self,
        key: &str,
        wanted: &str,
        read: impl FnOnce(&str) -> Option<V>,
    ) -> Result<Option<V>> {
        let read = |text| {
            read(text).ok_or_else(|| anyhow!("`{key}` takes {wanted}, not {}", quoted(text)))
        };
        self.text(key).map(read).transpose()
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(METHODS[self.kind as usize].1)?;
        for (index, (key, value)) in self.parameters.iter().enumerate() {
            let separator = if index == 0 { ':' } else { ',' };
            let equals = if value.is_empty() { "" } else { "=" };
            write!(formatter, "{separator}{key}{equals}{value}")?;
        }
        Ok(())
    }
}
