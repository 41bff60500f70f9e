//! Ropeway's macros. Use them through the `ropeway` crate, which documents them.
//!
//! They check what syntax alone can show, and leave every question about a type to the trait
//! system, so that aliases and types from other crates work.

#![forbid(unsafe_code)]

mod data;
mod discriminant;
mod error;
mod export;
mod foreign;
mod library;
mod method;
mod object;
mod options;
mod owner;
mod service;
mod syntax;
mod value;

use owner::Origin;
use proc_macro::TokenStream;
use syn::punctuated::Punctuated;
use syn::{Ident, Token, parse_macro_input};

/// See `ropeway::service`.
#[proc_macro_attribute]
pub fn service(options: TokenStream, item: TokenStream) -> TokenStream {
    service::expand(options.into(), parse_macro_input!(item)).into()
}

#[doc(hidden)]
#[proc_macro_attribute]
pub fn after_automock(additions: TokenStream, item: TokenStream) -> TokenStream {
    let additions =
        parse_macro_input!(additions with Punctuated::<Ident, Token![,]>::parse_terminated);
    service::automock::after(&Vec::from_iter(additions), parse_macro_input!(item)).into()
}

/// See `ropeway::export`.
#[proc_macro_attribute]
pub fn export(options: TokenStream, item: TokenStream) -> TokenStream {
    export::expand(options.into(), parse_macro_input!(item)).into()
}

/// See `ropeway::foreign`.
#[proc_macro_attribute]
pub fn foreign(options: TokenStream, item: TokenStream) -> TokenStream {
    foreign::expand(options.into(), parse_macro_input!(item)).into()
}

/// See `ropeway::Object`.
#[proc_macro_derive(Object, attributes(ropeway))]
pub fn object(item: TokenStream) -> TokenStream {
    object::expand(&parse_macro_input!(item)).into()
}

/// See `ropeway::library`.
#[proc_macro_attribute]
pub fn library(options: TokenStream, item: TokenStream) -> TokenStream {
    library::expand(options.into(), &parse_macro_input!(item)).into()
}

/// See `ropeway::Value`.
#[proc_macro_derive(Value, attributes(ropeway))]
pub fn value(item: TokenStream) -> TokenStream {
    value::expand(&parse_macro_input!(item), Origin::Own).into()
}

/// See `ropeway::Error`.
#[proc_macro_derive(Error, attributes(ropeway))]
pub fn error(item: TokenStream) -> TokenStream {
    error::expand(&parse_macro_input!(item), Origin::Own).into()
}
