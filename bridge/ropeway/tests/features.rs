//! What a library builds when it asks for no feature.

use std::process::Command;

const OPTIONAL: [&str; 6] = ["bytes", "chrono", "jiff", "serde_json", "url", "uuid"];

/// Those of [`OPTIONAL`] that the core depends on, when `ropeway` has these features.
fn built(features: &str) -> Vec<&'static str> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["tree", "--offline", "--edges=normal", "--prefix=depth", "--package=ropeway"]);
    let output = cargo.args(["--depth=2", "--features", features]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let tree = String::from_utf8(output.stdout).unwrap();
    OPTIONAL.into_iter().filter(|name| tree.contains(&format!("\n2{name} v"))).collect()
}

#[test]
fn a_well_known_crate_is_built_only_for_its_feature() {
    assert_eq!(built(""), [""; 0]);
    assert_eq!(built("url,jiff"), ["jiff", "url"]);
    assert_eq!(built(&OPTIONAL.join(",")), OPTIONAL);
}
