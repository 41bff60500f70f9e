//! Objects and functions, as `generate` and `api` meet them.

use crate::project::*;

const SDK: &str = r#"
    use std::{fmt, sync::Arc};
    use ropeway::{Flow, Lent, Result};

    #[derive(Debug, ropeway::Error)] pub enum Fault { Gone, #[ropeway(flat)] Disk(std::io::Error) }
    #[derive(Debug, ropeway::Error)] pub struct Late { pub seconds: u32 }
    impl fmt::Display for Fault { fn fmt(&self, _: &mut fmt::Formatter) -> fmt::Result { Ok(()) } }
    impl fmt::Display for Late { fn fmt(&self, _: &mut fmt::Formatter) -> fmt::Result { Ok(()) } }

    #[ropeway::service] pub trait Bell {
        fn ring(&self);
        #[ropeway(or = 3)] fn volume(&self) -> u8;
    }
    #[derive(ropeway::Value)] pub struct Time { pub hour_of_day: u8 }
    #[ropeway::export] impl Time { pub fn is_noon(&self) -> bool { self.hour_of_day == 12 } }

    #[derive(PartialEq, ropeway::Object)] #[ropeway(eq)] pub struct Clock;
    #[ropeway::export] impl Clock {
        pub fn new() -> Self { Self }
        pub async fn find(name: &str) -> Result<Self, Late> { unimplemented!("{name}") }
        /// As [`Self::find`] does, for [the hour](Time::hour_of_day). See [`Fault::Gone`],
        /// [`version`], [`std::fs::File`] and [the site](https://example.com), but not a[0].
        pub fn set(
            &self,
            once: Lent<'_, dyn Bell>,
            #[scoped] daily: Arc<dyn Bell>,
            #[escaping] ever: Arc<dyn Bell>,
        ) -> Result<(), Fault> { once.ring(); daily.ring(); ever.ring(); Ok(()) }
        pub fn ticks(&self) -> Flow<Time, Late> { unimplemented!() }
    }
    #[ropeway::export] pub fn version() -> u32 { 1 }

    #[ropeway::library(exports(Clock, version))] fn open() {}"#;

/// All the generated text.
fn generate(it: &Crate, language: &str) -> String {
    it.run(&format!("generate {language} --out {language}")).unwrap();
    let files = contents(&it.path(language)).into_values();
    files.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()).collect()
}

#[test]
fn doc_comments_say_errors_and_lifetimes_and_have_each_languages_links() {
    let it = Crate::new("told", LIB, SDK);
    let kotlin = [
        "As [Clock.find] does, for the hour ([Time.hourOfDay]). See [FaultException.Gone],",
        "[version], `std::fs::File` and [the site](https://example.com), but not a[0].",
        "@param once is lent",
        "@param daily is scoped",
        "@param ever is escaping",
        "@throws FaultException",
        "The flow can fail with [LateException].",
    ];
    let swift = [
        "``Clock/find(name:scope:)`` does, for the hour (``Time/hourOfDay``). See ``Fault/gone``,",
        "``version()``, `std::fs::File` and",
        "- Parameter once: Is lent",
        "- Parameter daily: Is scoped",
        "- Parameter ever: Is escaping",
        "- Throws: ``Fault``",
        "The flow can fail with ``Late``.",
    ];
    let c = [
        "`told_clock_find` does, for the hour (`told_time.hour_of_day`). See `TOLD_FAULT_GONE`,",
        "`told_version`, `std::fs::File` and",
        "`once` is lent",
        "`daily` is scoped",
        "`ever` is escaping",
        "the error is then a `told_fault`",
        "The flow can fail with `told_late`.",
    ];
    for (language, parts) in [("kotlin", kotlin), ("swift", swift), ("c", c)] {
        let text = generate(&it, language);
        let missing = Vec::from_iter(parts.iter().filter(|it| !text.contains(**it)));
        assert!(missing.is_empty(), "{language} lacks {missing:#?}");
    }
}

