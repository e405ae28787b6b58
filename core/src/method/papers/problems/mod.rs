//! The test problems of the papers, built through the public API. Their data stay in flash.

mod five_variable;
mod ladder;
mod twelve_routes;

pub use five_variable::{
    FiveVariable, FiveVariableOperator, five_variable, five_variable_two_block, five_variable_with,
};
pub use ladder::{Ladder, ladder};
pub use twelve_routes::{TwelveRoutes, twelve_routes};

use crate::Error;
use core::any::Any;

/// Whichever of a constant's `f32` and `f64` copies has the type asked for. A constant that is
/// generic over the precision cannot be borrowed for good.
#[inline(always)]
fn in_precision<D: Any>(
    single: &'static dyn Any,
    double: &'static dyn Any,
) -> Result<&'static D, Error> {
    let data = single.downcast_ref().or_else(|| double.downcast_ref());
    data.ok_or(Error::Unsupported {
        condition: "f32 or f64",
    })
}
