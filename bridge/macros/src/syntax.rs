//! What all the macros need to read: doc comments, deprecations, and a list of errors.

use std::fmt::Display;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Attribute, Expr, Meta};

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
fn doc(attributes: &[Attribute]) -> TokenStream {
    let lines = attributes.iter().filter_map(|attribute| match &attribute.meta {
        Meta::NameValue(pair) if pair.path.is_ident("doc") => Some(&pair.value),
        _ => None,
    });
    quote!(::ropeway::__private::doc(&[#(#lines),*]))
}

/// An expression for the note of a `#[deprecated]`, if there is one.
fn deprecated(attributes: &[Attribute]) -> TokenStream {
    let Some(attribute) = attributes.iter().find(|it| it.path().is_ident("deprecated")) else {
        return quote!(::core::option::Option::None);
    };
    let mut note = quote!("");
    match &attribute.meta {
        Meta::NameValue(pair) => note = pair.value.to_token_stream(),
        // The compiler reports what is wrong with it.
        _ => {
            _ = attribute.parse_nested_meta(|meta| {
                let value: Expr = meta.value()?.parse()?;
                if meta.path.is_ident("note") {
                    note = value.to_token_stream();
                }
                Ok(())
            })
        }
    }
    quote!(::core::option::Option::Some(::ropeway::__private::text(#note)))
}

/// The schema's fields `doc` and `deprecated`, for an item with these attributes.
pub fn notes(attributes: &[Attribute]) -> TokenStream {
    let (doc, deprecated) = (doc(attributes), deprecated(attributes));
    quote!(doc: #doc, deprecated: #deprecated)
}
