//! A problem's data, kept once in each precision.

use crate::Error;
use core::any::Any;

/// Whichever of a constant's `f32` and `f64` copies has the type asked for. A constant that is
/// generic over the precision cannot be borrowed for good.
#[inline(always)]
pub(super) fn in_precision<D: Any>(
    single: &'static dyn Any,
    double: &'static dyn Any,
) -> Result<&'static D, Error> {
    let data = single.downcast_ref().or_else(|| double.downcast_ref());
    data.ok_or(Error::Unsupported {
        condition: "f32 or f64",
    })
}
