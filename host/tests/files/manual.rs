//! The unit test that the page on linking shows.

pub fn drag(x: &[f32; 2]) -> [f32; 2] {
    [2.0 * x[0] + x[1], x[1] * x[1] * x[1] - x[0]]
}

#[test]
fn the_inexact_adm_follows_its_reference() -> Result<(), equipoise::Error> {
    use equipoise::{Problem, method::InexactAdm};

    let problem = Problem::new(drag).with_rows(&[[1.0, 1.0]], [4.0], [4.0])?;
    let comparison = equipoise_host::reference::compare(&problem, InexactAdm::new(), &[0.0; 2])?;
    assert!(comparison.agrees(), "{comparison}");
    Ok(())
}
