//! The traffic model, the papers' problems and the maths that an operator may call.

use core::hint::black_box;
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};

use equipoise::maths::{Approximate, Maths};
use equipoise::problems::{five_variable, five_variable_two_block, ladder, twelve_routes};
use equipoise::traffic::{Assignment, Costs, Network, Router, Storage};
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

/// Gives any routes, and lists of any length and content whatever it is asked for.
struct Anything;

struct AnyList<E>(PhantomData<E>);

impl<E> Default for AnyList<E> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<E> Deref for AnyList<E> {
    type Target = [E];

    fn deref(&self) -> &[E] {
        any_slice()
    }
}

impl<E> DerefMut for AnyList<E> {
    fn deref_mut(&mut self) -> &mut [E] {
        any_slice()
    }
}

impl Storage for Anything {
    type List<E: Copy> = AnyList<E>;

    fn resize<E: Copy>(_: &mut AnyList<E>, len: usize, fill: E) -> bool {
        black_box((len, fill));
        any()
    }
}

impl Router for Anything {
    fn set_costs(&mut self, costs: &[f64]) {
        black_box(costs);
    }

    fn cheapest_route(&mut self, _: usize) -> &[u32] {
        any_slice()
    }
}

pub fn assignment() -> Option<()> {
    let run = Assignment::<Anything, _>::new(any_slice(), any_slice(), Anything, any());
    let mut run = black_box(run.ok()?);
    run.step().ok()?;
    black_box((run.status(), run.objective(), run.overload()));
    black_box([
        run.link_flow(any()),
        run.link_time(any()),
        run.link_toll(any()),
    ]);
    black_box((run.routes(any()).last(), run.links_at_fault().last()));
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
