//! `#[export]`, on a function or on a type's own `impl`.

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{
    Attribute, Ident, ImplItem, Item, ItemFn, ItemImpl, Receiver, Signature, Type, Visibility,
    parse_quote,
};

use crate::method::{Method, bare, strip};
use crate::options::Options;
use crate::outline::Outline;
use crate::syntax::{Errors, refuse};

const OF_FUNCTION: [&str; 8] =
    ["name", "skip", "with", "background", "property", "callback", "blocking", "part"];

pub fn expand(options: TokenStream, mut item: Item) -> TokenStream {
    let (mut errors, options) = (Errors::default(), parse_quote!(#[ropeway(#options)]));
    let bridge = match &mut item {
        Item::Fn(function) => of_function(options, function, &mut errors),
        Item::Impl(block) => of_impl(options, block, &mut errors),
        other => {
            let advice = match other {
                Item::Trait(_) => "a trait is a service: write `#[ropeway::service]`",
                Item::Struct(_) | Item::Enum(_) => {
                    "derive `ropeway::Object` or `ropeway::Value` here, and put this attribute on the type's `impl`"
                }
                _ => "this attribute goes on a function, or on a type's `impl`",
            };
            errors.push(syn::Error::new(Span::call_site(), advice));
            TokenStream::new()
        }
    };
    let errors = errors.into_compile_error();
    quote!(#errors #item #bridge)
}

fn of_function(options: Attribute, item: &mut ItemFn, errors: &mut Errors) -> TokenStream {
    item.attrs.push(options);
    let (attributes, signature) = (item.attrs.clone(), item.sig.clone());
    strip(&mut item.attrs, &mut item.sig);
    if let Some(receiver) = signature.receiver() {
        errors.add(receiver, "put `#[ropeway::export]` on the whole `impl`, and `#[ropeway(skip)]` on what hosts should not see");
        return TokenStream::new();
    }
    let mut options = Options::parse(&attributes, &OF_FUNCTION, errors);
    let (ident, part) = (&signature.ident, options.part.take());
    let method =
        (!options.skip).then(|| Method::parse((&attributes, &signature), options, true, errors));
    let (method, mut outline) = (method.filter(|_| errors.count() == 0), Outline::default());
    method.iter().for_each(|it| outline.add_method(it));
    let entry = method.map(|it| function(None, &it, &Options::default(), quote!(#ident), quote!()));
    let name = part.as_ref().unwrap_or(ident);
    listed(&item.vis, name, None, (&Vec::from_iter(entry), &outline))
}

fn of_impl(options: Attribute, item: &mut ItemImpl, errors: &mut Errors) -> TokenStream {
    item.attrs.push(options);
    let options = Options::parse(&item.attrs, &["part", "callback", "blocking"], errors);
    item.attrs.retain(|it| !it.path().is_ident("ropeway"));
    let is_refused = item.trait_.is_some() || !item.generics.params.is_empty();
    if let Some((_, path, _)) = &item.trait_ {
        errors.add(path, "only a type's own `impl` can be exported: move these methods to one, or make the trait a `#[ropeway::service]`");
    } else if is_refused {
        errors.add(&item.generics, "an exported type cannot be generic: declare one for each use");
    }
    let (owner, mut entries, mut outline) = (&*item.self_ty, Vec::new(), Outline::default());
    for member in &mut item.items {
        let ImplItem::Fn(member) = member else { continue };
        let (mut attributes, signature) = without_self(&member.attrs, &member.sig, owner);
        attributes.extend(item.attrs.iter().filter(|it| it.path().is_ident("deprecated")).cloned());
        strip(&mut member.attrs, &mut member.sig);
        let before = errors.count();
        let own = Options::parse(&attributes, &OF_FUNCTION[..7], errors);
        if own.skip || is_refused {
            continue;
        }
        signature.receiver().into_iter().for_each(|it| check_receiver(it, errors));
        let (method, ident) =
            (Method::parse((&attributes, &signature), own, true, errors), &signature.ident);
        if errors.count() == before {
            outline.add_method(&method);
            entries.push(function(
                Some(owner),
                &method,
                &options,
                quote!(<#owner>::#ident),
                quote!(),
            ));
        }
    }
    match &options.part {
        Some(part) => listed(
            &parse_quote!(pub),
            part,
            Some(owner).filter(|_| !is_refused),
            (&entries, &outline),
        ),
        None if is_refused => TokenStream::new(),
        None => {
            let path = owner.to_token_stream().to_string().replace(' ', "");
            let name = path.rsplit(':').next().unwrap_or_default();
            let block = block(Some(&path), &entries, &outline.mark(name));
            // A second of these is an error that can say nothing but the name.
            quote! {
                #[automatically_derived]
                #[allow(deprecated)]
                impl #owner {
                    #[doc(hidden)]
                    pub const __NAME_EACH_FURTHER_BLOCK_WITH_PART: ::core::option::Option<fn() -> &'static ::ropeway::__private::Block> =
                        ::core::option::Option::Some(|| #block);
                }
            }
        }
    }
}

/// A copy of a function's head, with `owner` in place of each `Self`.
pub fn without_self(
    attributes: &[Attribute],
    signature: &Signature,
    owner: &Type,
) -> (Vec<Attribute>, Signature) {
    fn replace(tokens: TokenStream, owner: &Type) -> TokenStream {
        let replaced = tokens.into_iter().flat_map(|token| match token {
            TokenTree::Ident(ident) if ident == "Self" => {
                let moved = owner.to_token_stream().into_iter().map(|mut it| {
                    it.set_span(it.span().located_at(ident.span()));
                    it
                });
                moved.collect()
            }
            TokenTree::Group(group) => {
                let mut made = Group::new(group.delimiter(), replace(group.stream(), owner));
                made.set_span(group.span());
                made.into_token_stream()
            }
            other => other.into_token_stream(),
        });
        replaced.collect()
    }

    let head = syn::parse2::<syn::TraitItemFn>(replace(quote!(#(#attributes)* #signature;), owner));
    head.map_or_else(|_| (attributes.into(), signature.clone()), |it| (it.attrs, it.sig))
}

/// The reference that a receiver is, and the name of what holds `Self` in it, such as `Arc`.
fn form(receiver: &Receiver) -> (Option<&syn::TypeReference>, Option<&Ident>) {
    let (reference, held) = match bare(&receiver.ty) {
        Type::Reference(reference) => (Some(reference), bare(&reference.elem)),
        held => (None, held),
    };
    let Type::Path(path) = held else { return (reference, None) };
    let last = path.path.segments.last().filter(|it| !it.arguments.is_empty());
    (reference, last.map(|it| &it.ident))
}

fn check_receiver(receiver: &Receiver, errors: &mut Errors) {
    match form(receiver) {
        (Some(reference), _) if reference.mutability.is_some() => errors.add(
            receiver,
            "a host cannot lend `&mut self`: take `&self`, and keep an object's changing state in a `Mutex`, or return a changed value",
        ),
        (_, Some(holder)) if holder != "Arc" => errors.add(receiver, "take `&self` or `self: Arc<Self>`"),
        _ => {}
    }
}

/// An expression for the `&'static Function` that calls `callee`. `fields` go in its schema.
pub fn function(
    owner: Option<&Type>,
    method: &Method<'_>,
    inherited: &Options,
    callee: TokenStream,
    fields: TokenStream,
) -> TokenStream {
    let of_owner =
        |item: TokenStream| quote_spanned!(owner.span()=> <#owner as __rw::Owner<_>>::#item);
    let (mut checks, described, params) =
        (method.checks(), method.describe(inherited), method.param_infos());
    let mut describe = quote!(__rw::schema::Method { #fields ..#described });
    let service = match owner {
        Some(_) => of_owner(quote!(INFO)),
        None => quote!(&__rw::ServiceInfo::built_in(::core::env!("CARGO_CRATE_NAME"))),
    };
    let (body, scalars, params) = match method.signature.receiver() {
        None => {
            let code = method.code(&method.dispatch(quote!(()), callee.clone(), None));
            (
                quote!(__rw::Body::Function(#code)),
                method.scalars(quote!(()), callee, None),
                quote!(&[#(#params),*]),
            )
        }
        Some(receiver) => {
            let [is_object, this, ty] =
                [quote!(IS_OBJECT), quote!(this), quote!(describe)].map(of_owner);
            let argument = match form(receiver) {
                (Some(_), None) => quote!(&*__this),
                (Some(_), Some(_)) => quote!(&__this.into_arc()),
                (None, Some(_)) => quote!(__this.into_arc()),
                (None, None) => {
                    let message = "an object is shared, so a method cannot consume it: take `&self` or `self: Arc<Self>`";
                    checks.extend(refuse(receiver, is_object.clone(), message));
                    quote!(__this.into_value())
                }
            };
            let detach = method.is_async().then(|| quote!(.detach()));
            let this = quote!(#this(__target, __reader)?#detach);
            let scalars = method.scalars(this.clone(), callee.clone(), Some(argument.clone()));
            let code = method.code(&method.dispatch(this, callee, Some(argument)));
            describe = quote!(__rw::with_self(#ty(__registry), #describe));
            (
                quote!(__rw::Body::of_method(#is_object, #code)),
                scalars,
                quote!([__rw::SELF, #(#params),*].split_at(#is_object as ::core::primitive::usize).1),
            )
        }
    };
    let info =
        method.info(quote!(service: #service, index: 0, main: false, body: #body, scalars: #scalars, params: #params));
    quote!({
        #checks
        static __FUNCTION: __rw::Function = __rw::Function { info: #info, describe: |__registry| #describe };
        &__FUNCTION
    })
}

/// An expression for a `&'static Block`. One that is `listed` by a name leaves its mark.
pub fn block(listed: Option<&str>, functions: &[TokenStream], outline: &str) -> TokenStream {
    let (keep, mark) = match listed {
        Some(name) => (
            quote!(#[used]),
            quote!(::core::concat!("\0ropeway exports ", ::core::module_path!(), " ", #name, "\0")),
        ),
        None => (quote!(), quote!("")),
    };
    quote!({
        use ::ropeway::__private as __rw;
        #keep
        static __MARK: &::core::primitive::str = #mark;
        #[allow(deprecated)]
        static __BLOCK: __rw::Block = __rw::Block { mark: __MARK, outline: #outline, functions: &[#(#functions),*] };
        &__BLOCK
    })
}

/// The type by which `exports(...)` names a function or a part. A function's has the same name, so
/// that a `use` of the one brings the other.
fn listed(
    visibility: &Visibility,
    name: &Ident,
    owner: Option<&Type>,
    (functions, outline): (&[TokenStream], &Outline),
) -> TokenStream {
    let plain = name.unraw().to_string();
    let block = block(Some(&format!("::{plain}")), functions, &outline.mark(&plain));
    let owner = match owner {
        Some(owner) => {
            let of_owner = quote_spanned!(owner.span()=> <#owner as __rw::Owner<_>>);
            quote!({
                use ::ropeway::__private as __rw;
                #of_owner::describe(__registry);
                ::core::option::Option::Some(#of_owner::INFO.name)
            })
        }
        None => quote!(::core::option::Option::None),
    };
    quote! {
        #[doc(hidden)]
        #[allow(dead_code, non_camel_case_types, unreachable_pub)]
        #visibility enum #name {}

        #[automatically_derived]
        #[allow(deprecated)]
        impl ::ropeway::__private::Export for #name {
            fn add(__registry: &mut ::ropeway::__private::Registry) {
                let __owner = #owner;
                __registry.block(__owner, #block);
            }
        }
    }
}
