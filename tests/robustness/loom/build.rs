//! A setting for these crates alone. `--cfg loom` would change Tokio too.

fn main() {
    println!("cargo::rustc-cfg=modelled");
    println!("cargo::rustc-check-cfg=cfg(feature, values(any()))");
    println!("cargo::rerun-if-changed=Cargo.toml");
}
