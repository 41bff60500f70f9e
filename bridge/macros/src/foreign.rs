//! `#[foreign]`: a mirror of another crate's type, or a conversion of one.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{DeriveInput, ImplItem, Item, ItemImpl};

use crate::owner::Origin;
use crate::syntax::Errors;
use crate::{error, value};

const USAGE: &str = "this attribute goes on a copy of another crate's struct or enum, or on an \
                     `impl ropeway::Convert` for one of its types";

pub fn expand(options: TokenStream, item: Item) -> TokenStream {
    let mut errors = Errors::default();
    let is_error = options.to_string() == "error" && !matches!(item, Item::Impl(_));
    if !options.is_empty() && !is_error {
        errors.add(options, "the one option here is `error`, for the mirror of an error: put others in `#[ropeway(...)]` below");
    }
    let mirror = |item: DeriveInput| match is_error {
        true => error::expand(&item, Origin::Foreign),
        false => value::expand(&item, Origin::Foreign),
    };
    // A mirror only describes its type, and so is not kept.
    let (kept, impls) = match item {
        Item::Struct(item) => (None, mirror(item.into())),
        Item::Enum(item) => (None, mirror(item.into())),
        other => {
            let impls = if let Item::Impl(item) = &other { conversion(item) } else { None };
            if impls.is_none() {
                errors.push(syn::Error::new(Span::call_site(), USAGE));
            }
            (Some(other), impls.unwrap_or_default())
        }
    };
    let errors = errors.into_compile_error();
    quote! {
        #errors
        #kept

        #[allow(deprecated, missing_docs, unreachable_pub, unnameable_types)]
        const _: () = {
            pub enum __Here {}

            #impls
        };
    }
}

fn conversion(item: &ItemImpl) -> Option<TokenStream> {
    let rust = item.items.iter().find_map(|member| match member {
        ImplItem::Type(it) if it.ident == "Rust" => Some(it.ty.to_token_stream()),
        _ => None,
    });
    let rust = rust.filter(|_| item.trait_.is_some() && item.generics.params.is_empty())?;
    let (marker, origin) = (&item.self_ty, Origin::Foreign);
    let with = quote_spanned!(marker.span()=> ::ropeway::__private::With::<#marker>);
    let value = value::value(
        quote!(impl ::ropeway::Value<#origin> for #rust),
        quote!(<#with as ::ropeway::Value>::SHAPE),
        [
            quote!(<#with as ::ropeway::Value>::describe(__registry)),
            quote!(#with::encode(self, __writer)),
            quote!(#with::decode(__reader)),
        ],
    );
    Some(quote!(#value impl ::ropeway::__private::NotOptional<#origin> for #rust {}))
}
