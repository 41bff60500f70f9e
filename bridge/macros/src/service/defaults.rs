//! Default bodies. Each moves to a method of its own, which a proxy does not override, so that the
//! bridge can run it for an implementer that leaves the real method out.

use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Attribute, FnArg, Ident, Meta, Pat, TraitItemFn, parse_quote};

pub fn body_name(method: &Ident) -> Ident {
    format_ident!("__default_{}", method.unraw())
}

/// Leaves `method` calling the method that this gives.
pub fn split(method: &mut TraitItemFn) -> TraitItemFn {
    let mut body = method.clone();
    let is_of_api = |it: &Attribute| {
        ["doc", "deprecated", "must_use"].iter().any(|name| it.path().is_ident(name))
    };
    body.sig.ident = body_name(&method.sig.ident);
    body.attrs.retain(|it| !is_of_api(it));
    body.attrs.push(parse_quote!(#[doc(hidden)]));

    // A lint may be about the signature, which both have, or about the body.
    method.attrs.retain_mut(|attribute| match &mut attribute.meta {
        Meta::List(list) if list.path.is_ident("allow") || list.path.is_ident("expect") => {
            list.path = parse_quote!(allow);
            true
        }
        _ => is_of_api(attribute),
    });
    let arguments = method.sig.inputs.iter_mut().filter_map(|input| {
        let FnArg::Typed(typed) = input else { return None };
        let Pat::Ident(pattern) = &mut *typed.pat else { return None };
        typed.attrs.clear();
        (pattern.by_ref, pattern.mutability) = (None, None);
        Some(pattern.ident.clone())
    });
    let (arguments, name) = (Vec::from_iter(arguments), &body.sig.ident);
    let (this, wait) = (
        method.sig.receiver().map(|it| it.self_token),
        method.sig.asyncness.map(|_| quote!(.await)),
    );
    method.default = Some(parse_quote!({ #this.#name(#(#arguments),*)#wait }));
    body
}