#[test]
fn an_export_that_nothing_reaches_stops_generation() {
    let stray = "
        pub mod tools { #[ropeway::export] pub fn reset() {} }
        #[ropeway::export(part = Winding)] impl Clock { pub fn wind(&self) {} }
        #[derive(ropeway::Object)] pub struct Timer;
        #[ropeway::export] impl Timer { pub fn stop(&self) {} }";
    let it = Crate::new("stray", LIB, &format!("{SDK}{stray}"));
    let line = "exports(Timer, Winding, tools::reset)";
    it.assert_refused("c", line);

    let listed = SDK.replace("exports(Clock,", &line.replace(')', ", Clock,"));
    it.write(LIB, &format!("{listed}{stray}"));
    let header = generate(&it, "c");
    for function in ["stray_reset(", "stray_clock_wind(", "stray_timer_stop("] {
        assert_has(&header, function);
    }
}

#[test]
fn a_hidden_variant_is_a_warning_that_names_flat() {
    let manifest = format!("{LIB}[dependencies.anyhow]\nversion = \"1\"\n");
    let source = |mark| SDK.replace("Gone,", &format!("Gone, {mark} Storage(anyhow::Error),"));
    let it = Crate::new("hiding", &manifest, &source(""));
    let said = it.run("generate c --out out").unwrap();
    assert_has(&said, "warning: hosts do not see `Fault::Storage`");
    assert_has(&said, "#[ropeway(flat)]");
    assert!(!it.read("out/hiding.h").contains("HIDING_FAULT_STORAGE"));

    it.write(&manifest, &source("#[ropeway(flat)]"));
    assert!(!it.run("generate c --out out").unwrap().contains("hosts do not see"));
    assert_has(&it.read("out/hiding.h"), "HIDING_FAULT_STORAGE");
}

#[test]
fn the_api_file_has_exports_and_knows_which_changes_break_nobody() {
    let it = Crate::new("clocks", LIB, SDK);
    it.run("api dump").unwrap();
    assert_eq!(it.read("clocks.api"), include_str!("format-1-exports.api"));

    let grown = SDK
        .replace("fn ring(&self);", "fn ring(&self); fn mute(&self) {}")
        .replace("pub fn new()", "pub fn wind(&self) {} pub fn new()");
    it.write(LIB, &grown);
    let advice = it.run("api check").unwrap();
    assert_has(&advice, "run `ropeway api dump`");
    assert!(!advice.contains("implementers must") && !advice.contains("break:"), "{advice}");

    let broken = SDK
        .replace("-> u32 { 1 }", "-> Result<u32> { Ok(1) }")
        .replace("pub fn new() -> Self { Self }", "")
        .replace("#[ropeway(eq)]", "")
        .replace("Flow<Time, Late>", "Flow<Time, Fault>");
    it.write(LIB, &broken);
    let complaint = it.run("api check").unwrap_err();
    for change in
        ["`version`", "`Clock.new`", "`Eq` of `Clock`", "`Clock.ticks`", "4 changes would"]
    {
        assert_has(&complaint, change);
    }

    // Each of an app's calls would need a `try`.
    it.write(&format!("{LIB}[package.metadata.ropeway]\nswift-throws = \"always\""), SDK);
    let complaint = it.run("api check").unwrap_err();
    assert_has(&complaint, "the function `version` was `u32 infallible`, and is now `u32`");
}

#[test]
fn the_setting_swift_conformances_leaves_room_for_an_apps_own() {
    let source = SDK.replace("pub hour_of_day: u8", "pub hour_of_day: u8, pub zone: Zone")
        + "#[derive(ropeway::Value)] pub enum Zone { East = 3 }";
    let added = ["Codable", "CaseIterable", "Identifiable", "enum Zone: Int,", "case east = 3"];
    let it = Crate::new("conforming", LIB, &source);
    let found = || {
        it.run("generate swift --out swift --runtime none").unwrap();
        let text = ["Values", "Objects"]
            .map(|name| it.read(&format!("swift/Sources/ConformingKit/{name}.swift")));
        added.iter().filter(|word| text.concat().contains(**word)).count()
    };
    assert_eq!(found(), added.len());
    it.write(
        &format!("{LIB}[package.metadata.ropeway]\nswift-conformances = \"minimal\""),
        &source,
    );
    assert_eq!(found(), 0);
}

#[test]
fn the_setting_swift_throws_is_read_and_checked() {
    let settings = |value| format!("{LIB}[package.metadata.ropeway]\nswift-throws = \"{value}\"");
    let it = Crate::new("throwing", &settings("needed"), SDK);
    assert!(generate(&it, "swift").contains("public func version() -> UInt32"));
    it.write(&settings("always"), SDK);
    assert!(generate(&it, "swift").contains("public func version() throws -> UInt32"));
    it.write(&settings("never"), SDK);
    it.assert_refused("swift", "`swift-throws` cannot be \"never\"");
}

#[test]
fn exports_whose_names_would_clash_stop_generation() {
    let clashing =
        SDK.replace("pub fn is_noon", "pub fn copy(&self, _hour: u8) {} pub fn hour_of_day");
    let it = Crate::new("twice", LIB, &clashing.replace("version", "time"));
    it.assert_refused("kotlin", "`Time.copy`");
    it.assert_refused("swift", "`Time.hour_of_day`");
    // In C a function gives way to its namesake, which is a type.
    assert!(generate(&it, "c").contains("ropeway_status twice_time_("));
}

#[test]
fn what_no_host_could_have_is_named_with_its_remedy() {
    let source = r#"
        use ropeway::{Lent, Result};
        #[derive(ropeway::Value)] #[repr(u8)] pub enum Reading { Missing = 3, Level(u8) }
        #[ropeway::service] pub trait Named {}
        #[ropeway::service(main)] pub trait Gauge: Named {
            fn read(&self) -> Result<Reading>;
            #[ropeway(property)] fn set_level(&self, level: u8);
        }
        #[ropeway::export] impl Reading { #[ropeway(property)] pub fn set_zero(&self, _zero: u8) {} }
        pub struct Maybe;
        #[ropeway::foreign] impl ropeway::Convert for Maybe {
            type Rust = char;
            type Value = Option<u32>;
            fn to_value(it: &char) -> anyhow::Result<Option<u32>> { Ok(Some(*it as u32)) }
            fn from_value(_: Option<u32>) -> anyhow::Result<char> { Ok(' ') }
        }
        #[ropeway::export] pub fn show(_gauge: Lent<'_, dyn Gauge>, _mark: Option<char>) {}
        #[ropeway::library(exports(show))] fn open() {}"#;
    let manifest = format!("{LIB}[dependencies.anyhow]\nversion = \"1\"\n");
    let it = Crate::new("unfit", &manifest, source);
    let complaint = it.run("generate c --out c").unwrap_err();
    for problem in [
        "`Gauge` extends `Named`, and only one of them is `main`",
        "`Gauge.read` is queued for the main thread",
        "`Gauge.set_level` is a setter, so it must give nothing, and take what the property `level`",
        "`Reading.set_zero` cannot be a setter",
        "converted to an `Option` stands in another `Option`",
    ] {
        assert_has(&complaint, problem);
    }

    let fit = source
        .replace("service(main)", "service")
        .replace("#[ropeway(property)]", "")
        .replace("_mark: Option<char>", "_mark: char");
    it.write(&manifest, &fit);
    assert_has(
        &it.run("generate c --out c").unwrap(),
        "hosts do not see the discriminants of `Reading`",
    );
}
