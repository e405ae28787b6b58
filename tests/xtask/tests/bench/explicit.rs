//! The worst tick of an explicit controller.

use anyhow::Result;
use xtask::Board;
use xtask::bench::budget::{self, Metering};
use xtask::bench::explicit;

#[test]
fn the_motors_deepest_leaf_fits_its_period() -> Result<()> {
    let case = explicit::case("pmsm.toml")?;
    let [worst, _] = budget::measure(&case, Board::Stm32f405, Metering::default())?;
    // Each branch takes at least a product and a sum for each of eight parameters.
    let least = 16 * case.method.tree.map_or(0, |tree| tree.depth as u64);
    assert!((least..=2000).contains(&worst), "{worst}");
    Ok(())
}
