//! Declarations whose Kotlin is spread over several methods and files. `build.rs` writes them.

#![allow(missing_docs, clippy::too_many_arguments)]

use std::collections::HashMap;

use ropeway::{Lent, Result};

/// Kotlin inlines the code for each of its levels.
type Deep = HashMap<String, Vec<Option<i32>>>;

include!(concat!(env!("OUT_DIR"), "/api.rs"));

#[ropeway::export]
pub fn first_middle_and_last(wide: Lent<'_, dyn Wide>) -> Result<Vec<String>> {
    Ok(vec![wide.method0("a".into())?, wide.method200("b".into())?, wide.method399("c".into())?])
}

#[ropeway::export]
pub fn fail_with(error: ChoiceError) -> Result<(), ChoiceError> {
    Err(error)
}

#[ropeway::export]
pub fn number_of(level: Level) -> i32 {
    level as i32
}

#[ropeway::library(exports(first_middle_and_last, refill, fail_with, number_of))]
fn open() {}
