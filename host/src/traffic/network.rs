//! A road network as the readers give it: nodes, links and pairs, with no routes.

use anyhow::{Result, ensure};
use equipoise::Real;
use equipoise::traffic::{self as model, Demand};

/// Links and pairs name nodes by their index in `nodes`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Network {
    pub name: String,
    pub note: String,
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    pub pairs: Vec<Pair>,
    /// Of pairs that closed links leave with no route, and that are not in `pairs`.
    pub trips_cut_off: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    /// The node's number in the file.
    pub number: u64,
    /// Whether a route may pass through, and not only start or end here.
    pub through: bool,
    pub position: Option<(f64, f64)>,
}

/// Time is `free_time * (1 + b * (flow / capacity)^power) + terms`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    /// Infinite if the link is closed.
    pub free_time: f64,
    /// Where there is none, `b` is zero.
    pub capacity: Option<f64>,
    pub b: f64,
    pub power: f64,
    pub terms: Vec<Term>,
    /// The most flow that the link may carry.
    pub limit: Option<f64>,
}

/// `coefficient * flow^power`, of the flow on `link`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term {
    pub coefficient: f64,
    pub link: u16,
    pub power: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Pair {
    pub origin: usize,
    pub destination: usize,
    pub demand: Demand<f64>,
}

impl Term {
    /// The term in the core's model.
    pub fn model<T: Real>(&self) -> model::Term<T> {
        let [coefficient, power] = [self.coefficient, self.power].map(T::from_f64);
        model::Term::new(coefficient, self.link, power)
    }
}

impl Link {
    /// A link that no route may take.
    pub fn closed() -> Self {
        Self {
            free_time: f64::INFINITY,
            ..Self::default()
        }
    }

    /// Whether no route may take this link.
    pub fn is_closed(&self) -> bool {
        self.free_time == f64::INFINITY
    }

    /// The free time, capacity, b and power. All are finite, since a closed link is on no route.
    pub fn curve(&self) -> [f64; 4] {
        [
            if self.is_closed() {
                0.0
            } else {
                self.free_time
            },
            self.capacity.unwrap_or(1.0),
            self.b,
            self.power,
        ]
    }

    /// The link in the core's model, given its terms there.
    pub fn model<'a, T: Real>(&self, terms: &'a [model::Term<T>]) -> model::Link<'a, T> {
        let [free_time, capacity, b, power] = self.curve().map(T::from_f64);
        let link = model::Link::bpr(free_time, capacity, b, power).with_terms(terms);
        self.limit
            .map_or(link, |limit| link.with_limit(T::from_f64(limit)))
    }
}

impl Pair {
    /// The number of trips, unless it depends on their cost.
    pub fn fixed_trips(&self) -> Option<f64> {
        match self.demand {
            Demand::Fixed(trips) => Some(trips),
            _ => None,
        }
    }
}

impl Network {
    /// The numbers of the nodes at which a link starts and ends.
    pub fn ends(&self, link: usize) -> (u64, u64) {
        let Link { from, to, .. } = self.links[link];
        (self.nodes[from].number, self.nodes[to].number)
    }

    /// The numbers of a pair's origin and destination.
    pub fn pair_ends(&self, pair: usize) -> (u64, u64) {
        let pair = &self.pairs[pair];
        let number = |node: usize| self.nodes[node].number;
        (number(pair.origin), number(pair.destination))
    }

    /// Makes `factor` times each capacity a limit. On a link with a limit but no capacity, it
    /// scales that limit.
    pub fn limit_to(&mut self, factor: f64) -> Result<()> {
        for link in &mut self.links {
            link.limit = match (link.capacity, link.limit) {
                (Some(capacity), Some(limit)) => Some(limit.min(factor * capacity)),
                (capacity, limit) => capacity.or(limit).map(|flow| factor * flow),
            };
        }
        let mut limits = self.links.iter().filter_map(|link| link.limit).peekable();
        ensure!(
            limits.peek().is_some(),
            "--capacity-factor has nothing to multiply: no link has a capacity or a limit"
        );
        ensure!(
            limits.all(f64::is_normal),
            "--capacity-factor {factor:e} takes a limit out of the range of numbers"
        );
        Ok(())
    }

    /// The pairs' places, with those of one origin together.
    pub fn pairs_by_origin(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.pairs.len()).collect();
        order.sort_by_key(|&pair| self.pairs[pair].origin);
        order
    }

    /// Each link's terms in the core's model.
    pub fn model_terms<T: Real>(&self) -> Vec<Vec<model::Term<T>>> {
        let terms = |link: &Link| link.terms.iter().map(Term::model).collect();
        self.links.iter().map(terms).collect()
    }

    /// The links in the core's model, given [`model_terms`](Self::model_terms).
    pub fn model_links<'a, T: Real>(
        &self,
        terms: &'a [Vec<model::Term<T>>],
    ) -> Vec<model::Link<'a, T>> {
        let links = self.links.iter().zip(terms);
        links.map(|(link, terms)| link.model(terms)).collect()
    }
}

/// Gives each node number an index, so that memory never depends on how large the numbers are.
#[derive(Default)]
pub struct Numbering {
    indices: std::collections::HashMap<u64, usize>,
    pub nodes: Vec<Node>,
}

impl Numbering {
    pub fn find(&self, number: u64) -> Option<usize> {
        self.indices.get(&number).copied()
    }

    pub fn find_or_add(&mut self, number: u64) -> usize {
        *self.indices.entry(number).or_insert_with(|| {
            self.nodes.push(Node {
                number,
                through: true,
                position: None,
            });
            self.nodes.len() - 1
        })
    }
}

/// Passes a number that is finite and not negative.
pub fn not_negative(what: &str, value: f64) -> Result<f64> {
    ensure!(value.is_finite(), "{what} is {value}, not a finite number");
    ensure!(value >= 0.0, "{what} is negative ({value})");
    Ok(value.abs())
}

/// Passes a number that is finite and above zero.
pub fn positive(what: &str, value: f64) -> Result<f64> {
    ensure!(value != 0.0, "{what} is zero; it must be positive");
    not_negative(what, value)
}

/// A node's number or a count, if `value` can be one.
pub fn as_whole(value: f64) -> Option<u64> {
    ((0.0..9e15).contains(&value) && value.fract() == 0.0).then_some(value as u64)
}
