//! Traffic equilibria on users' own networks.

pub mod assign;
mod graph;
pub mod map;
pub mod network;
pub mod network_file;
pub mod report;
pub mod route_list;
mod shortest;
pub mod solution;
pub mod stop;
pub mod tntp;
