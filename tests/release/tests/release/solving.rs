//! Problems, solvers, budgets, reports and errors.

use equipoise::method::{
    FirstOrder, Idm, InexactAdm, Metric, Newton, Odm, Pivoting, Prsm, Resolvent, ResolventStep,
};
use equipoise::operator::{Affine, Closure};
use equipoise::set::{Bounds, Boxed, NonNegative};
use equipoise::{
    AffineProblem, Budget, Dynamic, Error, Fixed, Iterate, Memory, Method, Operator, Problem, Real,
    Report, Shape, Solver, Status, memory_needed,
};
use std::sync::Mutex;

use crate::{assert_near, is_plain};

static MATRIX: [[f32; 2]; 2] = [[2.0, 1.0], [-1.0, 2.0]];
static ROWS: [[f32; 2]; 1] = [[1.0, 1.0]];
static SOLVER: Mutex<Solver<Pivoting, Fixed<f32, 2, 1>>> = Mutex::new(Solver::new(Pivoting));

/// Generic over the memory and the shape, with the method's parameters spelt out.
fn solve_saved<T: Real, M: Memory<Scalar = T>, X: Boxed<T>>(
    solver: &mut Solver<Pivoting, M>,
    problem: &AffineProblem<'_, M::Shape, X>,
) -> Result<Report<T>, Error> {
    let order = problem.variables() + problem.rows();
    let mut saved = vec![T::ZERO; order * (order + 2)];
    solver.save_factorisation(problem, &mut saved)?;
    solver.load_factorisation(problem, &saved)?;
    let _: (&M::Point, &M::Multipliers) = (solver.x(), solver.row_multipliers());
    solver.solve::<_, X>(problem)
}

fn matrix_of<'a, S: Shape, X>(
    problem: &AffineProblem<'a, S, X>,
) -> Affine<S::Matrix<'a>, S::Vector<'a>> {
    let _: Option<(S::Scalar, S::RowVector<'a>, S::Rows<'a>)> = None;
    *problem.operator()
}

#[test]
fn an_affine_problem_of_fixed_sizes() -> Result<(), Error> {
    let mut problem: AffineProblem<'static, Fixed<f32, 2, 1>> = Problem::affine(&MATRIX, [0.0; 2])?
        .with_bounds([0.0; 2], [9.0; 2])?
        .with_rows(&ROWS, [0.0], [9.0])?
        .with_soft_rows([f32::INFINITY])?;
    problem.set_matrix(&MATRIX)?;
    problem.set_rows(&ROWS)?;
    problem.set_offset([-4.0, -3.0])?;
    problem.set_bounds([0.0; 2], [5.0, 1.0])?;
    problem.set_row_bounds([0.0], [2.25])?;
    let (copy, solver) = (problem, &mut *SOLVER.lock().unwrap());

    let report = solve_saved(solver, &copy)?;
    let _: (u32, u32, f32) = (report.iterations(), report.evaluations(), report.residual());
    assert!(report.is_solved());
    is_plain(report);
    let (x, y): (&[f32; 2], &[f32; 1]) = (solver.x(), solver.row_multipliers());
    assert_near(x, &[1.25, 1.0]);
    assert_near(y, &[0.5]);
    let mut value = [0.0; 2];
    matrix_of(&problem).evaluate(x, &mut value);
    assert_near(&value, &[-0.5, -2.25]);

    problem.set_row_bounds([7.0], [8.0])?;
    assert_eq!(solver.solve(&problem)?.status(), Status::Infeasible);
    assert!(
        solver.rows_at_fault().eq([0])
            && solver.certificate().is_some_and(|weights| weights[0] < 0.0)
    );
    assert!(format!("{solver:?}{problem:?}").starts_with("Solver"));
    Ok(())
}

