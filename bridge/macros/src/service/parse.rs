//! Checks a service trait.

use syn::{ItemTrait, Path, TraitItem, TraitItemFn, TypeParamBound};

use crate::method::Method;
use crate::options::Options;
use crate::syntax::Errors;

pub struct Service<'a> {
    pub item: &'a ItemTrait,
    pub options: Options,
    /// Each with whether it has a default body.
    pub methods: Vec<(Method<'a>, bool)>,
}

pub fn service<'a>(item: &'a ItemTrait, errors: &mut Errors) -> Service<'a> {
    let allowed = ["name", "callback", "blocking", "auto_release", "main"];
    let options = Options::parse(&item.attrs, &allowed, errors);
    if let Some(token) = item.unsafety {
        errors.add(token, "a host cannot keep an unsafe trait's promises: remove `unsafe`");
    }
    if !item.generics.params.is_empty() {
        errors.add(&item.generics, "a service cannot be generic: declare a trait for each use");
    }
    let methods = item.items.iter().filter_map(|member| match member {
        TraitItem::Fn(function) => Some((method(function, errors)?, function.default.is_some())),
        other => {
            errors.add(other, "a service holds only methods: move this out of the trait");
            None
        }
    });
    let methods = Vec::from_iter(methods);
    for (method, _) in methods.iter().filter(|_| options.main) {
        if let Some(option) = &method.options.background {
            errors.add(
                option,
                "the methods of a `main` service run on the main thread: remove `background`",
            );
        }
    }
    Service { item, options, methods }
}

/// The supertraits, but for those that every service has.
pub fn supertraits(item: &ItemTrait) -> impl Iterator<Item = &Path> {
    let paths = item.supertraits.iter().filter_map(|bound| match bound {
        TypeParamBound::Trait(bound) => Some(&bound.path),
        _ => None,
    });
    paths.filter(|path| {
        path.segments.last().is_some_and(|it| it.ident != "Send" && it.ident != "Sync")
    })
}

/// Whether the trait gets the hooks, which it must if it extends no service. Only the trait system
/// knows whether a `Debug` or an `Any` is Rust's; if that is a service, its hooks run and not these.
pub fn has_hooks(item: &ItemTrait) -> bool {
    let mut names = supertraits(item).filter_map(|path| path.segments.last());
    names.all(|it| it.ident == "Debug" || it.ident == "Any")
}

pub fn is_hook(function: &TraitItemFn) -> bool {
    function.sig.ident == "on_close" || function.sig.ident == "own_scope"
}

fn method<'a>(function: &'a TraitItemFn, errors: &mut Errors) -> Option<Method<'a>> {
    let TraitItemFn { attrs, sig: signature, default, .. } = function;
    let allowed = ["name", "skip", "with", "or", "background", "property", "callback", "blocking"];
    let options = Options::parse(attrs, &allowed, errors);
    if options.skip {
        if default.is_none() {
            errors.add(
                &signature.ident,
                "a proxy cannot call a skipped method: give it a default body",
            );
        }
        return None;
    }
    if is_hook(function) {
        errors.add(
            &signature.ident,
            "every service has this hook already: remove it here, and override it in an impl",
        );
        return None;
    }
    match signature.receiver() {
        Some(receiver) if receiver.reference.is_some() && receiver.mutability.is_none() => {}
        Some(receiver) => errors.add(receiver, "a service is shared between threads: take `&self`, and keep changing state in a `Mutex`"),
        None => errors.add(&signature.ident, "a service method needs `&self` as its first parameter"),
    }
    let method = Method::parse((attrs, signature), options, false, errors);
    match &method.options.or {
        Some(or) if method.is_unit() => {
            errors.add(or, "this method has no result to stand in for: remove `or`")
        }
        Some(or) if method.is_result() => {
            errors.add(or, "a `Result` tells the caller of a failure: remove `or`, or the `Result`")
        }
        _ => {}
    }
    Some(method)
}
