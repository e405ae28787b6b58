//! What holds for any run: it can be cut anywhere, it wastes no evaluation, and it starts warm.

use std::collections::HashSet;

use equipoise::method::{Idm, InexactAdm, Metric, Odm, Prsm, Resolvent, ResolventStep};
use equipoise::{Real, Status};

use crate::common::numbers::{narrow, widen};
use crate::harness::{Cut, Named, Point, defaults, for_each_run, in_both_precisions};
use crate::planted::{Kind, Planted};

const RAMP: [f64; 8] = [5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 11.0, 12.0];

/// The defaults, and the settings that take other paths through the code.
pub fn variants<T: Real>(planted: &Planted) -> Vec<Named<T>> {
    let (rule, small) = (T::from_f64(1e-3), T::from_f64(0.1));
    let r = Metric::Diagonal(narrow(&RAMP[..planted.start.len()]).leak());
    let mut methods = defaults();
    let others: [Named<T>; 6] = [
        (
            "ADM as printed",
            Box::new(InexactAdm::new().beta(small).unprojected().paper_rule(rule)),
        ),
        (
            "ODM by its rule",
            Box::new(Odm::new().beta(T::ONE).paper_rule(rule)),
        ),
        (
            "IDM-II in a norm",
            Box::new(Idm::second().r(r).paper_rule(rule)),
        ),
        (
            "printed step",
            Box::new(
                Resolvent::new()
                    .step(ResolventStep::Printed)
                    .paper_rule(rule),
            ),
        ),
        ("split PRSM", Box::new(Prsm::new().split(planted.split))),
        ("ADMM by its rule", Box::new(Prsm::admm().paper_rule(rule))),
    ];
    methods.extend(others);
    methods
}

fn problems() -> impl Iterator<Item = (u64, Planted)> {
    let kinds = [Kind::Definite, Kind::Inequalities].into_iter().cycle();
    (0..24)
        .zip(kinds)
        .map(|(seed, kind)| (seed, Planted::new(seed, kind)))
}

fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| value.to_bits()).collect()
}

fn a_cut_run_ends_on_the_same_bits<T: Real>() {
    let all_bits = |point: &Point| (bits(&point.x), bits(&point.y));
    for (seed, planted) in problems() {
        let case = planted.case::<T>();
        for (name, method) in variants(&planted) {
            let [whole, by_iteration, by_piece] =
                [Cut::Never, Cut::EachIteration, Cut::EachPieceOfWork].map(|cut| {
                    method
                        .try_run(&case, 300, cut)
                        .map(|run| (run.report, all_bits(&run.end)))
                });
            assert_eq!(whole, by_iteration, "{name}, seed {seed}");
            assert_eq!(whole, by_piece, "{name}, seed {seed}");
        }
    }
}

fn no_point_is_evaluated_twice_or_outside_the_set<T: Real>() {
    for (seed, planted) in problems() {
        let case = planted.case::<T>();
        for_each_run(&variants(&planted), &case, 1000, |name, run| {
            let visited: Vec<_> = case.visited.take().iter().map(|x| widen(x)).collect();
            assert_eq!(visited.len(), run.report.evaluations() as usize);
            // The printed resolvent step can fall into a cycle.
            let (mut seen, cycles) = (
                HashSet::new(),
                name == "printed step" && run.report.status() == Status::BudgetSpent,
            );
            for (count, x) in visited.iter().enumerate() {
                assert!(
                    seen.insert(bits(x)) || cycles,
                    "{name}, seed {seed}, evaluation {count}: {:?}",
                    run.report
                );
                assert!(x.iter().all(|&x| x >= 0.0) || name == "ADM as printed");
            }
        });
    }
}

fn a_start_at_the_answer_takes_no_iteration<T: Real>() {
    for (seed, planted) in problems() {
        let mut warm = planted.case::<T>();
        let methods = defaults();
        for_each_run(&methods, &planted.case(), 20_000, |name, first| {
            (warm.start, warm.start_multipliers) = (narrow(&first.end.x), narrow(&first.end.y));
            let (_, method) = methods.iter().find(|method| method.0 == name).unwrap();
            let again = method.run(&warm).report;
            assert!(
                again.is_solved() && again.iterations() <= 1,
                "{name}, seed {seed}: {again:?}"
            );
        });
    }
}

in_both_precisions!(
    a_cut_run_ends_on_the_same_bits,
    no_point_is_evaluated_twice_or_outside_the_set,
    a_start_at_the_answer_takes_no_iteration
);
