//! A small road network, with a variable for each route.

use anyhow::Result;

use crate::model::{Inequality, Map, Model, Ticks, Vectors};
use crate::traffic::network_file;
use crate::traffic::route_list::RouteList;
use crate::traffic::routes::Routes;

const INCOMPLETE: &str = "the network has too many routes to list, so the model has only those in use near this \
                          file's demands and limits; far from them it may miss a better route";

pub fn model(text: &str) -> Result<Model> {
    let network = network_file::parse(text)?;
    let list = RouteList::of(&network)?;
    let routes = Routes::new(&network, &list)?;
    let (variables, [limits, demands]) = (routes.route_names(), routes.row_names());
    let limits = limits.iter().map(|name| format!("limit {name}"));
    let row_names: Vec<String> = limits
        .chain(demands.iter().map(|name| format!("demand {name}")))
        .collect();

    let mut vectors = Vectors::unconstrained(variables.len(), row_names.len(), 0);
    let mut rows = vec![0.0; row_names.len() * variables.len()];
    vectors.lower.fill(0.0);
    routes.with_network(|network| {
        network.write_rows(&mut rows);
        (vectors.row_lower, vectors.row_upper) = network.row_bounds().unzip();
    });
    let ticks = Ticks::single(vectors, Some(routes.start.clone()));
    let problem = Inequality::new(
        Map::Routes(routes.into()),
        [variables.clone(), row_names],
        rows,
        Vec::new(),
        &ticks,
    )?;
    Ok(Model {
        name: network.name,
        note: network.note,
        warnings: Vec::from_iter((!list.is_complete).then(|| INCOMPLETE.to_owned())),
        ..Model::new(problem.into(), variables, ticks)
    })
}
