//! An enum's own numbers, which hosts get beside its variants.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::punctuated::Punctuated;
use syn::{Data, DeriveInput, Ident, Meta, Token, Variant};

use crate::syntax::refuse;

const INTEGERS: [&str; 12] =
    ["i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64", "u128", "usize"];

fn variants(item: &DeriveInput) -> Vec<&Variant> {
    if let Data::Enum(data) = &item.data { data.variants.iter().collect() } else { Vec::new() }
}

fn declares_any(item: &DeriveInput) -> bool {
    variants(item).iter().any(|it| it.discriminant.is_some())
}

/// The integer type of its `#[repr]`.
fn repr(item: &DeriveInput) -> Option<Ident> {
    let attributes = item.attrs.iter().filter(|it| it.path().is_ident("repr"));
    let hints = attributes.flat_map(|it| {
        it.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated).unwrap_or_default()
    });
    let mut names = hints.filter_map(|it| it.path().get_ident().cloned());
    names.find(|it| INTEGERS.iter().any(|name| it == name))
}

/// An `i128` expression for each variant. A cast would not compile for an enum that has a `Drop`.
fn numbers(item: &DeriveInput) -> Vec<TokenStream> {
    let repr = repr(item).unwrap_or(format_ident!("isize"));
    let (mut base, mut offset) = (quote!(0), -1i128);
    let numbers = variants(item).into_iter().map(|variant| {
        offset += 1;
        if let Some((_, value)) = &variant.discriminant {
            let typed = quote!(::core::convert::identity::<::core::primitive::#repr>(#value));
            (base, offset) = (quote!(#typed as ::core::primitive::i128), 0);
        }
        quote!((#base + #offset))
    });
    numbers.collect()
}

/// If hosts get the numbers of this plain enum: the schema's type for them, and each variant's.
pub fn shown(item: &DeriveInput) -> Option<(TokenStream, Vec<TokenStream>)> {
    let ty = match repr(item).map(|it| it.to_string()).as_deref() {
        None if !declares_any(item) => return None,
        Some("i128" | "u128") => return None,
        None | Some("isize") => format_ident!("Isize"),
        Some("usize") => format_ident!("U64"),
        Some(name) => format_ident!("{}", name.to_uppercase()),
    };
    Some((quote!(::ropeway::__private::schema::Type::#ty), numbers(item)))
}

/// A statement that warns of the numbers that hosts do not get, if the enum `name` declares any.
pub fn dropped(item: &DeriveInput, name: &str) -> Option<TokenStream> {
    declares_any(item).then(|| quote!(__registry.drop_discriminants(#name);))
}

/// Checks that the numbers of a mirror are those of its type.
pub fn check_mirror(item: &DeriveInput) -> TokenStream {
    let checks = variants(item).into_iter().zip(numbers(item)).map(|(variant, number)| {
        let (owner, name) = (&item.ident, &variant.ident);
        let message = format!("`{owner}::{name}` has another discriminant than this mirror says");
        refuse(name, quote!(#owner::#name as ::core::primitive::i128 != #number), &message)
    });
    checks.collect()
}
