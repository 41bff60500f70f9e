//! Lets `#[mockall::automock]` follow `#[service]`.
//!
//! mockall must see async methods as they are written, cannot mock the hooks, and needs a name for
//! each lifetime. So it gets the trait with those names and no hooks, and a last attribute, which
//! it copies to its mock's impl, makes both what they would have been.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::visit_mut::VisitMut;
use syn::{
    FnArg, GenericParam, Generics, Ident, ImplItem, Item, ItemTrait, Lifetime, Signature,
    TraitItem, Type, TypeReference, parse_quote,
};

const PREFIX: &str = "__ropeway";

pub fn is_on(item: &ItemTrait) -> bool {
    item.attrs.iter().any(|it| it.path().segments.last().is_some_and(|it| it.ident == "automock"))
}

pub fn before(mut item: ItemTrait, additions: &[Ident]) -> TokenStream {
    for Signature { generics, inputs, .. } in signatures(&mut item) {
        for input in inputs {
            if let FnArg::Typed(param) = input {
                match ungrouped(&mut param.ty) {
                    // mockall needs no name for this one.
                    Type::Reference(whole) if whole.lifetime.is_none() => {
                        Naming(generics).visit_type_mut(&mut whole.elem)
                    }
                    other => Naming(generics).visit_type_mut(other),
                }
            }
        }
    }
    item.attrs
        .push(parse_quote!(#[::ropeway::__private::after_automock::async_trait(#(#additions),*)]));
    quote!(#item)
}

pub fn after(additions: &[Ident], item: Item) -> TokenStream {
    match item {
        Item::Trait(mut item) => {
            signatures(&mut item).for_each(elide);
            super::finish(item, additions)
        }
        Item::Impl(mut item) => {
            for member in &mut item.items {
                if let ImplItem::Fn(method) = member {
                    elide(&mut method.sig);
                }
            }
            super::futures::boxed(item)
        }
        item => quote!(#item),
    }
}

/// Sees through the invisible parentheses that `macro_rules!` adds.
fn ungrouped(ty: &mut Type) -> &mut Type {
    match ty {
        Type::Group(group) => ungrouped(&mut group.elem),
        _ => ty,
    }
}

fn signatures(item: &mut ItemTrait) -> impl Iterator<Item = &mut Signature> {
    item.items.iter_mut().filter_map(|member| match member {
        TraitItem::Fn(method) => Some(&mut method.sig),
        _ => None,
    })
}

/// Declares a lifetime for each `'_`, written or not.
struct Naming<'a>(&'a mut Generics);

impl VisitMut for Naming<'_> {
    fn visit_type_reference_mut(&mut self, reference: &mut TypeReference) {
        reference.lifetime.get_or_insert_with(|| Lifetime::new("'_", Span::call_site()));
        syn::visit_mut::visit_type_reference_mut(self, reference);
    }

    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        if lifetime.ident == "_" {
            *lifetime =
                Lifetime::new(&format!("'{PREFIX}{}", self.0.params.len()), Span::call_site());
            self.0.params.insert(0, parse_quote!(#lifetime));
        }
    }
}

/// Undoes that.
fn elide(signature: &mut Signature) {
    struct Eliding;

    impl VisitMut for Eliding {
        fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
            if lifetime.ident.to_string().starts_with(PREFIX) {
                *lifetime = Lifetime::new("'_", lifetime.span());
            }
        }
    }

    Eliding.visit_signature_mut(signature);
    let params = std::mem::take(&mut signature.generics.params).into_iter();
    let is_elided =
        |it: &GenericParam| matches!(it, GenericParam::Lifetime(it) if it.lifetime.ident == "_");
    signature.generics.params = params.filter(|it| !is_elided(it)).collect();
}
