//! `ropeway generate`, run as a user would on small crates.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

const LIB: &str = "[lib]\ncrate-type = [\"cdylib\"]\n";
const LIBRARY: &str = "
    #[ropeway::library(services(Clock))]
    fn open(_: &ropeway::Endpoint) -> ropeway::Result<()> { Ok(()) }";
const CLOCK: &str =
    "#[ropeway::service] pub trait Clock { fn now(&self) -> ropeway::Result<u64>; }";

struct Crate {
    folder: TempDir,
    name: &'static str,
}

impl Crate {
    /// Each test has a name of its own, since all build into one folder.
    fn new(name: &'static str, manifest: &str, source: &str) -> Self {
        let folder = tempfile::Builder::new().prefix("a \"crate\" & ").tempdir().unwrap();
        fs::create_dir(folder.path().join("src")).unwrap();
        fs::copy(checkout().join("Cargo.lock"), folder.path().join("Cargo.lock")).unwrap();
        let it = Self { folder, name };
        it.write(manifest, source);
        it
    }

    fn write(&self, manifest: &str, source: &str) {
        let manifest = format!(
            "[package]\nname = \"{}\"\nedition = \"2021\"\n\
             [dependencies]\nropeway = {{ path = {:?} }}\n\
             [profile.dev]\ndebug = \"line-tables-only\"\n{manifest}",
            self.name,
            checkout().join("bridge/ropeway")
        );
        fs::write(self.path("Cargo.toml"), manifest).unwrap();
        fs::write(self.path("src/lib.rs"), source).unwrap();
    }

    fn path(&self, relative: &str) -> PathBuf {
        self.folder.path().join(relative)
    }

    fn read(&self, relative: &str) -> String {
        fs::read_to_string(self.path(relative)).unwrap()
    }

    /// Gives what it printed, if it failed.
    fn generate(&self, arguments: &[&str]) -> Result<(), String> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ropeway"));
        command.current_dir(self.folder.path()).arg("generate").args(arguments);
        command.env("CARGO_TARGET_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap());
        let output = command.output().unwrap();
        assert_eq!(output.stdout, b"");
        output.status.success().then_some(()).ok_or(String::from_utf8(output.stderr).unwrap())
    }

    /// Checks that generating fails, says `cause`, and leaves `out` as it was.
    #[track_caller]
    fn assert_refused(&self, language: &str, cause: &str) {
        let before = contents(&self.path("out"));
        let complaint = self.generate(&[language, "--out", "out"]).unwrap_err();
        assert!(complaint.contains(cause), "{complaint}");
        assert!(contents(&self.path("out")) == before);
    }
}

fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize().unwrap()
}

fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| match fs::read(&path) {
        Ok(bytes) => BTreeMap::from([(path, bytes)]),
        Err(_) => contents(&path),
    });
    files.collect()
}

#[test]
fn a_crate_that_is_no_library_names_the_cause_and_leaves_earlier_output() {
    let it = Crate::new("half-done", LIB, &format!("{CLOCK}{LIBRARY}"));
    it.generate(&["c", "--out", "out"]).unwrap();
    assert!(it.read("out/half_done.h").contains("half_done_clock_now"));

    it.write(LIB, CLOCK);
    it.assert_refused("c", "`half_done` has no `#[ropeway::library]`");
    it.write(LIB, &LIBRARY.replace("Clock", ""));
    it.assert_refused("c", "this library has no services");
    it.write("", &format!("{CLOCK}{LIBRARY}"));
    it.assert_refused("c", "builds no shared library");
}

#[test]
fn an_api_that_cannot_be_generated_says_all_that_is_wrong() {
    let twins = "
        mod a { #[derive(ropeway::Value)] pub struct Time(u8); }
        mod b { #[derive(ropeway::Value)] pub struct Time(u8); }
        #[ropeway::service]
        trait Clock { fn set(&self, #[scoped] a: a::Time, b: b::Time) -> ropeway::Result<()>; }";
    let it = Crate::new("clashing", LIB, &format!("{twins}{LIBRARY}"));
    it.assert_refused("swift", "`clashing::a::Time` and `clashing::b::Time` have the same name");
    it.assert_refused("swift", "`a` of `Clock.set` holds no service or flow");

    let methods = "#[ropeway::service] trait Clock {
        fn close(&self) -> ropeway::Result<()>;
        fn set(&self, at_1: u8, at1: u8) -> ropeway::Result<()>;
        fn wait(&self, #[ropeway(default = std::time::Duration::MAX)] most: std::time::Duration) -> ropeway::Result<()>;
        #[ropeway(property)] fn class(&self) -> ropeway::Result<u8>;
    }";
    it.write(LIB, &format!("{methods}{LIBRARY}"));
    it.assert_refused("kotlin", "`Clock.close` would be `close()` in Kotlin");
    it.assert_refused("kotlin", "the default of `Clock.wait.most` has a longer duration");
    it.assert_refused("kotlin", "`Clock.class` would be `getClass()` in Kotlin");
    it.assert_refused("kotlin", "`Clock.set.at_1` and `Clock.set.at1` would both be `at1`");
}

#[test]
fn settings_are_read_and_checked() {
    let source = format!("{CLOCK}{LIBRARY}");
    let settings = |lines: &str| format!("{LIB}[package.metadata.ropeway]\n{lines}");
    let it = Crate::new(
        "settled",
        &settings("format = 1\nkotlin-package = \"com.example.in\""),
        &source,
    );
    it.generate(&["kotlin", "--out", "out"]).unwrap();
    assert!(
        it.read("out/settled/src/main/kotlin/Services.kt").contains("package com.example.`in`\n")
    );

    for (lines, cause) in [
        ("kotlin-package = \"a; b\"", "cannot be a Kotlin package"),
        ("kotlin_package = \"a\"", "unknown field `kotlin_package`"),
        ("format = 2\nnew-key = 1", "it has format 2"),
    ] {
        it.write(&settings(lines), &source);
        it.assert_refused("kotlin", cause);
    }
}

#[test]
fn a_file_that_was_not_generated_is_never_overwritten() {
    let it = Crate::new("careful", LIB, &format!("{CLOCK}{LIBRARY}"));
    fs::create_dir(it.path("out")).unwrap();
    fs::write(it.path("out/Package.swift"), "// mine").unwrap();
    it.assert_refused("swift", "Package.swift was not generated by Ropeway");
}

#[test]
fn a_runtime_can_be_shared() {
    let it = Crate::new("sharing", LIB, &format!("{CLOCK}{LIBRARY}"));
    it.generate(&["swift", "--out", "fir\"st"]).unwrap();
    it.generate(&["swift", "--out", "second", "--runtime", "fir\"st/Ropeway"]).unwrap();
    assert!(it.read("second/Package.swift").contains(r#"path: "../fir\"st/Ropeway""#));
    assert!(!it.path("second/Ropeway").exists());

    it.generate(&["swift", "--out", "second", "--runtime", "https://example.com/rope.git"])
        .unwrap();
    assert!(it.read("second/Package.swift").contains(r#"name: "Ropeway", package: "rope""#));
    it.generate(&["kotlin", "--out", "third", "--runtime", "https://example.com/?a&b"]).unwrap();
    assert!(it.read("third/sharing/pom.xml").contains("<url>https://example.com/?a&amp;b</url>"));

    let complaint = it.generate(&["swift", "--out", "second", "--runtime", "src"]).unwrap_err();
    assert!(complaint.contains("src is not a runtime: it has no Package.swift"), "{complaint}");
}
