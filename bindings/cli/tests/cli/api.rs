use crate::project::*;

const API: &str = "
    use std::{collections::HashMap, sync::Arc};
    use ropeway::{Flow, Lent, Result};
    #[derive(ropeway::Value)] pub struct Time {
        hour: u8,
        #[ropeway(default)] zone: Option<String>,
        #[ropeway(default = HashMap::from([(\"b\".to_string(), None), (\"é\".into(), Some(Face::Dial(2)))]))]
        faces: HashMap<String, Option<Face>>,
    }
    #[derive(ropeway::Value)] pub enum Face { Plain, Dial(u8) }
    #[ropeway::service] pub trait Bell { fn ring(&self) -> Result<()>; }
    #[ropeway::service] pub trait Clock {
        async fn now(&self, face: Face) -> Result<Time>;
        fn alarm(&self, #[scoped] bell: Arc<dyn Bell>, test: Lent<'_, dyn Bell>) -> Result<Flow<Time>>;
    }";

#[test]
fn a_break_fails_the_check_and_an_addition_does_not() {
    let it = Crate::new("watched", LIB, &format!("{API}{LIBRARY}"));
    assert_has(&it.run("api check").unwrap_err(), "write it with `ropeway api dump`");
    it.run("api dump").unwrap();
    // Format 1, which every later release must read.
    assert_eq!(it.read("watched.api"), include_str!("format-1.api"));
    it.put("watched.api", format!("\u{feff}{}", it.read("watched.api").replace('\n', "\r\n")));
    assert_has(&it.run("api check").unwrap(), "the API is as in");

    let grown = API.replace("fn ring", "fn stop(&self) -> Result<()>; fn ring");
    it.write(LIB, &format!("{grown}{LIBRARY}"));
    let advice = it.run("api check").unwrap();
    assert_has(&advice, "warning: the method `Bell.stop` is new: implementers must add it");
    assert_has(&advice, "run `ropeway api dump`");

    let broken = API
        .replace("scoped", "escaping")
        .replace("Plain,", "Plain, Lit,")
        .replace("hour: u8,", "minute: u8,");
    it.write(LIB, &format!("{broken}{LIBRARY}"));
    let complaint = it.run("api check").unwrap_err();
    for change in [
        "break: the parameter `Clock.alarm.bell` was scoped, and is now escaping",
        "break: the variant `Face.Lit` is new",
        "break: the field `Time.hour` was removed",
        "break: the field `Time.minute` is new, and has no default",
        "4 changes would break apps",
    ] {
        assert_has(&complaint, change);
    }
    it.run("api dump").unwrap();
    it.run("api check").unwrap();

    assert_has(&it.run("api dump --file src/lib.rs").unwrap_err(), "it is not an API file");
    assert_has(&it.read("src/lib.rs"), "trait Clock");
}

const HABITS: &str = "
    #![allow(deprecated)]
    #[derive(ropeway::Value)] pub enum Pitch { Low = -1, High = 30, #[deprecated] Shrill }
    #[derive(ropeway::Value)] #[repr(u8)] pub enum Mode { Off, On }
    #[derive(ropeway::Value)] pub struct Blank;
    #[derive(ropeway::Value)] pub struct Tone {
        pitch: Pitch,
        #[deprecated] mode: Mode,
        #[ropeway(default = (2, Blank))] beats: (usize, Blank),
    }
    #[ropeway::service(main)] pub trait Ear { fn heard(&self, tone: Tone); }
    #[derive(ropeway::Object)] pub struct Horn;
    #[ropeway::export] impl Horn {
        #[ropeway(property)] pub fn volume(&self) -> isize { 0 }
        #[ropeway(property)] pub fn set_volume(&self, _volume: isize) {}
        pub fn blow(&self, _ear: ropeway::Lent<'_, dyn Ear>) {}
    }
    #[ropeway::library(exports(Horn))] fn open() {}";

#[test]
fn the_check_knows_of_discriminants_deprecations_and_the_main_thread() {
    let it = Crate::new("tuned", LIB, HABITS);
    it.run("api dump").unwrap();
    let stored = include_str!("format-1-habits.api");
    assert_eq!(it.read("tuned.api"), stored);

    // A file from a release that recorded neither is no break.
    let older = stored.replace(" = -1", "").replace("Mode (deprecated)", "Mode");
    it.put("tuned.api", older);
    let advice = it.run("api check").unwrap();
    assert_has(&advice, "added: the variant `Pitch.Low` now has a discriminant");
    assert_has(&advice, "warning: the field `Tone.mode` is now deprecated");

    it.put("tuned.api", stored);
    it.write(&format!("{LIB}[package.metadata.ropeway]\nswift-conformances = \"minimal\""), HABITS);
    assert_has(&it.run("api check").unwrap(), "warning: the setting `swift-conformances` is new");

    let changed = HABITS
        .replace("30, #[deprecated] Shrill", "29, Shrill = 31")
        .replace("repr(u8)", "repr(u16)")
        .replace("service(main)", "service");
    it.write(LIB, &changed);
    let complaint = it.run("api check").unwrap_err();
    for change in [
        "break: the variant `Pitch.High` had the discriminant 30, and now has 29",
        "break: the variant `Mode.On` had the discriminant 1u8, and now has 1u16",
        "break: the service `Ear` was `main`, and is now plain",
        "added: the variant `Pitch.Shrill` is no longer deprecated",
        "4 changes would break apps",
    ] {
        assert_has(&complaint, change);
    }
}
