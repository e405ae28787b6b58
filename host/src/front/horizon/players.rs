//! Who plays: each player's inputs, and what it tracks.

use anyhow::Result;

use crate::front::keys::count;
use crate::front::mpc::outline::Outline;
use crate::front::mpc::values::{MAX_SIGNALS, some};
use crate::front::mpc::{model, ticks};
use crate::model::signals::{Part, Signals};
use crate::syntax::document::{Field, Table};
use crate::syntax::words::{quoted, suggestion};

/// Those of a cost, which stand in `mpc` or else in each of `players`.
const COST_KEYS: [&str; 5] = ["tracked", "q", "terminal", "r", "rate_weight"];
const MAX_PLAYERS: usize = 16;

pub struct Player<'a> {
    pub name: String,
    pub table: Table<'a>,
    pub inputs: Vec<usize>,
    pub tracked: Vec<usize>,
}

/// Without `players` there is one, whose table is `mpc`.
pub fn read<'a>(outline: &Outline<'a>) -> Result<Vec<Player<'a>>> {
    let Outline {
        table: mpc,
        inputs,
        outputs,
        ..
    } = outline;
    let Some(list) = mpc.get("players") else {
        return Ok(vec![Player {
            name: "cost".to_owned(),
            inputs: (0..inputs.len()).collect(),
            tracked: model::tracked(mpc.get("tracked"), outputs)?,
            table: mpc.clone(),
        }]);
    };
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
    match (0..inputs.len()).find(|input| !chosen.contains(input)) {
        Some(input) => {
            Err(list.error(format_args!("no player chooses {}", quoted(&inputs[input]))))
        }
        None => Ok(players),
    }
}

/// The reference is the players', one after another. Where two track one thing, each name has its player's before it.
pub fn signals(file: &Table<'_>, outline: &Outline<'_>, players: &[Player<'_>]) -> Signals {
    let mut goals = Vec::new();
    for player in players {
        for output in &player.tracked {
            let trackers = players
                .iter()
                .filter(|other| other.tracked.contains(output));
            goals.push(match trackers.count() {
                1 => outline.outputs[*output].clone(),
                _ => format!("{}.{}", player.name, outline.outputs[*output]),
            });
        }
    }
    let lists = [
        &outline.states,
        &goals,
        &outline.disturbances,
        &outline.inputs,
        &outline.inputs,
        &Vec::new(),
    ];
    let mut parts = lists.map(|names| Part::new(names, &vec![0.0; names.len()]));
    if outline.table.get("players").is_some() {
        let share = |player: &Player<'_>| (player.name.clone(), player.tracked.len());
        parts[1].players = players.iter().map(share).collect();
    }
    ticks::signals(file, parts, outline.horizon, 0)
}
