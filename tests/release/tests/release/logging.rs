//! Every type that had `defmt::Format`. This passes by compiling.

use equipoise::method::{
    FirstOrder, Idm, InexactAdm, Metric, Newton, Odm, Pivoting, Prsm, Resolvent, ResolventStep,
};
use equipoise::operator::{Affine, Closure};
use equipoise::traffic::{Assignment, Costs, Demand, Index, Link, Network, Pair, Storage, Term};
use equipoise::{Budget, Dynamic, Error, Fixed, Iterate, Problem, Report, Solver, Status};
use equipoise::{maths, problems, protocol, set};

const fn has_format<V: defmt::Format>() {}

macro_rules! have_format {
    ($($kind:ty),+ $(,)?) => {
        const _: () = { $(has_format::<$kind>();)+ };
    };
}

type Vector = [f32; 2];
type Function = Closure<(), (), 2>;

have_format! {
    Budget, Dynamic<f32>, Error, Fixed<f32, 2, 1>, Iterate<f32>, Report<f32>, Status,
    Problem<Fixed<f32, 2>, Function>, Solver<Newton, Fixed<f32, 2>>,
    Affine<&[Vector; 2], Vector>, Function, problems::FiveVariableOperator<f32>,
    maths::Approximate, maths::Exact,

    FirstOrder, Idm<f32>, InexactAdm<f32>, Metric<f32>, Newton, Odm<f32>, Pivoting, Prsm<f32>,
    Resolvent<f32>, ResolventStep,

    set::Ball<f32, Vector>, set::Bounds<Vector>, set::Coordinate<f32>, set::Free,
    set::HalfSpace<f32, Vector>, set::L1<Vector>, set::NonNegative,
    set::Product<[(usize, set::Simplex<f32>); 2]>, set::SecondOrderCone<f32>, set::Simplex<f32>,

    protocol::Answer, protocol::Frame, protocol::FrameError, protocol::Info, protocol::Numbers,
    protocol::Receiver<64>, protocol::Refusal, protocol::Reply, protocol::Request, protocol::Sizes,
    protocol::Solve,

    Costs<f32, Index<8>>, Demand<f32>, Index<8>, Link<f32>, Network<f32>, Pair<f32>, Term<f32>,
}

#[expect(dead_code, reason = "it is generic over what a user supplies")]
fn an_assignment_has_format<S: Storage, R>() {
    has_format::<Assignment<S, R>>();
}
