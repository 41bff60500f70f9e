//! Each declaration that Ropeway cannot support, with the error that it gets.
//!
//! `TRYBUILD=overwrite cargo test -p ropeway` rewrites the expected errors.

use std::fs;

#[test]
fn unsupported_declarations_say_what_to_write() {
    trybuild::TestCases::new().compile_fail("tests/refused/*.rs");
}

/// So that rewriting the expected errors cannot let in one that merely follows from another.
#[test]
fn each_mistake_is_one_error_on_its_own_line() {
    for case in ["errors", "exports", "objects", "one_attribute"] {
        let read = |kind| fs::read_to_string(format!("tests/refused/{case}.{kind}")).unwrap();
        let (source, errors) = (read("rs"), format!("\n{}", read("stderr")));
        let marked = (1..).zip(source.lines()).filter(|(_, it)| it.ends_with("// refused"));
        let line = |error: &str| error.split(".rs:").nth(1)?.split(':').next()?.parse().ok();
        let mut found = Vec::from_iter(errors.split("\nerror").skip(1).map(line));
        found.sort();
        assert_eq!(found, Vec::from_iter(marked.map(|(line, _)| Some(line))), "in {case}");
    }
}
