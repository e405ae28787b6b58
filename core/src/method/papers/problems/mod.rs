//! The test problems of the papers, built through the public API. Their data stay in flash.

mod constants;
mod five_variable;
mod ladder;
mod twelve_routes;

use constants::in_precision;
pub use five_variable::{
    FiveVariable, FiveVariableOperator, five_variable, five_variable_two_block, five_variable_with,
};
pub use ladder::{Ladder, ladder};
pub use twelve_routes::{TwelveRoutes, twelve_routes};
