//! What it takes to ship a jar: libraries from other machines, symbols, and what Maven Central asks for.

use std::fs;
use std::process::Command;

use object::{Object, ObjectSection, ObjectSymbol};

use crate::mobile::{fake, unzip};
use crate::project::*;

const SETTINGS: &str = r#"
strip = true
[features]
other = []
[package.metadata.ropeway]
maven-group = "io.example.my-team"
maven-runtime-group = "io.example.my-team"
"#;

const ABOUT: &str = r#"
description = "Tea & <cake>,\n${user.home}"
license = "MIT OR Apache-2.0"
repository = "https://example.com/shipped"
authors = ["The Team <team@example.com>", "Helpers"]
[dependencies]"#;

/// With the feature `other`, each item that is not called `Same` changes for hosts.
const SOURCE: &str = r#"
#[ropeway::service] pub trait Clock { fn now(&self); #[cfg(feature = "other")] fn stop(&self); }
#[derive(ropeway::Value)] pub struct Wide { #[cfg(feature = "other")] a: u64, #[cfg(not(feature = "other"))] a: u32 }
#[derive(ropeway::Value)] pub enum Side { Left, #[cfg(not(feature = "other"))] Right }
#[derive(Debug, ropeway::Error)] pub enum Fault { Late, #[cfg(feature = "other")] Lost }
impl std::fmt::Display for Fault { fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result { Ok(()) } }
impl std::error::Error for Fault {}
#[derive(ropeway::Object)] pub struct Bare;
#[cfg(feature = "other")] #[ropeway::export] impl Bare { pub fn more(&self) {} }
#[ropeway::export] pub fn fail(#[cfg(feature = "other")] _hard: bool) -> Result<(), Fault> { Ok(()) }

#[cfg_attr(feature = "other", doc = "Other words.")]
#[derive(ropeway::Value)] pub struct Same { a: u8, #[cfg(feature = "other")] #[ropeway(skip)] _b: u8 }
#[cfg(feature = "other")] #[ropeway::export] impl Same { pub fn name(&self) -> String { "other".into() } }
#[cfg(not(feature = "other"))] #[ropeway::export] impl Same { pub fn name(&self) -> std::string::String { "".into() } }

#[ropeway::library(services(Clock), exports(Wide, Side, Bare, Same, fail))] pub fn open() {}
"#;

const ARTIFACT: &str = "out/io/example/my-team/shipped/0.0.0/shipped-0.0.0";

#[test]
fn a_jar_takes_prebuilt_libraries_and_has_what_it_takes_to_publish_it() {
    let it = Crate::new("shipped", &format!("{SETTINGS}{LIB}"), SOURCE);
    let pack = |more: &str| it.run(&format!("pack jvm --profile dev {more}"));
    fake(&it, "mvn", "exit 1");
    pack("--natives --out other --features other").unwrap();
    assert_has(&pack("--natives --out natives").unwrap(), "ropeway pack jvm --prebuilt ");
    check_symbols(&it);

    fake(&it, "mvn", "");
    let mut library = fs::read(it.path("natives/linux-x86-64/libshipped.so")).unwrap();
    // ELF's number for the processor.
    library[18] = 183;
    it.put("natives/aarch64-unknown-linux-gnu/libshipped.so", &library);
    let prebuilt = || pack("--prebuilt natives --out out");
    assert_has(&prebuilt().unwrap(), "add `description`, `license`, `authors`, `repository` to");
    it.put("Cargo.toml", it.read("Cargo.toml").replace("\n[dependencies]", ABOUT));
    let printed = prebuilt().unwrap();
    assert!(
        printed.contains("\"io.example.my-team:shipped:0.0.0\"")
            && !printed.contains("Central would")
    );
    let entries = |ending| unzip(&fs::read(it.path(&format!("{ARTIFACT}{ending}"))).unwrap());
    assert!(entries(".jar")["linux-aarch64/libshipped.so"] == library);
    assert!(entries(".jar").contains_key("linux-x86-64/libshipped.so"));
    assert!(entries("-symbols.zip").keys().eq(["linux-x86-64/libshipped.so.debug"]));
    assert!(entries("-javadoc.jar").contains_key("README.md"));
    check_poms(&it);

    let before = contents(&it.path("out"));
    for (path, cause) in [
        ("linux-x86/libshipped.so", "linux-x86/libshipped.so: it is for Aarch64, not linux-x86"),
        ("win32-aarch64/shipped.dll", "shipped.dll: it is not a DLL"),
        ("darwin-aarch64/libshipped.so", "a library for darwin-aarch64 ends in .dylib"),
        ("linux-arm64/libshipped.so", "no JVM looks in linux-arm64"),
        ("release/libshipped.so", "name its folder as linux-x86-64"),
        ("linux-aarch64/libshipped.so", "are both for linux-aarch64"),
    ] {
        it.put(&format!("natives/{path}"), &library);
        assert_has(&prebuilt().unwrap_err(), cause);
        fs::remove_file(it.path(&format!("natives/{path}"))).unwrap();
    }
    for (more, cause) in [
        ("src", "src has no library"),
        (
            "natives --target aarch64-apple-darwin",
            "natives has no library for aarch64-apple-darwin",
        ),
        ("other", "than the bindings, in `Bare`, `Clock`, `Fault`, `Side`, `Wide`, `fail`: "),
    ] {
        assert_has(&pack(&format!("--out out --prebuilt {more}")).unwrap_err(), cause);
    }
    assert!(contents(&it.path("out")) == before);
}

/// An address in the stripped library leads to its line.
fn check_symbols(it: &Crate) {
    let path = it.path("natives/linux-x86-64/libshipped.so");
    let bytes = fs::read(&path).unwrap();
    let file = object::File::parse(&*bytes).unwrap();
    assert!(file.sections().all(|it| !matches!(it.name(), Ok(".symtab" | ".debug_line"))));
    let entry = file.dynamic_symbols().find(|it| it.name() == Ok("shipped_ropeway_entry"));
    let address = format!("{:x}", entry.unwrap().address());
    let place = outcome(Command::new("addr2line").arg("-e").arg(path).arg(address)).unwrap();
    assert_has(&place, &format!("src/lib.rs:{}", SOURCE.lines().count()));
}

fn check_poms(it: &Crate) {
    let (path, team) = (format!("{ARTIFACT}.pom"), "<developer><name>The Team</name><email>team@");
    for part in [
        "<name>shipped</name>",
        "<description>Tea &amp; &lt;cake&gt;, $\u{2060}{user.home}</description>",
        "\n  <url>https://example.com/shipped</url>",
        "<license><name>MIT OR Apache-2.0</name>",
        team,
        "<developer><name>Helpers</name></developer>",
        "<scm><connection>scm:git:https://example.com/shipped</connection>",
        "<groupId>io.example.my-team</groupId>\n      <artifactId>ropeway-runtime<",
    ] {
        assert_has(&it.read(&path), part);
    }
    let sum = outcome(Command::new("md5sum").current_dir(it.path("")).arg(&path)).unwrap();
    assert_eq!(it.read(&format!("{path}.md5")), sum[..32]);
    let version = env!("CARGO_PKG_VERSION");
    let runtime = it.read(&format!(
        "out/io/example/my-team/ropeway-runtime/{version}/ropeway-runtime-{version}.pom"
    ));
    assert!(runtime.contains("<license><name>MIT</name>") && runtime.contains(team));
}
