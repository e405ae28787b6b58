//! Each package has the licences as files, since a checkout on Windows has no symbolic links.

use std::fs;

use xtask::process::root;

#[test]
fn the_packages_have_copies_of_the_licences() {
    for name in ["LICENSE-APACHE", "LICENSE-MIT"] {
        for package in ["core", "host"] {
            let copy = root().join(package).join(name);
            assert!(!copy.is_symlink(), "{}", copy.display());
            assert_eq!(
                fs::read(copy).unwrap(),
                fs::read(root().join(name)).unwrap()
            );
        }
    }
}