#[test]
fn run_time_sizes_in_the_documented_memory() -> Result<(), Error> {
    let mut problem = Problem::dynamic_affine(MATRIX.as_flattened(), &[0.0; 2])?
        .with_bounds(&[0.0; 2], &[5.0, 1.0])?
        .with_rows(&ROWS[0], &[0.0], &[2.25])?;
    problem.set_offset(&[-4.0, -3.0])?;
    let mut solver: Solver<_, Dynamic<f32, [f32; 36]>> = Solver::with_memory(Pivoting, [0.0; 36]);
    assert!(solve_saved(&mut solver, &problem)?.is_solved());
    assert_near(solver.x(), &[1.25, 1.0]);

    for (n, m) in [(1, 0), (2, 9), (10, 10), (50, 0), (50, 30)] {
        assert!(memory_needed::<f32, _>(&Pivoting, n, m) <= (n + m) * (n + m) + 9 * (n + m));
        assert!(
            memory_needed::<f32, _>(&Newton, n, m)
                <= 2 * n * n + 3 * n * m + m * m + 27 * n + 19 * m
        );
        assert!(memory_needed::<f32, _>(&FirstOrder, n, m) <= 16 * n + 9 * m);
    }
    Ok(())
}

/// Generated crates assert such sizes.
#[test]
fn no_solver_or_problem_has_grown() {
    assert!(size_of::<Solver<Newton, Fixed<f32, 2, 1>>>() <= 528);
    assert!(size_of::<Solver<Newton, Fixed<f32, 3>>>() <= 576);
    assert!(size_of::<Solver<Pivoting, Fixed<f32, 4>>>() <= 312);
    assert!(size_of::<AffineProblem<'_, Fixed<f32, 4>>>() <= 88);
}

#[test]
fn a_closure_under_a_budget() -> Result<(), Error> {
    let problem = Problem::new(|x: &[f64; 1]| [x[0].powi(3) - 8.0])
        .with_jacobian(|x, jacobian| jacobian[0][0] = 3.0 * x[0] * x[0]);
    let _: &Closure<_, _, 1> = problem.operator();
    let mut solver = Solver::new(Newton);
    solver.set_method(Newton);
    solver.set_tolerance(1e-8)?;
    assert_eq!(solver.tolerance(), 1e-8);
    solver.set_start(&[100.0], &[])?;
    assert_eq!(solver.step(&problem)?.status(), Status::BudgetSpent);
    assert_eq!(
        solver
            .solve_within(&problem, Budget::iterations(0))?
            .iterations(),
        0
    );

    let mut last: (u32, u32, f64, Vec<f64>) = Default::default();
    let budget: Budget = Budget::new();
    let budget = budget.until(|| false).observe(|point: &Iterate<'_, f64>| {
        let both = [point.x(), point.row_multipliers()].concat();
        last = (
            point.iteration(),
            point.evaluations(),
            point.residual(),
            both,
        );
    });
    assert!(solver.resume(&problem, budget)?.is_solved());
    assert_near(&last.3, &[2.0]);
    solver.reset();
    assert_eq!(solver.x(), &[0.0]);

    // A solver's type may follow from its start alone.
    assert!(Solver::new(Newton).set_start(&[f32::NAN], &[]).is_err());
    Ok(())
}

struct Pull;

impl<T: Real> Operator<T> for Pull {
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        (0..2).for_each(|j| value[j] = x[j] - T::from_usize(j + 1));
    }
    fn jacobian(&self, _: &[T], _: &mut [T]) -> bool {
        false
    }
    fn validate(&self, variables: usize) -> Result<(), Error> {
        let wrong = Error::Length {
            field: "x",
            expected: 2,
            found: variables,
        };
        (variables == 2).then_some(()).ok_or(wrong)
    }
}

fn solves<K: Method<Dynamic<f64>, Pull, NonNegative> + Copy + std::fmt::Debug>(
    method: K,
) -> Result<(), Error> {
    let problem = Problem::dynamic(2, Pull)?
        .with_set(NonNegative)?
        .with_rows(&[1.0, 1.0], &[2.0], &[2.0])?;
    let mut solver = Solver::with_memory(method, vec![0.0; memory_needed(&method, 2, 1)]);
    let status = solver.solve(&problem)?.status();
    assert!(
        matches!(status, Status::Solved | Status::RuleMet),
        "{method:?}: {status}"
    );
    assert_near(solver.x(), &[0.5, 1.5]);
    Ok(())
}

