//! Any bytes are an API or an error. An API reads the same once written, and has no change from itself.

#![no_main]

#[path = "../../../bindings/cli/src/api"]
#[expect(dead_code, reason = "the command uses the rest")]
mod api {
    pub mod compare;
    pub mod outline;
    pub mod text;
}

use api::{compare, text};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(api) = text::read(bytes) else { return };
    assert_eq!(text::read(text::write(&api).as_bytes()).unwrap(), api);
    assert!(compare::changes(&api, &api).is_empty());
    let sample = text::read(include_bytes!("../../../samples/finder/finder.api")).unwrap();
    assert_eq!(
        compare::changes(&sample, &api).is_empty(),
        compare::changes(&api, &sample).is_empty()
    );
});
