//! The generated module `data`: the network as constants.

use equipoise::traffic::Demand;

use super::Listed;
use crate::emit::syntax::{array, fill, number, static_vector};
use crate::traffic::network::{Link, Term};

pub fn module(listed: &Listed<'_>) -> String {
    let network = listed.network;
    let links: String = network.links.iter().map(link).collect();
    let pairs = network.pairs.iter().zip(&listed.routes);
    let pairs: String = pairs.map(|(p, routes)| pair(p.demand, routes)).collect();
    let has_terms = network.links.iter().any(|link| !link.terms.is_empty());
    let limited: Vec<String> = listed.limits.iter().map(|l| l.0.to_string()).collect();
    let doc = "The equilibrium of the file's own demands, which the first solve starts from.";
    let start = static_vector(doc, "START", "VARIABLES", &listed.start)
        + &static_vector(
            "Its multipliers.",
            "START_MULTIPLIERS",
            "ROWS",
            &listed.start_multipliers,
        );
    fill(
        include_str!("../templates/network_data.rs.in"),
        &[
            ("term", if has_terms { ", Term" } else { "" }),
            ("links", &links),
            ("pairs", &pairs),
            ("limited", &array(&limited, 0, 40)),
            ("start", &start),
        ],
    )
}

fn link(link: &Link) -> String {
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

fn pair(demand: Demand<f64>, routes: &[Vec<u16>]) -> String {
    // The debug form of an f32 is a literal with the same bits.
    let demand = super::rehearse::narrow_demand(demand);
    let routes: String = routes
        .iter()
        .map(|route| format!("            &{route:?},\n"))
        .collect();
    format!("        Pair::new(Demand::{demand:?}, &[\n{routes}        ]),\n")
}
