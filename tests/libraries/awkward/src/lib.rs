//! Every keyword and common type name of the hosts, in every position. `build.rs` writes it.

#![allow(nonstandard_style, clippy::all, deprecated, missing_docs, unused_variables)]

include!(concat!(env!("OUT_DIR"), "/api.rs"));
