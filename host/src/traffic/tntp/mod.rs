//! The TNTP files of Transportation Networks for Research: net, trips and node coordinates.

mod layout;
mod net;
mod nodes;
mod trips;

pub use net::{Factors, Reader};
pub use nodes::read_positions;
