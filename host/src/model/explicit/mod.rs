//! Explicit controllers: a parametric QP solved over all of its ranges, as a tree for the core's
//! `explicit` module.
//!
//! `domain` finds the box of the terms, `program` scales that to a cube, `regions` covers the cube
//! with the polytopes on which one active set holds, and `grow` builds the tree over them.

mod build;
mod catalogue;
mod domain;
mod grow;
mod intervals;
mod nearest;
mod piece;
mod polytope;
mod program;
mod regions;
mod split;
