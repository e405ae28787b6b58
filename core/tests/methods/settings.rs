//! A setting outside the proven range, or a problem outside the class, is an error that names the
//! condition.

use equipoise::Status;
use equipoise::method::Metric::{Diagonal, Full, Uniform};
use equipoise::method::{Idm, InexactAdm, Odm, Prsm, Resolvent};
use equipoise::set::{L1, Simplex};

use crate::harness::{Case, Cut, Runner};

fn case() -> Case<f64> {
    Case::affine(&[2.0, 0.0, 0.0, 1.0], &[1.0, -1.0], &[1.0, 1.0]).with_rows(
        &[1.0, 1.0],
        &[4.0],
        &[4.0],
    )
}

#[track_caller]
fn assert_refused(method: impl Runner<f64>, case: &Case<f64>, condition: &str) {
    let error = method.try_run(case, 1, Cut::Never).err().expect(condition);
    assert!(error.to_string().contains(condition), "{error}");
    assert!(case.visited.borrow().is_empty());
}

#[test]
fn numbers_out_of_range() {
    let case = &case();
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_refused(InexactAdm::new().beta(bad), case, "beta > 0");
        assert_refused(InexactAdm::new().r(bad), case, "r > 0");
        assert_refused(InexactAdm::new().paper_rule(bad), case, "epsilon > 0");
        assert_refused(Odm::new().beta(bad), case, "beta > 0");
        assert_refused(Resolvent::new().rho(bad), case, "rho > 0");
        assert_refused(Prsm::new().beta(bad), case, "beta > 0");
        assert_refused(Idm::first().r(Uniform(bad)), case, "R");
        assert_refused(Idm::first().h(Diagonal(&[bad])), case, "H");
        assert_refused(
            Prsm::new().second_weights(Uniform(bad)),
            case,
            "second weights",
        );
    }
    for bad in [0.0, 1.0, f64::NAN] {
        assert_refused(InexactAdm::new().v(bad), case, "0 < v < 1");
        assert_refused(Resolvent::new().delta(bad), case, "0 < delta < 1");
        assert_refused(Prsm::new().mu(bad), case, "0 < mu < 1");
    }
    for bad in [0.0, 2.0, f64::NAN] {
        assert_refused(Idm::second().gamma(bad), case, "1 <= gamma < 2");
        assert_refused(Resolvent::new().gamma(bad), case, "0 < gamma < 2");
        assert_refused(Prsm::new().alpha(bad), case, "0 < alpha < 2");
    }
    for bad in [-0.1, f64::NAN, f64::INFINITY] {
        assert_refused(Prsm::new().r(bad), case, "0 <= r < 2 - alpha");
        assert_refused(Prsm::new().inner_tolerance(bad), case, "zero or more");
        assert_refused(Prsm::new().slack_start(bad), case, "zero or more");
    }
    for bad in [0, 2, usize::MAX] {
        assert_refused(Prsm::new().split(bad), case, "0 < split < variables");
    }
}

#[test]
fn both_idms_need_the_conditions_on_r_and_h() {
    let case = &case();
    for method in [Idm::first(), Idm::second()] {
        assert_refused(method.r(Uniform(0.99)), case, "R - A'A/2");
        assert_refused(method.r(Full(&[2.0, -1.5, -1.5, 2.0])), case, "R - A'A/2");
        assert_refused(method.r(Full(&[3.0, 1.0, 0.0, 3.0])), case, "symmetric");
        assert_refused(
            method.r(Diagonal(&[3.0])),
            case,
            "R has 1 entries, and needs 2",
        );
        assert_refused(method.h(Uniform(2.0)), case, "inverse(H) - I/2");
        assert!(
            method
                .r(Uniform(1.01))
                .h(Uniform(1.99))
                .run(case)
                .report
                .is_solved()
        );
    }
}

#[test]
fn the_edge_of_the_prsm_is_allowed_only_when_asked_for() {
    let (case, edge) = (&case(), Prsm::new().alpha(1.2).r(0.8));
    assert_refused(edge, case, "0 <= r < 2 - alpha");
    assert_refused(edge.r(0.81).allow_edge(), case, "0 <= r < 2 - alpha");
    assert!(edge.allow_edge().run(case).report.is_solved());
}

#[test]
fn problems_outside_the_class() {
    let inequality = case().with_rows(&[1.0, 1.0], &[3.0], &[4.0]);
    assert_refused(Idm::first(), &inequality, "hard equality");
    assert_refused(Prsm::new().split(1), &inequality, "equalities for rows");
    assert_refused(
        Prsm::new(),
        &case().within(Simplex::new(4.0)),
        "only bounds",
    );
    assert_refused(Prsm::new(), &case().within(L1::new([1.0; 2])), "no phi");
    assert_refused(
        Prsm::new().second_weights(Full(&[1.0, 0.0, 0.0, 1.0])),
        &case(),
        "diagonal",
    );
    let soft = Case {
        row_weights: Some(vec![1.0]),
        ..case()
    };
    assert_refused(Prsm::new(), &soft, "hard rows");
}

#[test]
fn a_papers_rule_never_stands_in_for_the_stopping_check() {
    let methods = |epsilon| -> [Box<dyn Runner<f64>>; 5] {
        [
            Box::new(InexactAdm::new().paper_rule(epsilon)),
            Box::new(Odm::new().paper_rule(epsilon)),
            Box::new(Idm::second().paper_rule(epsilon)),
            Box::new(Resolvent::new().paper_rule(epsilon)),
            Box::new(Prsm::new().paper_rule(epsilon)),
        ]
    };
    for (epsilon, status) in [(1e-3, Status::RuleMet), (1e-13, Status::Solved)] {
        for method in methods(epsilon) {
            assert_eq!(method.run(&case()).report.status(), status);
        }
    }
}
