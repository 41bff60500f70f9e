//! Each declaration that Ropeway cannot support, with the error that it gets.
//!
//! `TRYBUILD=overwrite cargo test -p ropeway` rewrites the expected errors.

#[test]
fn unsupported_declarations_say_what_to_write() {
    trybuild::TestCases::new().compile_fail("tests/refused/*.rs");
}
