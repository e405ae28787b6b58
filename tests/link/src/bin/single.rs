//! All of the core in `f32`. This must link.

#![no_std]
#![no_main]

link_check::entry!(
    link_check::with_fixed_sizes::<f32>(),
    link_check::with_run_time_sizes::<f32>(),
    link_check::from_tables::<f32>(),
    link_check::over_a_horizon::<f32>(),
    link_check::sets_and_models::<f32>(),
);
