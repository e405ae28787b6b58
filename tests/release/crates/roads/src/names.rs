//! The names in the problem file.

/// The problem's name.
pub const NAME: &str = "roads";
/// The problem's note.
pub const NOTE: &str = "";

/// The name of each variable.
#[rustfmt::skip]
pub static VARIABLE_NAMES: [&str; crate::VARIABLES] = ["route 1 2", "route 1 2"];

/// The position of each variable.
#[allow(missing_docs)]
pub mod variable {
    pub const ROUTE_1_2: usize = 0;
    pub const VARIABLE_ROUTE_1_2: usize = 1;
}

/// The name of each row.
#[rustfmt::skip]
pub static ROW_NAMES: [&str; crate::ROWS] = ["limit 1 to 2", "demand 1 to 2"];

/// The position of each row.
#[allow(missing_docs)]
pub mod row {
    pub const LIMIT_1_TO_2: usize = 0;
    pub const DEMAND_1_TO_2: usize = 1;
}

/// The name of each link.
#[rustfmt::skip]
pub static LINK_NAMES: [&str; crate::LINKS] = ["1 to 2", "1 to 2"];

/// The position of each link.
#[allow(missing_docs)]
pub mod link {
    pub const LINK_1_TO_2: usize = 0;
    pub const LINK_1_TO_2_2: usize = 1;
}

/// The name of each limit.
#[rustfmt::skip]
pub static LIMIT_NAMES: [&str; crate::LIMITS] = ["1 to 2"];

/// The position of each limit.
#[allow(missing_docs)]
pub mod limit {
    pub const LIMIT_1_TO_2: usize = 0;
}

/// The name of each demand.
#[rustfmt::skip]
pub static DEMAND_NAMES: [&str; crate::DEMANDS] = ["1 to 2"];

/// The position of each demand.
#[allow(missing_docs)]
pub mod demand {
    pub const DEMAND_1_TO_2: usize = 0;
}
