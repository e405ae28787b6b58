//! The problems that the core makes itself: the papers' own, and road networks.

use std::ops::Range;

use equipoise::traffic::{Demand, TrafficProblem};

use super::layout::Layout;
use super::setter::{Setter, Takes};
use crate::emit::design::List;
use crate::emit::syntax::{array, fill};
use crate::model::{Map, Model, Named};
use crate::run::Precision;
use crate::traffic::network::{Link, Term};
use crate::traffic::routes::{Routes, narrow_demand};

/// The shares by which a second tick, which tries the setters, changes the limits and the demands.
/// More room and fewer trips keep a network feasible.
const EASED: [f64; 2] = [1.125, 0.875];

/// What the generated model keeps.
pub struct Kept {
    /// The name, the type and the first value of each.
    pub fields: Vec<(&'static str, String, String)>,
    pub methods: String,
    pub data: String,
    /// Those of the first start.
    pub start_multipliers: &'static str,
    pub bytes: usize,
}

pub fn kept(layout: &Layout<'_>) -> Option<Kept> {
    use equipoise::problems::{FiveVariable, Ladder, TwelveRoutes};
    let literal = |value: &f64| layout.precision.literal(*value);
    let (kind, value, bytes) = match &layout.problem.map {
        Map::Routes(routes) => return Some(network(routes, layout.precision)),
        Map::Named(Named::FiveVariable(rho)) => (
            "FiveVariable",
            format!("five_variable({})", literal(rho)),
            [
                size_of::<FiveVariable<f32>>(),
                size_of::<FiveVariable<f64>>(),
            ],
        ),
        Map::Named(Named::TwelveRoutes) => (
            "TwelveRoutes",
            "twelve_routes()".to_owned(),
            [
                size_of::<TwelveRoutes<f32>>(),
                size_of::<TwelveRoutes<f64>>(),
            ],
        ),
        Map::Named(Named::Ladder(limit)) => (
            "Ladder",
            format!("ladder({})", literal(limit)),
            [size_of::<Ladder<f32>>(), size_of::<Ladder<f64>>()],
        ),
        Map::Matrix(_) | Map::Formulas(_) => return None,
    };
    Some(Kept {
        fields: vec![(
            "problem",
            format!("equipoise::problems::{kind}<Float>"),
            format!("equipoise::problems::{value}?"),
        )],
        methods: String::new(),
        data: String::new(),
        start_multipliers: "[0.0; ROWS]",
        bytes: bytes[layout.precision as usize],
    })
}

fn network(routes: &Routes, precision: Precision) -> Kept {
    let (network, rows) = (&routes.network, routes.start_multipliers.len());
    let pairs = network.pairs.iter().zip(&routes.routes);
    let has_terms = network.links.iter().any(|link| !link.terms.is_empty());
    let limited: Vec<String> = routes
        .limits
        .iter()
        .map(|limit| limit.0.to_string())
        .collect();
    let data = fill(
        include_str!("../templates/solver/network_data.rs.in"),
        &[
            ("term", if has_terms { ", Term" } else { "" }),
            (
                "links",
                &network
                    .links
                    .iter()
                    .map(|own| link(own, precision))
                    .collect::<String>(),
            ),
            (
                "pairs",
                &pairs
                    .map(|(own, routes)| pair(own.demand, routes, precision))
                    .collect::<String>(),
            ),
            ("limited", &array(&limited, 0, 40)),
        ],
    );
    let upper: Vec<f64> = routes
        .limits
        .iter()
        .chain(&routes.demands)
        .map(|row| row.1)
        .collect();
    let kind = "equipoise::traffic::TrafficProblem<'static, Float, { data::NETWORK.index_len() }, VARIABLES, ROWS>";
    // The problem's bounds and weights, and the model's own copy of the upper bounds.
    let growing = 4 * precision.bytes() * rows
        + size_of::<u16>() * routes.with_network::<f64, _>(|own| own.index_len());
    Kept {
        fields: vec![
            (
                "problem",
                kind.to_owned(),
                "data::NETWORK.problem(&data::ROW_MATRIX)?".to_owned(),
            ),
            (
                "upper",
                "[Float; ROWS]".to_owned(),
                "data::UPPER".to_owned(),
            ),
        ],
        methods: include_str!("../templates/solver/network_rows.rs.in").to_owned(),
        data: data
            + &precision.static_vector("Each row's limit or trips.", "UPPER", &upper)
            + &precision.static_vector(
                "The equilibrium's multipliers.",
                "START_MULTIPLIERS",
                &routes.start_multipliers,
            ),
        start_multipliers: "data::START_MULTIPLIERS",
        bytes: size_of::<TrafficProblem<'_, f64, 0, 0, 0>>() + size_of::<u64>() + growing,
    }
}

/// A network's links, and the lists of its limits and its demands with their setters.
pub fn interface(routes: &Routes) -> (Vec<List>, Vec<Setter>) {
    let name = |link| {
        let (from, to) = routes.network.ends(link);
        format!("{from} to {to}")
    };
    let mut lists = vec![List {
        each: "link",
        names: (0..routes.network.links.len()).map(name).collect(),
    }];
    let kinds = [
        (
            "limit",
            "limits",
            "Replaces the limits of the links that have one. Infinity lifts a limit.",
        ),
        (
            "demand",
            "demands",
            "Replaces the trips of the pairs with fixed demand.",
        ),
    ];
    let mut setters = Vec::new();
    for (((each, plural, summary), names), rows) in
        kinds.into_iter().zip(routes.row_names()).zip(rows(routes))
    {
        if !names.is_empty() {
            lists.push(List { each, names });
            setters.push(Setter {
                name: format!("set_{plural}"),
                summary: summary.to_owned(),
                arguments: vec![plural],
                takes: Takes::Each(each),
                body: format!("model.set_rows({plural:?}, {}, &{plural})", rows.start),
                values: Box::new(move |vectors| vec![vectors.row_upper[rows.clone()].to_vec()]),
            });
        }
    }
    (lists, setters)
}

/// The model with a second tick, for its crate's test.
pub fn eased(model: &Model, routes: &Routes) -> Model {
    let mut tick = model.tick_at(&[], false);
    for (rows, share) in rows(routes).into_iter().zip(EASED) {
        for row in rows {
            tick.vectors.row_lower[row] *= share;
            tick.vectors.row_upper[row] *= share;
        }
    }
    model.with_ticks(model.ticks.first.clone(), [tick])
}

/// Those of the limits, and those of the demands.
fn rows(routes: &Routes) -> [Range<usize>; 2] {
    let limits = routes.limits.len();
    [0..limits, limits..limits + routes.demands.len()]
}

fn link(link: &Link, precision: Precision) -> String {
    let number = |value| precision.literal(value);
    let curve = link.curve().map(number).join(", ");
    let mut source = format!("        Link::bpr({curve})");
    source.extend(
        link.limit
            .map(|limit| format!(".with_limit({})", number(limit))),
    );
    if !link.terms.is_empty() {
        let term = |&Term {
                        coefficient,
                        link,
                        power,
                    }| {
            format!(
                "Term::new({}, {link}, {})",
                number(coefficient),
                number(power)
            )
        };
        let terms: Vec<String> = link.terms.iter().map(term).collect();
        source += &format!("\n            .with_terms(&{})", array(&terms, 12, 26));
    }
    source + ",\n"
}

fn pair(demand: Demand<f64>, routes: &[Vec<u16>], precision: Precision) -> String {
    // The debug form of a float is a literal with the same bits.
    let demand = match precision {
        Precision::F32 => format!("{:?}", narrow_demand::<f32>(demand)),
        Precision::F64 => format!("{demand:?}"),
    };
    let routes: String = routes
        .iter()
        .map(|route| format!("            &{route:?},\n"))
        .collect();
    format!("        Pair::new(Demand::{demand}, &[\n{routes}        ]),\n")
}
