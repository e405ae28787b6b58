//! The state of a rewriting, and the variables and constraints that it adds.

use std::collections::HashMap;

use anyhow::{Result, ensure};

use super::kink::{Forms, Shape};
use super::ticks::Ticks;
use crate::expr::{Id, Node};
use crate::model::formulation::additions::{Additions, Source};
use crate::model::formulation::constraint::{Interval, MAX_CONSTRAINTS, Stated, Switch};
use crate::model::formulation::layout::Statement;
use crate::model::formulation::operator::{MAX_VARIABLES, Operator};

/// What already restricts a variable in some tick, from least to most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Freedom {
    /// Nothing, so it may join a cone.
    Free,
    /// `lower`, `upper` or `l1`, so it may still gain an l1 weight.
    Bounded,
    /// A set, or a constraint that is a bound, whose price an l1 weight would blur; or a valley in its cost.
    Taken,
}

/// The formula that is being rewritten. All that is added for it takes after it.
#[derive(Clone, Copy)]
pub struct Subject {
    pub source: Source,
    /// The player who alone answers for the new constraints, if they are not shared.
    pub owner: Option<usize>,
    /// The player to whom the new variables belong.
    pub chooser: Option<usize>,
    pub switch: Switch,
}

/// `formula <= bound`, where the formula may still have kinks.
#[derive(Clone, Copy)]
pub struct Inequality {
    pub formula: Id,
    pub bound: Id,
    pub weight: Id,
    /// Whether its price is part of the subject's.
    pub is_piece: bool,
}

/// The statement changes only once the whole rewriting has succeeded.
pub struct Rewriter<'a> {
    pub forms: Forms<'a>,
    pub operator: &'a mut Operator,
    pub constraints: &'a mut Vec<Stated>,
    pub bounds: &'a mut Vec<Interval>,
    given_rows: usize,
    pub freedoms: Vec<Freedom>,
    /// For each variable, new ones included, the objective that chooses it.
    pub owners: Vec<Option<usize>>,
    pub new_bounds: Vec<Interval>,
    pub new_constraints: Vec<Stated>,
    pub additions: Additions,
    pub subject: Subject,
    pub pending: Vec<Inequality>,
    /// What stands for each kink that has had variables made for it.
    pub known: HashMap<(Shape, [Option<usize>; 2], Switch), Id>,
}

impl<'a> Rewriter<'a> {
    pub fn new(statement: &'a mut Statement, ticks: Ticks<'a>, freedoms: &[Freedom]) -> Self {
        let graph = &mut statement.graph;
        let (mut freedoms, mut owners) = (freedoms.to_vec(), vec![None; freedoms.len()]);
        for (index, objective) in statement.operator.objectives.iter().enumerate() {
            for &variable in &objective.variables {
                owners[variable] = Some(index);
            }
        }
        let none = Interval::everything(graph);
        for (freedom, _) in (freedoms.iter_mut().zip(&statement.bounds)).filter(|at| *at.1 != none)
        {
            *freedom = Freedom::Bounded.max(*freedom);
        }
        for stated in &statement.constraints {
            if let Some((variable, _)) = stated.as_bound(graph) {
                freedoms[variable] = Freedom::Taken;
            }
        }
        Self {
            subject: Subject {
                source: Source::Objective(0),
                owner: None,
                chooser: None,
                switch: Switch::always(graph),
            },
            additions: Additions::default(),
            forms: Forms {
                graph,
                ticks,
                smoothness: Default::default(),
            },
            operator: &mut statement.operator,
            constraints: &mut statement.constraints,
            bounds: &mut statement.bounds,
            given_rows: statement.inputs.rows,
            freedoms,
            owners,
            new_bounds: Vec::new(),
            new_constraints: Vec::new(),
            pending: Vec::new(),
            known: HashMap::new(),
        }
    }

    pub fn run(mut self) -> Result<Additions> {
        let stand_ins = (0..self.constraints.len()).map(|index| self.constraint(index));
        let stand_ins = stand_ins.collect::<Result<Vec<_>>>()?;
        let costs = self.costs()?;
        if !self.new_bounds.is_empty() || costs.iter().any(Option::is_some) {
            *self.operator = (self.operator).restated(self.forms.graph, &self.owners, &costs)?;
        }
        for (stated, stand_in) in self.constraints.iter_mut().zip(stand_ins) {
            stated.stand_in = stand_in;
        }
        self.constraints.extend(self.new_constraints);
        self.bounds.extend(self.new_bounds);
        self.additions.not_negative.extend(self.forms.ticks.assumed);
        Ok(self.additions)
    }

    pub fn note(&mut self, written: &'static str, given: &'static str) {
        (self.additions.rewritten).insert((self.subject.source, [written, given]));
    }

    /// A new variable that is at least `lower`.
    pub fn variable(&mut self, lower: f64) -> Result<Id> {
        let (graph, index) = (&mut *self.forms.graph, self.owners.len());
        ensure!(index < MAX_VARIABLES, "too many variables");
        let [lower, upper] = [lower, f64::INFINITY].map(|bound| graph.number(bound));
        self.new_bounds.push(Interval { lower, upper });
        self.owners.push(self.subject.chooser);
        Ok(graph.insert(Node::Variable(index as u32)))
    }

    /// Adds a constraint, and returns its position among all.
    pub fn constrain(&mut self, formula: Id, bounds: Interval, weight: Id) -> Result<usize> {
        let position = self.constraints.len() + self.new_constraints.len();
        ensure!(
            self.given_rows + position < MAX_CONSTRAINTS,
            "too many rows"
        );
        let name = match self.subject.source {
            Source::Objective(_) => "the objective".to_owned(),
            Source::Constraint(index) => self.constraints[index].name.clone(),
        };
        self.new_constraints.push(Stated {
            weight,
            switch: self.subject.switch,
            owner: self.subject.owner,
            ..Stated::new(self.forms.graph, name, formula, bounds)?
        });
        self.additions.sources.push(self.subject.source);
        Ok(position)
    }
}
