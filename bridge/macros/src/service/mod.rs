//! `#[service]`, on a trait or on an impl: `parse` checks the trait, and `expand` bridges it.

pub mod automock;
mod defaults;
mod expand;
pub mod futures;
mod parse;
mod stand_in;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Ident, ImplItem, Item, ItemTrait, TraitItem, parse_quote};

use crate::method::strip;
use crate::syntax::Errors;

pub fn expand(options: TokenStream, item: Item) -> TokenStream {
    match item {
        Item::Trait(mut item) => {
            if !options.is_empty() {
                item.attrs.push(parse_quote!(#[ropeway(#options)]));
            }
            of_trait(item)
        }
        Item::Impl(item) if !options.is_empty() && item.trait_.is_some() => {
            let error =
                syn::Error::new_spanned(options, "options go on the trait").into_compile_error();
            let item = expand(TokenStream::new(), item.into());
            quote!(#error #item)
        }
        Item::Impl(mut item) if item.trait_.is_some() => {
            for member in &mut item.items {
                if let ImplItem::Fn(method) = member {
                    strip(&mut method.attrs, &mut method.sig);
                }
            }
            futures::boxed(item)
        }
        item => {
            let message = "a service is a trait: put this attribute on a trait, or on an impl of one. For a \
                 type that only Rust implements, derive `ropeway::Object` and use `#[ropeway::export]`";
            let error =
                syn::Error::new(proc_macro2::Span::call_site(), message).into_compile_error();
            quote!(#error #item)
        }
    }
}

/// The trait is emitted even when it has errors, so that they are the only ones.
fn of_trait(mut item: ItemTrait) -> TokenStream {
    let mut errors = Errors::default();
    let service = parse::service(&item, &mut errors);
    let bridge = (errors.count() == 0).then(|| expand::bridge(&service));
    let with_bodies = service.methods.iter().filter(|(_, has_body)| *has_body && bridge.is_some());
    let mut additions = Vec::from_iter(with_bodies.map(|(it, _)| it.signature.ident.clone()));
    // One that extends another inherits the hooks.
    if parse::has_hooks(&item) {
        additions.push(parse_quote!(on_close));
    }
    item.items
        .retain(|it| !matches!(it, TraitItem::Fn(it) if parse::is_hook(it) && bridge.is_none()));
    item.attrs.retain(|it| !it.path().is_ident("ropeway"));
    for member in &mut item.items {
        if let TraitItem::Fn(method) = member {
            strip(&mut method.attrs, &mut method.sig);
        }
    }
    item.colon_token.get_or_insert_default();
    item.supertraits.push(parse_quote!(::core::any::Any));
    item.supertraits.push(parse_quote!(::core::marker::Send));
    item.supertraits.push(parse_quote!(::core::marker::Sync));
    let (bridge, errors) =
        (bridge.unwrap_or_else(|| stand_in::bridge(&mut item)), errors.into_compile_error());
    let item = if automock::is_on(&item) {
        automock::before(item, &additions)
    } else {
        finish(item, &additions)
    };
    quote!(#errors #item #bridge)
}

/// `additions` names the methods with default bodies, and `on_close` if the trait gets the hooks.
fn finish(mut item: ItemTrait, additions: &[Ident]) -> TokenStream {
    let bodies = item.items.iter_mut().filter_map(|member| match member {
        TraitItem::Fn(method) if additions.contains(&method.sig.ident) => {
            Some(TraitItem::Fn(defaults::split(method)))
        }
        _ => None,
    });
    let bodies = Vec::from_iter(bodies);
    item.items.extend(bodies);
    if additions.iter().any(|it| it == "on_close") {
        item.items.push(parse_quote! {
            /// Runs when this object's last handle or binding has closed, and its last call has
            /// ended. Only the bridge calls it.
            fn on_close(&self) {}
        });
        item.items.push(parse_quote! {
            /// The scope that collects this object's `#[escaping]` arguments, in place of the root
            /// scope. Only the bridge calls it.
            fn own_scope(&self) -> ::core::option::Option<&::ropeway::Scope> {
                ::core::option::Option::None
            }
        });
    }
    futures::boxed(item)
}
