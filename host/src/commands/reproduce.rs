//! `equipoise reproduce`.

use anyhow::Result;

use crate::output::{self, Outcome};
use crate::papers::reproduce::{self, figure::Table};
use crate::report::papers::{lay_out, summary};

#[derive(clap::Args)]
pub struct Arguments {
    /// Print a JSON list with an object for each figure
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    let tables = reproduce::tables()?;
    if arguments.json {
        output::print_json(&tables.iter().flat_map(Table::entries).collect::<Vec<_>>())?;
        output::note(summary(&tables));
    } else {
        let pages: Vec<_> = tables
            .iter()
            .map(lay_out)
            .chain([summary(&tables)])
            .collect();
        output::print(pages.join("\n\n"))?;
    }
    Ok(Outcome::success_if(tables.iter().all(Table::holds)))
}
