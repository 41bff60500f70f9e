//! What a service that has errors gets in place of its bridge, so that its uses add no more.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{ItemTrait, Signature, TraitItem, parse_quote};

fn words(tokens: TokenStream) -> Vec<String> {
    tokens
        .to_string()
        .split(|it: char| !it.is_alphanumeric() && it != '_')
        .map(Into::into)
        .collect()
}

/// Whether `dyn T` could not have this method.
fn needs_size(signature: &Signature) -> bool {
    let is_borrowed = signature.receiver().is_some_and(|it| it.reference.is_some());
    let types = signature.inputs.iter().skip(1).map(ToTokens::to_token_stream);
    let types = types.chain([signature.output.to_token_stream()]).collect();
    let generics = &signature.generics;
    !is_borrowed
        || generics.lifetimes().count() < generics.params.len()
        || words(types).iter().any(|it| it == "impl" || it == "Self")
}

pub fn bridge(item: &mut ItemTrait) -> TokenStream {
    let has_only_methods = item.items.iter().all(|it| matches!(it, TraitItem::Fn(_)));
    if !has_only_methods || !item.generics.params.is_empty() {
        return TokenStream::new();
    }
    let (mut methods, mut is_opaque) = (Vec::new(), false);
    for member in &mut item.items {
        let TraitItem::Fn(method) = member else { continue };
        if needs_size(&method.sig) {
            method
                .sig
                .generics
                .make_where_clause()
                .predicates
                .push(parse_quote!(Self: ::core::marker::Sized));
        }
        is_opaque |= words(method.sig.output.to_token_stream()).contains(&"impl".into());
        let signature = &method.sig;
        methods.extend(method.default.is_none().then(|| quote!(#signature { loop {} })));
    }
    let ItemTrait { ident, unsafety, .. } = &*item;
    let service = crate::object::stand_in(quote!(impl ::ropeway::Service for dyn #ident));
    if is_opaque {
        // No body could be written for that method.
        return service;
    }
    let proxy = super::futures::boxed(quote! {
        #[allow(warnings)]
        #unsafety impl #ident for ::ropeway::__private::Proxy { #(#methods)* }
    });
    quote!(#service #proxy)
}
