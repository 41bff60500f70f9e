//! `include_dir` does not tell Cargo what it read.

fn main() {
    println!("cargo::rerun-if-changed=runtimes/kotlin");
    println!("cargo::rerun-if-changed=runtimes/kotlin-testing");
    println!("cargo::rerun-if-changed=runtimes/swift");
}
