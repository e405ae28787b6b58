//! F, from a matrix, an `operator`, an objective or `players`.

use anyhow::Result;

use super::Reader;
use crate::expr::Extent;
use crate::model::formulation::{Objective, Operator};
use crate::syntax::document::{Field, Table};
use crate::syntax::words::quoted;

pub const PLAYER_KEYS: &[&str] = &["name", "variables", "minimize", "maximize", "constraints"];

impl Reader<'_> {
    pub(super) fn operator(&mut self, matrix: Option<&[f64]>) -> Result<Operator> {
        let size = self.inputs.variables;
        let mut operator = Operator::zero(&mut self.graph, size);
        if let Some(matrix) = matrix {
            let field = self.table.require("matrix")?;
            operator = field.blame(Operator::of_matrix(&mut self.graph, self.inputs, matrix))?;
        } else if let Some(field) = self.table.get("operator") {
            let components = match field.is_list() {
                true => field.list_of(size, "variable", |item| Ok((item, self.scalar(item)?)))?,
                false => {
                    let values = field.blame(self.value(field)?.exactly(Extent::List(size)))?;
                    values.into_iter().map(|value| (field, value)).collect()
                }
            };
            for (component, (field, value)) in components.into_iter().enumerate() {
                field.blame(operator.set_component(&mut self.graph, component, value))?;
            }
        } else if let Some(players) = self.table.get("players") {
            self.players(players, &mut operator)?;
        } else {
            self.objective(self.table, (0..size).collect(), &mut operator)?;
        }
        Ok(operator)
    }

    fn objective(
        &mut self,
        table: &Table<'_>,
        variables: Vec<usize>,
        operator: &mut Operator,
    ) -> Result<()> {
        let (field, maximises) = match (table.get("minimize"), table.get("maximize")) {
            (Some(_), Some(field)) => {
                return Err(field.error("give `minimize` or `maximize`, not both"));
            }
            (None, Some(field)) => (field, true),
            (_, None) => (table.require("minimize")?, false),
        };
        let value = self.scalar(field)?;
        let objective = Objective {
            value,
            maximises,
            variables,
        };
        field.blame(operator.add_objective(&mut self.graph, objective))
    }

    fn players(&mut self, list: Field<'_>, operator: &mut Operator) -> Result<()> {
        let names = &self.variables.names;
        let mut owners = vec![None; names.len()];
        for (player, field) in list.list()?.enumerate() {
            let table = field.table(PLAYER_KEYS)?;
            table.optional("name", Field::text)?;
            let (chosen, mut own) = (table.require("variables")?, Vec::new());
            for item in chosen.list()? {
                for variable in self.variables.find(item)? {
                    if let Some(other) = owners[variable].replace(player) {
                        let name = quoted(&names[variable]);
                        return Err(
                            item.error(format_args!("{name} already belongs to players[{other}]"))
                        );
                    }
                    own.push(variable);
                }
            }
            if own.is_empty() {
                return Err(chosen.error("a player needs at least one variable"));
            }
            self.objective(&table, own, operator)?;
        }
        match owners.iter().position(Option::is_none) {
            Some(variable) => Err(list.error(format_args!(
                "{} belongs to no player",
                quoted(&names[variable])
            ))),
            None => Ok(()),
        }
    }
}
