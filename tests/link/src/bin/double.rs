//! All of the core in `f64`. This must link.

#![no_std]
#![no_main]

link_check::entry!(
    link_check::with_fixed_sizes::<f64>(),
    link_check::with_run_time_sizes::<f64>(),
    link_check::from_tables::<f64>(),
    link_check::over_a_horizon::<f64>(),
    link_check::sets_and_models::<f64>(),
    link_check::assignment(),
);
