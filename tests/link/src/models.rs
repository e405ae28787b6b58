//! The traffic model, the papers' problems and the maths that an operator may call.

use core::hint::black_box;

use equipoise::maths::{Approximate, Maths};
use equipoise::problems::{five_variable, five_variable_two_block, ladder, twelve_routes};
use equipoise::traffic::{Costs, Network};
use equipoise::{Operator, Real};

use crate::{any, any_slice};

pub fn traffic<T: Real>() -> Option<()> {
    let network = Network::<T>::new(any_slice(), any_slice());
    black_box((network.routes(), network.rows(), network.index_len()));
    black_box(network.row_bounds().last());
    network.write_rows(any_slice());
    let rows = black_box(network.row_matrix());
    keep(network.problem::<40, 5, 3>(&rows).ok()?.operator());

    let costs = black_box(Costs::new(network, any_slice()).ok()?);
    black_box(costs.link_flow(any(), any_slice()));
    black_box(costs.link_time(any(), any_slice()));
    keep(&costs);
    Some(())
}

pub fn papers<T: Real>() -> Option<()> {
    keep::<T>(five_variable(any()).ok()?.operator());
    keep::<T>(five_variable_two_block(any()).ok()?.operator());
    keep::<T>(twelve_routes().ok()?.operator());
    keep::<T>(ladder(any()).ok()?.operator());
    Some(())
}

pub fn maths<T: Real>() {
    black_box::<[fn(T) -> T; _]>([
        T::sqrt,
        T::exp,
        T::ln,
        T::log10,
        T::sin,
        T::cos,
        T::tan,
        T::asin,
        T::acos,
        T::atan,
        T::sinh,
        T::cosh,
        T::tanh,
    ]);
    black_box((any::<T>().powf(any()), any::<T>().powi(any())));
    black_box((Approximate::sqrt(any()), Approximate::atan(any())));
}

/// The vtable escapes, and with it each of the operator's functions, for any arguments.
fn keep<T: Real>(operator: &dyn Operator<T>) {
    black_box(operator);
}
