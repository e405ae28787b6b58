//! What must be known before any formula is read: the names, the horizon, and who plays.

use anyhow::Result;

use crate::front::keys::{count, names};
use crate::front::mpc::values::{self, MAX_SIGNALS, some};
use crate::front::mpc::{limits, model, ticks};
use crate::model::blocks::Blocks;
use crate::model::signals::{Part, Signals};
use crate::syntax::document::{Field, Table};
use crate::syntax::words::{quoted, suggestion};

/// Those of a cost, which stand in `mpc` or else in each of `players`.
const COST_KEYS: [&str; 5] = ["tracked", "q", "terminal", "r", "rate_weight"];
const PLANT_KEYS: [&str; 12] = [
    "states",
    "inputs",
    "outputs",
    "disturbances",
    "a",
    "b",
    "c",
    "e",
    "period",
    "horizon",
    "control_horizon",
    "blocks",
];
const MAX_PLAYERS: usize = 16;

pub struct Outline<'a> {
    /// `mpc`
    pub table: Table<'a>,
    pub states: Vec<String>,
    pub inputs: Vec<String>,
    pub disturbances: Vec<String>,
    /// Without `c` they are the states.
    pub outputs: Vec<String>,
    pub horizon: usize,
    pub blocks: Blocks,
    /// Without `players` there is one, whose table is `mpc`.
    pub players: Vec<Player<'a>>,
    pub owners: Vec<usize>,
}

pub struct Player<'a> {
    pub name: String,
    pub table: Table<'a>,
    pub inputs: Vec<usize>,
    pub tracked: Vec<usize>,
}

impl<'a> Outline<'a> {
    pub fn read(file: &Table<'a>) -> Result<Self> {
        let field = file.require("mpc")?;
        let keys = [
            &PLANT_KEYS[..],
            &COST_KEYS,
            &limits::KEYS,
            &model::STAGEWISE_KEYS,
        ]
        .concat();
        for (key, field) in field.entries()? {
            if model::KEYS.contains(&key) && !keys.contains(&key) {
                return Err(field.error(format_args!(
                    "`{key}` is for a linear MPC with fixed matrices, no `constraints` and no `players`"
                )));
            }
        }
        let read = || anyhow::Ok(field.table(&keys)?.without_empty(&keys));
        let table = read()?;
        let states = listed(&table, ["states", "state", "x"], "a", |a| {
            some(a, MAX_SIGNALS, "states")
        })?;
        let width = |things| {
            let height = states.len();
            move |matrix| values::width(matrix, height, things)
        };
        let inputs = listed(&table, ["inputs", "input", "u"], "b", width("inputs"))?;
        let disturbances = match table.get("disturbances").or(table.get("e")) {
            Some(_) => listed(
                &table,
                ["disturbances", "disturbance", "d"],
                "e",
                width("disturbances"),
            )?,
            None => Vec::new(),
        };
        let height = |c| values::height(c, states.len(), "outputs");
        let outputs = match (table.get("c"), table.get("outputs")) {
            (Some(_), _) => listed(&table, ["outputs", "output", "y"], "c", height)?,
            (None, Some(list)) => {
                return Err(list.error("this goes with the matrix `c`, which is missing"));
            }
            (None, None) => states.clone(),
        };
        let horizon = model::horizon(&table, states.len())?;
        let players = match table.get("players") {
            Some(list) => players(list, &table, &inputs, &outputs)?,
            None => vec![Player {
                name: "cost".to_owned(),
                inputs: (0..inputs.len()).collect(),
                tracked: model::tracked(table.get("tracked"), &outputs)?,
                table: read()?,
            }],
        };
        let owner = |(input, name): (usize, &String)| {
            let owner = players
                .iter()
                .position(|player| player.inputs.contains(&input));
            let place = table.get("players").unwrap_or(field);
            owner.ok_or_else(|| place.error(format_args!("no player chooses {}", quoted(name))))
        };
        Ok(Self {
            owners: inputs
                .iter()
                .enumerate()
                .map(owner)
                .collect::<Result<_>>()?,
            blocks: values::blocks(&table, horizon)?,
            table,
            states,
            inputs,
            disturbances,
            outputs,
            horizon,
            players,
        })
    }

    /// The reference is the players', one after another. Where two track one thing, each name has its player's before it.
    pub fn signals(&self, file: &Table<'_>) -> Signals {
        let mut goals = Vec::new();
        for player in &self.players {
            for output in &player.tracked {
                let trackers = self
                    .players
                    .iter()
                    .filter(|other| other.tracked.contains(output));
                goals.push(match trackers.count() {
                    1 => self.outputs[*output].clone(),
                    _ => format!("{}.{}", player.name, self.outputs[*output]),
                });
            }
        }
        let lists = [
            &self.states,
            &goals,
            &self.disturbances,
            &self.inputs,
            &self.inputs,
            &Vec::new(),
        ];
        let mut parts = lists.map(|names| Part::new(names, &vec![0.0; names.len()]));
        if self.table.get("players").is_some() {
            let share = |player: &Player<'_>| (player.name.clone(), player.tracked.len());
            parts[1].players = self.players.iter().map(share).collect();
        }
        ticks::signals(file, parts, self.horizon, 0)
    }
}

/// The names under `key`, or else numbered ones, as many as a `matrix` of plain numbers shows.
fn listed<'a>(
    table: &Table<'a>,
    [key, each, prefix]: [&str; 3],
    matrix: &str,
    size: impl Fn(Field<'a>) -> Result<usize>,
) -> Result<Vec<String>> {
    let count = match table
        .get(matrix)
        .filter(|matrix| matrix.formula().is_none())
    {
        Some(matrix) if table.get(key).is_none() => size(matrix)?,
        _ => some(table.require(key)?, MAX_SIGNALS, key)?,
    };
    names(table.get(key), count, each, prefix)
}

fn players<'a>(
    list: Field<'a>,
    mpc: &Table<'a>,
    inputs: &[String],
    outputs: &[String],
) -> Result<Vec<Player<'a>>> {
    if let Some(field) = COST_KEYS.iter().find_map(|key| mpc.get(key)) {
        return Err(field.error("with `players`, this belongs in each of them"));
    }
    count(list, MAX_PLAYERS, "players")?;
    let (mut players, mut chosen) = (Vec::<Player<'_>>::new(), Vec::new());
    for (number, field) in (1..).zip(list.list()?) {
        let table = field.table(&[&["name", "inputs", "constraints"], &COST_KEYS[..]].concat())?;
        let name = table.optional("name", Field::text)?;
        let name = name.map_or_else(|| format!("player{number}"), str::to_owned);
        if players.iter().any(|other| other.name == name) {
            return Err(field.error(format_args!("the name {} stands twice", quoted(&name))));
        }
        let (own, first) = (table.require("inputs")?, chosen.len());
        some(own, MAX_SIGNALS, "inputs")?;
        for field in own.list()? {
            let name = field.text()?;
            match inputs.iter().position(|input| input == name) {
                Some(input) if !chosen.contains(&input) => chosen.push(input),
                Some(_) => {
                    return Err(field.error(format_args!("{} has a player already", quoted(name))));
                }
                None => {
                    let advice = suggestion(name, inputs.iter().map(String::as_str));
                    return Err(
                        field.error(format_args!("{} is not an input{advice}", quoted(name)))
                    );
                }
            }
        }
        players.push(Player {
            name,
            inputs: chosen[first..].to_vec(),
            tracked: model::tracked(table.get("tracked"), outputs)?,
            table,
        });
    }
    Ok(players)
}
