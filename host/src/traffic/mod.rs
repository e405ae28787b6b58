//! Traffic equilibria on users' own networks.

pub mod assign;
mod graph;
pub mod network;
pub mod network_file;
pub mod route_list;
pub mod routes;
mod shortest;
pub mod solution;
pub mod stop;
pub mod tntp;
