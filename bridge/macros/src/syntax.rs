//! What all the macros need to read: doc comments, and a list of errors.

use std::fmt::Display;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Attribute, Meta};

/// Gathers errors, so that the user sees them all at once.
#[derive(Default)]
pub struct Errors(Option<syn::Error>);

impl Errors {
    pub fn add(&mut self, at: impl ToTokens, message: impl Display) {
        self.push(syn::Error::new_spanned(at, message));
    }

    pub fn push(&mut self, error: syn::Error) {
        match &mut self.0 {
            Some(first) => first.combine(error),
            None => self.0 = Some(error),
        }
    }

    /// How many there are so far.
    pub fn count(&self) -> usize {
        self.0.iter().flatten().count()
    }

    pub fn into_compile_error(self) -> TokenStream {
        self.0.map(syn::Error::into_compile_error).unwrap_or_default()
    }
}

/// Fails the build with `message` if `condition`, which is constant, holds. It underlines `at`.
pub fn refuse(at: impl ToTokens, condition: TokenStream, message: &str) -> TokenStream {
    // The first and last tokens carry the two ends, so that the error underlines it all.
    let spans = Vec::from_iter(at.into_token_stream().into_iter().map(|token| token.span()));
    let [start, end] = [spans.first(), spans.last()].map(|it| *it.unwrap_or(&Span::call_site()));
    let arguments = quote_spanned!(end=> (#condition, #message));
    quote_spanned!(start=> const _: () = ::ropeway::__private::refuse #arguments;)
}

/// An expression for the doc comment. Its lines stay expressions, since one may be a macro call.
pub fn doc(attributes: &[Attribute]) -> TokenStream {
    let lines = attributes.iter().filter_map(|attribute| match &attribute.meta {
        Meta::NameValue(pair) if pair.path.is_ident("doc") => Some(&pair.value),
        _ => None,
    });
    quote!(::ropeway::__private::doc(&[#(#lines),*]))
}
