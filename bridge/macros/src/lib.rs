//! Ropeway's macros. Use them through the `ropeway` crate, which documents them.
//!
//! They check what syntax alone can show, and leave every question about a type to the trait
//! system, so that aliases and types from other crates work.

#![forbid(unsafe_code)]

mod conditions;
mod data;
mod discriminant;
mod error;
mod export;
mod foreign;
mod library;
mod logger;
mod method;
mod object;
mod options;
mod outline;
mod owner;
mod root;
mod runs;
mod service;
mod syntax;
mod value;

use owner::Origin;
use proc_macro::TokenStream;
use proc_macro2::TokenStream as Tokens;
use quote::{format_ident, quote};
use syn::punctuated::Punctuated;
use syn::{Ident, Item, Token, parse_macro_input};

/// See `ropeway::service`.
#[proc_macro_attribute]
pub fn service(options: TokenStream, item: TokenStream) -> TokenStream {
    attribute("service", options, item, service::expand)
}

#[doc(hidden)]
#[proc_macro_attribute]
pub fn after_automock(additions: TokenStream, item: TokenStream) -> TokenStream {
    let additions =
        parse_macro_input!(additions with Punctuated::<Ident, Token![,]>::parse_terminated);
    root::adapt(service::automock::after(&Vec::from_iter(additions), parse_macro_input!(item)))
        .into()
}

#[doc(hidden)]
#[proc_macro_attribute]
pub fn after_async_trait(_: TokenStream, item: TokenStream) -> TokenStream {
    service::futures::qualify(parse_macro_input!(item)).into()
}

/// See `ropeway::export`.
#[proc_macro_attribute]
pub fn export(options: TokenStream, item: TokenStream) -> TokenStream {
    attribute("export", options, item, export::expand)
}

/// See `ropeway::foreign`.
#[proc_macro_attribute]
pub fn foreign(options: TokenStream, item: TokenStream) -> TokenStream {
    attribute("foreign", options, item, foreign::expand)
}

/// See `ropeway::Object`.
#[proc_macro_derive(Object, attributes(ropeway))]
pub fn object(item: TokenStream) -> TokenStream {
    root::adapt(object::expand(&parse_macro_input!(item))).into()
}

/// See `ropeway::library`.
#[proc_macro_attribute]
pub fn library(options: TokenStream, item: TokenStream) -> TokenStream {
    attribute("library", options, item, |options, item| library::expand(options, &item))
}

/// See `ropeway::Value`.
#[proc_macro_derive(Value, attributes(ropeway))]
pub fn value(item: TokenStream) -> TokenStream {
    root::adapt(value::expand(&parse_macro_input!(item), Origin::Own)).into()
}

/// See `ropeway::Error`.
#[proc_macro_derive(Error, attributes(ropeway))]
pub fn error(item: TokenStream) -> TokenStream {
    root::adapt(error::expand(&parse_macro_input!(item), Origin::Own)).into()
}

/// Runs the attribute macro `name`, once the conditions inside its item are settled.
fn attribute(
    name: &str,
    options: TokenStream,
    item: TokenStream,
    expand: fn(Tokens, Item) -> Tokens,
) -> TokenStream {
    let (name, options) = (format_ident!("{name}"), Tokens::from(options));
    let output =
        match conditions::settle(quote!(::ropeway::#name(#options)), parse_macro_input!(item)) {
            Ok(item) => expand(options, item),
            Err(question) => question,
        };
    root::adapt(output).into()
}
