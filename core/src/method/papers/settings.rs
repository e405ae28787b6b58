//! Giving and checking a method's settings.

use crate::{Error, Real};

/// Setters for the optional settings of a method.
macro_rules! settings {
    ($($(#[$doc:meta])+ $name:ident: $kind:ty),+ $(,)?) => {
        $(
            $(#[$doc])+
            pub const fn $name(mut self, $name: $kind) -> Self {
                self.$name = Some($name);
                self
            }
        )+

        /// These settings, in order. Not an API: the host gives them to its reference.
        #[doc(hidden)]
        pub const fn given(&self) -> ($(Option<$kind>,)+) {
            ($(self.$name,)+)
        }
    };
}
pub(super) use settings;

pub(super) fn require(
    holds: bool,
    name: &'static str,
    condition: &'static str,
) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::Parameter { name, condition })
    }
}

/// A setting, if given, must be above zero and below `limit`.
pub(super) fn require_below<T: Real>(
    setting: Option<T>,
    limit: T,
    name: &'static str,
    condition: &'static str,
) -> Result<(), Error> {
    require(
        setting.is_none_or(|value| T::ZERO < value && value < limit),
        name,
        condition,
    )
}

pub(super) fn require_rule<T: Real>(epsilon: Option<T>) -> Result<(), Error> {
    require_below(epsilon, T::INFINITY, "the paper's rule", "epsilon > 0")
}

pub(super) fn require_beta<T: Real>(beta: Option<T>) -> Result<(), Error> {
    require_below(beta, T::INFINITY, "beta", "beta > 0")
}

pub(super) fn require_class(holds: bool, condition: &'static str) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::Unsupported { condition })
    }
}