#[test]
fn every_method_with_every_setting() -> Result<(), Error> {
    const ADM: InexactAdm<f64> = InexactAdm::new().beta(1.0).r(2.0).v(0.9).paper_rule(1e-8);
    let (uniform, diagonal, full) = (
        Metric::Uniform(1.0),
        Metric::Diagonal(&[1.0, 2.0]),
        Metric::Full(&[1.0]),
    );
    solves(Newton)?;
    solves(FirstOrder)?;
    solves(ADM)?;
    solves(InexactAdm::default().unprojected())?;
    solves(Odm::new().beta(1.0).paper_rule(1e-8))?;
    solves(Idm::first().r(diagonal).h(full).gamma(1.5).paper_rule(1e-8))?;
    solves(Idm::second())?;
    solves(Prsm::admm().slack_start(1.0).allow_edge())?;
    let prsm = Prsm::new()
        .split(1)
        .alpha(1.0)
        .r(0.5)
        .beta(1.0)
        .mu(0.1)
        .inner_tolerance(1e-10);
    solves(
        prsm.first_weights(uniform)
            .second_weights(uniform)
            .paper_rule(1e-8),
    )?;
    for step in [
        ResolventStep::Safeguarded,
        ResolventStep::Printed,
        ResolventStep::Proven,
    ] {
        is_plain(Resolvent::<f64>::new().step(step).paper_rule(1e-8));
    }
    solves(Resolvent::new().rho(1.0).delta(0.5).gamma(1.5))?;
    is_plain((Pivoting, Newton, FirstOrder, ADM, prsm, uniform));
    let _: Problem<'_, Fixed<f32, 2>, Pull, Bounds<[f32; 2]>> =
        Problem::from_operator(Pull)?.with_bounds([0.0; 2], [1.0; 2])?;
    Ok(())
}

#[test]
fn statuses_and_errors_keep_their_names() {
    use Status::*;
    let names = [
        Solved,
        BudgetSpent,
        Infeasible,
        NoSolution,
        NotFinite,
        Stalled,
        RuleMet,
    ]
    .map(Status::as_str);
    assert_eq!(
        names.join(" "),
        "solved budget_spent infeasible no_solution not_finite stalled rule_met"
    );
    assert!(std::collections::HashSet::from([Solved]).contains(&Solved));

    let (field, index, condition) = ("offset", 1, "a condition");
    assert_eq!(
        Problem::affine(&MATRIX, [0.0, f32::INFINITY]).err(),
        Some(Error::NotFinite { field, index })
    );
    for error in [
        Error::EmptyInterval { field, index },
        Error::OutOfRange {
            field,
            index,
            condition,
        },
        Error::Parameter {
            name: field,
            condition,
        },
        Error::Unsupported { condition },
        Error::Memory {
            needed: 2,
            available: 1,
        },
    ] {
        is_plain(error);
        assert!(
            !Box::<dyn std::error::Error>::from(error)
                .to_string()
                .is_empty()
        );
    }
}

#[test]
fn the_functions_and_constants_of_a_real() {
    fn check<T: Real>() {
        let half = T::from_f64(0.5);
        let inverses = [
            half.sin().asin(),
            half.cos().acos(),
            half.tan().atan(),
            half.exp().ln(),
        ];
        assert_near(&inverses, &[0.5; 4]);
        assert_near(
            &[
                half.sinh() / half.cosh() - half.tanh(),
                half.powi(2).sqrt(),
                (-half).abs(),
            ],
            &[0.0, 0.5, 0.5],
        );
        assert_near(&[T::from_usize(10).powf(half).log10()], &[0.5]);
        let rising = [
            T::ZERO,
            T::MIN_POSITIVE,
            T::EPSILON,
            T::TOLERANCE,
            T::ONE,
            T::MAX,
            T::INFINITY,
        ];
        assert!(rising.is_sorted() && T::NAN.is_nan() && !T::INFINITY.is_finite());
    }
    check::<f32>();
    check::<f64>();
}
