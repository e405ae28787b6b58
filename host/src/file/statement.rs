//! The keys that hold formulas, read into one graph.

use std::collections::VecDeque;

use anyhow::Result;

use super::parameters::sorted_entries;
use super::variables::Variables;
use super::vectors::BOUNDS;
use super::{Block, Parameter, definitions, sets};
use crate::document::{Field, Table};
use crate::formula::{Array, Extent, Graph, Id, Node, Scope, is_name, parse};
use crate::formulation::{Input, Inputs, Interval, Objective, Operator, Stated, Statement, Switch};
use crate::output::quoted;

const FORMULA_KEYS: [&str; 6] = [
    "operator",
    "minimize",
    "maximize",
    "players",
    "constraints",
    "definitions",
];

/// Whether a value is a formula, or has one within it.
pub fn holds_formula(field: Field<'_>) -> bool {
    field.formula().is_some() || field.items().any(holds_formula)
}

pub fn has_formulas(table: &Table<'_>) -> bool {
    let sets = table.get("sets").into_iter().flat_map(Field::items);
    let keys_of_sets = sets
        .filter(|set| set.is_table())
        .flat_map(Field::entries)
        .flatten();
    let numbers_of_sets = keys_of_sets.filter(|entry| !["kind", "variables"].contains(&entry.0));
    let bounds = BOUNDS.iter().filter_map(|key| table.get(key));
    FORMULA_KEYS.iter().any(|key| table.get(key).is_some())
        || bounds
            .chain(numbers_of_sets.map(|entry| entry.1))
            .any(holds_formula)
}

pub struct Reader<'a> {
    table: &'a Table<'a>,
    variables: &'a Variables,
    inputs: Inputs,
    scope: Scope,
    graph: Graph,
    set_numbers: Vec<Id>,
}

impl<'a> Reader<'a> {
    /// Gives every name its meaning.
    pub fn new(
        table: &'a Table<'a>,
        variables: &'a Variables,
        parameters: &[Parameter],
        rows: usize,
    ) -> Result<Self> {
        let inputs = Inputs {
            parameters: parameters.last().map_or(0, |last| last.positions.end),
            variables: variables.names.len(),
            rows,
        };
        let mut reader = Self {
            table,
            variables,
            inputs,
            scope: Scope::default(),
            graph: Graph::default(),
            set_numbers: Vec::new(),
        };
        reader.define_variables()?;
        for (parameter, (name, field)) in
            parameters.iter().zip(sorted_entries(table, "parameters")?)
        {
            let node = |index| inputs.node(&mut reader.graph, Input::Parameters, index);
            let entries = parameter.positions.clone().map(node).collect();
            field.blame(reader.scope.define(
                name,
                Array {
                    extent: parameter.extent,
                    entries,
                },
            ))?;
            field.blame(reader.graph.spend(0))?;
        }
        for (name, field) in sorted_entries(table, "constants")? {
            if holds_formula(field) {
                return Err(field.error("a constant is a number; a formula goes in `definitions`"));
            }
            reader.define(name, field)?;
        }
        let definitions = sorted_entries(table, "definitions")?;
        for &(name, field) in &definitions {
            field.blame(reader.scope.require_free(name))?;
        }
        for (name, field) in definitions::in_order_of_use(&definitions)? {
            reader.define(name, field)?;
        }
        Ok(reader)
    }

    fn define_variables(&mut self) -> Result<()> {
        let mut fields = self
            .table
            .get("variables")
            .into_iter()
            .flat_map(Field::items);
        for declared in &self.variables.declared {
            let field = fields.next();
            // Beside a matrix a variable may have any name, though no formula can then use it.
            if self.table.get("matrix").is_none() || is_name(&declared.name) {
                let node = |index| self.graph.insert(Node::Variable(index as u32));
                let entries = declared.positions.clone().map(node).collect();
                let defined = self.scope.define(
                    &declared.name,
                    Array {
                        extent: declared.extent,
                        entries,
                    },
                );
                match field {
                    Some(field) => field.blame(defined)?,
                    None => defined?,
                }
            }
        }
        Ok(())
    }

    fn define(&mut self, name: &str, field: Field<'_>) -> Result<()> {
        let value = self.value(field)?;
        field.blame(self.scope.define(name, value))
    }

    /// A number, a formula, or a list of these.
    fn value(&mut self, field: Field<'_>) -> Result<Array> {
        if field.is_list() {
            let items = field
                .items()
                .map(|item| self.value(item))
                .collect::<Result<_>>()?;
            field.blame(Array::stack(items))
        } else if let Some(source) = field.source() {
            field.blame(parse::formula(source, &self.scope, &mut self.graph))
        } else {
            Ok(self.graph.number(field.finite()?).into())
        }
    }

    fn scalar(&mut self, field: Field<'_>) -> Result<Id> {
        field.blame(self.value(field)?.scalar())
    }

    /// The entries of a value that may use parameters but not variables. One number stands for all.
    fn fixed(&mut self, field: Field<'_>, extent: Extent) -> Result<Vec<Id>> {
        let entries = field.blame(self.value(field)?.spread(extent))?;
        if entries.iter().any(|&id| self.graph.varies(id)) {
            return Err(
                field.error("this may use parameters, but only `constraints` may use variables")
            );
        }
        Ok(entries)
    }

