//! What is given, and what is left for the run to choose.

/// What a run must measure, for the settings that are not given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scaling {
    Nothing,
    /// F's slope in the user's units.
    Slope,
    /// The units too, as no setting that has one is given.
    Units,
}

impl Scaling {
    /// For a scheme that always needs the slope.
    #[inline(always)]
    pub fn units_unless(is_unit_given: bool) -> Self {
        if is_unit_given {
            Self::Slope
        } else {
            Self::Units
        }
    }
}

/// Where the units in use come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Guessed,
    Measured,
    /// From the run that this one goes on from.
    Inherited,
}

/// What a scheme asks of the penalties.
#[derive(Clone, Copy)]
pub enum Penalty<T> {
    /// This for every row.
    Given(T),
    /// For each row inversely to its squared length, so that the rows are as stiff as this.
    Balanced(T),
}
