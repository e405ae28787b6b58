//! Equipoise's default against the best peer, cost by cost.

use std::collections::BTreeMap;

use crate::bench::Figure;
use crate::bench::table::{Table, grouped};

/// One of Equipoise's figures, and those of the peers that solved the same problem in the same place.
pub struct Contest<'a> {
    ours: &'a Figure,
    peers: Vec<&'a Figure>,
}

impl<'a> Contest<'a> {
    /// One contest for each of Equipoise's figures.
    pub fn all_in(figures: &[&'a Figure]) -> Vec<Self> {
        let contest = |&ours: &&'a Figure| {
            let is_rival = |peer: &&Figure| {
                !peer.is_ours()
                    && peer.solved
                    && (peer.board, &peer.problem) == (ours.board, &ours.problem)
            };
            Self {
                ours,
                peers: figures.iter().copied().filter(is_rival).collect(),
            }
        };
        figures
            .iter()
            .filter(|figure| figure.is_ours())
            .map(contest)
            .collect()
    }

    /// The problem's name.
    pub fn problem(&self) -> &'a str {
        &self.ours.problem
    }

    /// Equipoise's cost as a share of the least that any peer has.
    pub fn share(&self, cost: &str) -> Option<f64> {
        Some(self.ours.cost(cost)? as f64 / self.best(cost)?.0 as f64)
    }

    fn best(&self, cost: &str) -> Option<(u64, &'a Figure)> {
        let costs = self
            .peers
            .iter()
            .filter_map(|&peer| Some((peer.cost(cost)?, peer)));
        costs.min_by_key(|pair| pair.0)
    }

    /// The mean and the worst tick, the first included, beside the best peer's.
    pub fn ticks(contests: &[Self]) -> Table {
        let mut table = Table::new(
            &["Controller"],
            &["Mean", "DAQP", "Share", "Worst", "DAQP", "Share"],
        );
        for contest in contests {
            let cells = |cost: fn(&Figure) -> u64| {
                let ours = cost(contest.ours);
                let best = contest.peers.iter().map(|peer| cost(peer)).min();
                let share = best.map(|best| format!("{:.2}", ours as f64 / best as f64));
                [
                    grouped(ours),
                    best.map_or("not solved".into(), grouped),
                    share.unwrap_or_default(),
                ]
            };
            let numbers = [cells(|figure| figure.warm_mean), cells(Figure::worst)];
            table.push(std::iter::once(contest.problem().to_owned()).chain(numbers.concat()));
        }
        table
    }

    /// Each of Equipoise's costs, with its share of the best peer's. All must have the same costs.
    pub fn side_by_side(contests: &[Self]) -> Table {
        let costs = contests
            .first()
            .map(|contest| contest.ours.costs())
            .unwrap_or_default();
        let headings: Vec<_> = costs.iter().map(|cost| heading(cost.0)).collect();
        let mut table = Table::new(&["Problem"], &headings);
        for contest in contests {
            let cell = |(name, cost)| match contest.share(name) {
                Some(share) => format!("{} ({share:.2})", grouped(cost)),
                None => grouped(cost),
            };
            let cells = contest.ours.costs().into_iter().map(cell);
            table.push(std::iter::once(contest.problem().to_owned()).chain(cells));
        }
        table
    }

    /// The least and the greatest share for each method. A problem that is solved only once has a row of its own.
    pub fn ranges(contests: &[Self]) -> Table {
        let mut shares: BTreeMap<[&str; 2], Vec<f64>> = BTreeMap::new();
        for contest in contests {
            let ours = contest.ours;
            let problem = if ours.steps == 0 {
                &ours.problem
            } else {
                "ready-made QPs"
            };
            let own = ours
                .costs()
                .into_iter()
                .filter_map(|cost| contest.share(cost.0));
            shares
                .entry([problem, &ours.method])
                .or_default()
                .extend(own);
        }
        let mut table = Table::new(&["Problem", "Method"], &["Share of the best peer's time"]);
        for (labels, shares) in shares {
            let ends = [f64::min, f64::max].map(|pick| shares.iter().copied().reduce(pick));
            let mut ends: Vec<String> = ends
                .into_iter()
                .flatten()
                .map(|end| format!("{end:.2}"))
                .collect();
            ends.dedup();
            table.push(
                labels
                    .map(String::from)
                    .into_iter()
                    .chain([ends.join(" to ")]),
            );
        }
        table
    }

    /// Every cell in which a peer has the lower cost, or on a board the smaller error.
    pub fn losses(contests: &[Self]) -> Table {
        let mut table = Table::new(
            &["Board", "Problem", "Method", "Figure", "Peer"],
            &["Equipoise", "The peer"],
        );
        for contest in contests {
            let ours = contest.ours;
            let mut add = |figure: &str, peer: &Figure, numbers: [String; 2]| {
                let labels = [
                    ours.board,
                    &ours.problem,
                    &ours.method,
                    figure,
                    &peer.solver,
                ];
                table.push(labels.map(String::from).into_iter().chain(numbers));
            };
            for (name, own) in ours.costs() {
                if let Some((least, peer)) = contest.best(name).filter(|best| best.0 < own) {
                    add(heading(name), peer, [own, least].map(grouped));
                }
            }
            // On the host all errors are rounding, or set by a tolerance.
            let errors = contest
                .peers
                .iter()
                .filter_map(|&peer| Some((peer.max_error?, peer)));
            if let Some(own) = ours.max_error.filter(|_| !ours.is_timed())
                && let Some((least, peer)) = errors.min_by(|a, b| a.0.total_cmp(&b.0))
                && let cells = [own, least].map(|error| format!("{error:.1e}"))
                && least < own
                && cells[0] != cells[1]
            {
                add("Largest error", peer, cells);
            }
        }
        table
    }
}

fn heading(cost: &str) -> &'static str {
    match cost {
        "cold" => "Cold",
        "warm_mean" => "Warm mean",
        "warm_worst" => "Warm worst",
        "flash" => "Flash",
        _ => "RAM",
    }
}