    /// The sets in the order of their variables. Numbers that depend on parameters are NaN.
    pub fn sets(&mut self) -> Result<Vec<Block>> {
        let Some(list) = self.table.get("sets") else {
            return Ok(Vec::new());
        };
        let (variables, mut varying) = (self.variables, VecDeque::new());
        let mut blocks = sets::read(list, variables, &mut |field, length| {
            if let Some(length) = length.filter(|_| field.formula().is_none()) {
                field.list_of(length, "variable of the set", |_| Ok(()))?;
            }
            let entries = self.fixed(field, length.map_or(Extent::Scalar, Extent::List))?;
            let number = |id| {
                self.graph.constant(id).unwrap_or_else(|| {
                    varying.push_back(id);
                    f64::NAN
                })
            };
            Ok(entries.into_iter().map(number).collect())
        })?;
        let mut nodes = Vec::new();
        for block in &mut blocks {
            let node = |number: &mut f64| {
                let formula = number.is_nan().then(|| varying.pop_front());
                formula
                    .flatten()
                    .unwrap_or_else(|| self.graph.number(*number))
            };
            let own: Vec<Id> = block.shape.numbers_mut().into_iter().map(node).collect();
            nodes.push((block.variables.start, own));
        }
        nodes.sort();
        blocks.sort_by_key(|block| block.variables.start);
        self.set_numbers = nodes.into_iter().flat_map(|set| set.1).collect();
        Ok(blocks)
    }

    /// Reads F, the constraints and the formulas among the bounds.
    pub fn finish(
        mut self,
        matrix: Option<&[f64]>,
        sets: &[Block],
        row_names: &[String],
    ) -> Result<Statement> {
        let operator = self.operator(matrix)?;
        let mut constraints = Vec::new();
        for (name, field) in sorted_entries(self.table, "constraints")? {
            if row_names.iter().any(|row| row == name) {
                return Err(field.error(format_args!("a row is called {} too", quoted(name))));
            }
            constraints.extend(self.constraint(
                name,
                field,
                self.inputs.rows + constraints.len(),
            )?);
        }
        let bounds = self.limits(["lower", "upper"], self.inputs.variables)?;
        let none = Interval::everything(&mut self.graph);
        let mut in_sets = sets.iter().flat_map(|block| block.variables.clone());
        if let Some(index) = in_sets.find(|&index| bounds[index] != none) {
            let key = if bounds[index].lower == none.lower {
                "upper"
            } else {
                "lower"
            };
            return Err(self.table.require(key)?.error(format_args!(
                "{} is in one of the `sets`, so only a row or a constraint can bound it",
                quoted(&self.variables.names[index])
            )));
        }
        Ok(Statement {
            row_bounds: self.limits(["row_lower", "row_upper"], self.inputs.rows)?,
            graph: self.graph,
            inputs: self.inputs,
            operator,
            constraints,
            bounds,
            set_numbers: self.set_numbers,
        })
    }

    fn operator(&mut self, matrix: Option<&[f64]>) -> Result<Operator> {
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
            let table = field.table(&["name", "variables", "minimize", "maximize"])?;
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

    /// A relation, or a table of one with its `weight` and `when`.
    fn constraint(&mut self, name: &str, field: Field<'_>, earlier: usize) -> Result<Vec<Stated>> {
        let options = field
            .is_table()
            .then(|| field.table(&["relation", "weight", "when"]))
            .transpose()?;
        let option = |key| options.as_ref().and_then(|table| table.get(key));
        let text = options
            .as_ref()
            .map_or(Ok(field), |table| table.require("relation"))?;
        let relation = text.blame(parse::relation(text.text()?, &self.scope, &mut self.graph))?;
        let (mut entries, extent) =
            text.blame(Stated::list(&mut self.graph, name, &relation, earlier))?;
        let is_infinite = |field: &Field<'_>| {
            field.formula().is_none()
                && !field.is_list()
                && field.number().is_ok_and(|weight| weight == f64::INFINITY)
        };
        if let Some(field) = option("weight").filter(|field| !is_infinite(field)) {
            for (entry, weight) in entries.iter_mut().zip(self.fixed(field, extent)?) {
                if self
                    .graph
                    .constant(weight)
                    .is_some_and(|weight| weight < f64::MIN_POSITIVE)
                {
                    return Err(field.expected("a weight above zero"));
                }
                entry.weight = weight;
            }
        }
        if let Some(field) = option("when") {
            let condition = match field.source() {
                Some(source) => {
                    field.blame(parse::relation(source, &self.scope, &mut self.graph))?
                }
                None => Array::from(self.graph.number(field.flag_or_finite()?)).into(),
            };
            let switches = field.blame(Switch::list(&mut self.graph, &condition, extent))?;
            for (entry, switch) in entries.iter_mut().zip(switches) {
                entry.switch = switch;
            }
        }
        Ok(entries)
    }

    /// The formulas among two vectors of bounds. Their numbers are read with the other vectors.
    fn limits(&mut self, keys: [&str; 2], count: usize) -> Result<Vec<Interval>> {
        let none = Interval::everything(&mut self.graph);
        let mut sides = [vec![none.lower; count], vec![none.upper; count]];
        for (side, field) in sides.iter_mut().zip(keys.map(|key| self.table.get(key))) {
            if let Some(whole) = field.filter(|field| field.formula().is_some()) {
                *side = self.fixed(whole, Extent::List(count))?;
            }
            for (limit, item) in side
                .iter_mut()
                .zip(field.into_iter().flat_map(Field::items))
            {
                if item.formula().is_some() {
                    *limit = self.fixed(item, Extent::Scalar)?[0];
                }
            }
        }
        let [lower, upper] = sides;
        let interval = |(lower, upper)| Interval { lower, upper };
        Ok(lower.into_iter().zip(upper).map(interval).collect())
    }
}
