//! `NAME:key=value,...`, as `--method` and the key `method` take it.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use anyhow::{Error, Result, anyhow, bail, ensure};
use equipoise::method::{Metric, ResolventStep};

use super::tables;
use super::tree::Tree;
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
    /// A tree of affine laws that is computed beforehand, for all of the ranges.
    Explicit,
    /// Gauss-Newton steps on a plan, stage by stage.
    Horizon,
}

/// The value of one of a method's settings. Each is given to the core's setter of its name.
#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    /// A number.
    Number(f64),
    /// A whole number.
    Count(usize),
    /// Whether to call a setter that takes nothing.
    Switch(bool),
    /// A multiple of the identity, a diagonal or a whole matrix.
    Metric(Vec<f64>),
    /// The resolvent method's step.
    Step(ResolventStep),
    /// The form of the tables.
    Form(tables::Form),
}

/// What a value should look like, and its reader.
type Form = (&'static str, fn(&str) -> Option<Setting>);
type Keys = &'static [(&'static str, Form)];

const NUMBER: Form = ("a number", |text| text.parse().ok().map(Setting::Number));
const COUNT: Form = ("a whole number", |text| {
    text.parse().ok().map(Setting::Count)
});
const SWITCH: Form = ("true or false", |text| {
    text.is_empty()
        .then_some(true)
        .or(text.parse().ok())
        .map(Setting::Switch)
});
const METRIC: Form = ("a number, or several as in 1:2:3", |text| {
    let entries = text.split(':').map(|entry| entry.parse().ok());
    entries.collect::<Option<_>>().map(Setting::Metric)
});
const STEP: Form = ("safeguarded, printed or proven", |text| match text {
    "safeguarded" => Some(Setting::Step(ResolventStep::Safeguarded)),
    "printed" => Some(Setting::Step(ResolventStep::Printed)),
    "proven" => Some(Setting::Step(ResolventStep::Proven)),
    _ => None,
});

const TABLES: Form = ("gram or square-root", |text| {
    let mut forms = [tables::Form::Gram, tables::Form::SquareRoot].into_iter();
    forms.find(|form| form.name() == text).map(Setting::Form)
});

const RULE: (&str, Form) = ("paper_rule", NUMBER);
const ADM: Keys = &[
    ("beta", NUMBER),
    ("r", NUMBER),
    ("v", NUMBER),
    RULE,
    ("unprojected", SWITCH),
];
const IDM: Keys = &[("r", METRIC), ("h", METRIC), ("gamma", NUMBER), RULE];
const RESOLVENT: Keys = &[
    ("step", STEP),
    ("rho", NUMBER),
    ("delta", NUMBER),
    ("gamma", NUMBER),
    RULE,
];
const PRSM: Keys = &[
    ("split", COUNT),
    ("alpha", NUMBER),
    ("r", NUMBER),
    ("beta", NUMBER),
    ("mu", NUMBER),
    ("first_weights", METRIC),
    ("second_weights", METRIC),
    ("inner_tolerance", NUMBER),
    ("slack_start", NUMBER),
    RULE,
    ("allow_edge", SWITCH),
];

/// Each method's name and settings, in the order of [`Kind`].
pub const METHODS: [(Kind, &str, Keys); 13] = [
    (Kind::Pivoting, "pivoting", &[]),
    (Kind::Newton, "newton", &[]),
    (Kind::FirstOrder, "first-order", &[]),
    (Kind::InexactAdm, "inexact-adm", ADM),
    (Kind::Odm, "odm", &[("beta", NUMBER), RULE]),
    (Kind::Idm1, "idm1", IDM),
    (Kind::Idm2, "idm2", IDM),
    (Kind::Resolvent, "resolvent", RESOLVENT),
    (Kind::Prsm, "prsm", PRSM),
    (Kind::ActiveSet, "active-set", &[]),
    (Kind::Tables, "tables", &[("form", TABLES)]),
    (Kind::Explicit, "explicit", &[("max_flash", COUNT)]),
    (Kind::Horizon, "horizon", &[]),
];

/// A method and the settings given for it.
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    /// The method.
    pub kind: Kind,
    /// Each key, its text and its value.
    pub settings: Vec<(&'static str, String, Setting)>,
    /// The form of the tables and the reason for it, once that is planned.
    pub form: Option<(tables::Form, String)>,
    /// The budget of work for each tick, likewise.
    pub max_work: Option<u32>,
    /// An explicit controller's tree, likewise.
    pub tree: Option<Arc<Tree>>,
}

/// What one `--method` asks for.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    /// The method that suits the problem.
    Default,
    /// Every method, with its default settings.
    All,
    /// This method.
    One(Choice),
}

impl Setting {
    /// One number is a multiple of the identity, and more are a diagonal. For IDM's `r` and `h`, more
    /// than there are variables or rows are a whole matrix.
    pub fn metric<'a, T: Copy>(
        key: &str,
        entries: &'a [T],
        [variables, rows]: [usize; 2],
    ) -> Metric<'a, T> {
        match (entries, key) {
            (&[weight], _) => Metric::Uniform(weight),
            (_, "r") if entries.len() > variables => Metric::Full(entries),
            (_, "h") if entries.len() > rows => Metric::Full(entries),
            _ => Metric::Diagonal(entries),
        }
    }
}

impl From<Kind> for Choice {
    fn from(kind: Kind) -> Self {
        Self {
            kind,
            settings: Vec::new(),
            form: None,
            max_work: None,
            tree: None,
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
            let (key, text) = item.split_once('=').unwrap_or((item, ""));
            let Some(&(key, (wanted, read))) = known
                .iter()
                .find(|known| plain(known.0) == plain(key.trim()))
            else {
                let advice = suggestion(key, known.iter().map(|known| known.0));
                bail!("{name} has no parameter {}{advice}", quoted(key));
            };
            ensure!(
                choice.settings.iter().all(|given| given.0 != key),
                "`{key}` is given twice"
            );
            let text = text.trim();
            let value = read(text)
                .ok_or_else(|| anyhow!("`{key}` takes {wanted}, not {}", quoted(text)))?;
            choice.settings.push((key, text.to_owned(), value));
        }
        Ok(Self::One(choice))
    }
}

impl Choice {
    /// The same with no budget of work.
    pub fn unbudgeted(&self) -> Self {
        Self {
            max_work: None,
            ..self.clone()
        }
    }

    /// The methods and their settings, for `--help`.
    pub fn catalogue() -> String {
        let line = |(_, name, keys): &(Kind, &str, Keys)| {
            let keys: Vec<&str> = keys.iter().map(|key| key.0).collect();
            format!("  {name:12} {}", keys.join(", "))
                .trim_end()
                .to_owned()
        };
        METHODS.iter().map(line).collect::<Vec<_>>().join("\n")
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(METHODS[self.kind as usize].1)?;
        for (index, (key, text, _)) in self.settings.iter().enumerate() {
            let separator = if index == 0 { ':' } else { ',' };
            let equals = if text.is_empty() { "" } else { "=" };
            write!(formatter, "{separator}{key}{equals}{text}")?;
        }
        Ok(())
    }
}
