//! The node file: positions for the plot.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};

use super::layout::{File, fields, number, whole};
use crate::traffic::network::Network;

/// Reads a node file, whose lines give a node's number, x and y, under a line of titles.
pub fn read_positions(text: &str, network: &mut Network) -> Result<()> {
    let mut positions = HashMap::new();
    for (index, (line, content)) in File::split(text)?.lines.into_iter().enumerate() {
        if index == 0 && content.starts_with(char::is_alphabetic) {
            continue;
        }
        let position = || match fields(content).collect::<Vec<_>>()[..] {
            [node, x, y, ..] => Ok((whole("node", node)?, (number("x", x)?, number("y", y)?))),
            _ => bail!("expected a node's number, x and y"),
        };
        let (node, position) = position().with_context(|| format!("line {line}"))?;
        let repeated = positions.insert(node, position).is_some();
        ensure!(!repeated, "line {line}: node {node} is listed twice");
    }
    ensure!(!positions.is_empty(), "the file lists no nodes");
    for node in &mut network.nodes {
        node.position = positions.get(&node.number).copied();
    }
    Ok(())
}
