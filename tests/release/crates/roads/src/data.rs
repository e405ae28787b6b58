//! The network as its file gives it, and its routes. All of it stays in flash.
#![allow(clippy::approx_constant, clippy::excessive_precision)]

use equipoise::traffic::{Demand, Link, Network, Pair, Term};

use crate::{ROWS, VARIABLES};

#[rustfmt::skip]
pub const NETWORK: Network<'static, f32> = Network::new(
    &[
        Link::bpr(10.0, 1.0, 0.0, 4.0).with_limit(4.0)
            .with_terms(&[Term::new(1.0, 0, 1.0)]),
        Link::bpr(12.0, 1.0, 0.0, 4.0)
            .with_terms(&[Term::new(1.0, 1, 1.0)]),
    ],
    &[
        Pair::new(Demand::Fixed(10.0), &[
            &[0],
            &[1],
        ]),
    ],
);

pub static ROW_MATRIX: [[f32; VARIABLES]; ROWS] = NETWORK.row_matrix();

/// The link of each of the first rows. The other rows are the fixed demands.
#[rustfmt::skip]
pub static LIMITED: &[usize] = &[0];

/// The equilibrium of the file's own demands, which the first solve starts from.
#[rustfmt::skip]
pub static START: [f32; VARIABLES] = [4.0, 6.0];

/// Its multipliers.
#[rustfmt::skip]
pub static START_MULTIPLIERS: [f32; ROWS] = [4.0, -18.0];
