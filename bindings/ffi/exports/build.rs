//! Leaves out the symbols that a package's language never calls. Any other build has them all.
//!
//! `ropeway pack` cannot ask through a feature, since Cargo sets none on an indirect dependency.

fn main() {
    println!("cargo::rerun-if-env-changed=ROPEWAY_PACKED_FOR");
    println!("cargo::rustc-check-cfg=cfg(without_c, without_jni)");
    match std::env::var("ROPEWAY_PACKED_FOR").as_deref() {
        Ok("kotlin") => println!("cargo::rustc-cfg=without_c"),
        Ok("swift") => println!("cargo::rustc-cfg=without_c\ncargo::rustc-cfg=without_jni"),
        _ => {}
    }
}
