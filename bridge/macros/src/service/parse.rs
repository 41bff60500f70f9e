//! Checks a service trait, and reduces it to what `expand` needs.

use syn::visit::Visit;
use syn::{
    Attribute, FnArg, GenericArgument, GenericParam, Ident, ItemTrait, Pat, PatType, PathArguments,
    ReturnType, Signature, TraitItem, TraitItemFn, Type, TypeParamBound,
};

use crate::options::Options;
use crate::syntax::Errors;

pub struct Service<'a> {
    pub item: &'a ItemTrait,
    pub options: Options,
    pub methods: Vec<Method<'a>>,
}

pub struct Method<'a> {
    pub attributes: &'a [Attribute],
    pub options: Options,
    pub signature: &'a Signature,
    pub params: Vec<Param<'a>>,
    pub returns: &'a Type,
}

pub struct Param<'a> {
    pub ident: &'a Ident,
    pub ty: &'a Type,
    pub passing: Passing<'a>,
    pub mark: Mark,
    pub options: Options,
}

#[derive(Clone, Copy)]
pub enum Passing<'a> {
    Owned,
    /// `Lent<'_, T>`, with its `T`.
    Lent(&'a Type),
    Str,
    Bytes,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Lent,
    Scoped,
    Escaping,
}

pub fn mark(attribute: &Attribute) -> Option<Mark> {
    match attribute.path().get_ident()? {
        ident if ident == "scoped" => Some(Mark::Scoped),
        ident if ident == "escaping" => Some(Mark::Escaping),
        _ => None,
    }
}

pub fn service(item: &ItemTrait) -> syn::Result<Service<'_>> {
    let mut errors = Errors::default();
    let options = Options::parse(&item.attrs, &["name", "callback", "blocking"], &mut errors);
    if let Some(token) = item.unsafety {
        errors.add(token, "a host cannot keep an unsafe trait's promises: remove `unsafe`");
    }
    if !item.generics.params.is_empty() {
        errors.add(&item.generics, "a service cannot be generic: declare a trait for each use");
    }
    let methods = item.items.iter().filter_map(|member| match member {
        TraitItem::Fn(function) => method(function, &mut errors),
        other => {
            errors.add(other, "a service holds only methods: move this out of the trait");
            None
        }
    });
    let methods = methods.collect();
    errors.or(Service { item, options, methods })
}

/// The supertraits, but for those that every service has.
pub fn parents(item: &ItemTrait) -> impl Iterator<Item = &syn::Path> {
    let paths = item.supertraits.iter().filter_map(|bound| match bound {
        TypeParamBound::Trait(bound) => Some(&bound.path),
        _ => None,
    });
    paths.filter(|path| {
        path.segments.last().is_some_and(|it| it.ident != "Send" && it.ident != "Sync")
    })
}

fn method<'a>(function: &'a TraitItemFn, errors: &mut Errors) -> Option<Method<'a>> {
    let signature = &function.sig;
    let allowed = ["name", "skip", "with", "background", "property", "callback", "blocking"];
    let options = Options::parse(&function.attrs, &allowed, errors);
    if options.skip {
        if function.default.is_none() {
            errors.add(
                &signature.ident,
                "a proxy cannot call a skipped method: give it a default body",
            );
        }
        return None;
    }
    check_options(&options, signature, errors);
    for attribute in &function.attrs {
        if attribute.path().is_ident("cfg") {
            errors.add(attribute, "the API must be the same in every build: keep the method, and put the `cfg` in its body");
        } else if mark(attribute).is_some() {
            errors.add(attribute, "this mark goes on a parameter");
        }
    }
    if signature.ident == "on_close" || signature.ident == "own_scope" {
        errors.add(
            &signature.ident,
            "every service has this hook already: remove it here, and override it in an impl",
        );
        return None;
    }
    if let Some(token) = signature.unsafety {
        errors.add(token, "a host cannot keep an unsafe method's promises: remove `unsafe`");
    }
    if let Some(abi) = &signature.abi {
        errors.add(abi, "Ropeway exports the method itself: remove `extern`");
    }
    for param in
        signature.generics.params.iter().filter(|it| !matches!(it, GenericParam::Lifetime(_)))
    {
        errors.add(param, "a service method cannot be generic: use a concrete type");
    }
    if let Some(clause) = &signature.generics.where_clause {
        errors.add(clause, "a service method cannot have a `where` clause: remove it");
    }
    match signature.receiver() {
        Some(receiver) if receiver.reference.is_some() && receiver.mutability.is_none() => {}
        Some(receiver) => errors.add(receiver, "a service is shared between threads: take `&self`, and keep changing state in a `Mutex`"),
        None => errors.add(&signature.ident, "a service method needs `&self` as its first parameter"),
    }

    let params = signature.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(typed) => param(typed, errors),
        FnArg::Receiver(_) => None,
    });
    let params = params.collect();
    let ReturnType::Type(_, returns) = &signature.output else {
        errors.add(
            &signature.ident,
            "any call can fail, as on a closed service: add `-> ropeway::Result<()>`",
        );
        return None;
    };
    Owned(errors).visit_type(returns);
    Some(Method { attributes: &function.attrs, options, signature, params, returns })
}

fn check_options(options: &Options, signature: &Signature, errors: &mut Errors) {
    let is_async = signature.asyncness.is_some();
    let variants =
        options.callback.iter().chain(&options.blocking).filter(|it| it.suffix.is_some());
    for option in variants.map(|it| &it.option).chain(&options.background).filter(|_| !is_async) {
        errors.add(option, "this option is for async methods: make the method an `async fn`");
    }
    if let Some(option) =
        options.property.as_ref().filter(|_| is_async || signature.inputs.len() != 1)
    {
        errors.add(option, "a property is a getter: it takes only `&self`, and is not async");
    }
}

fn param<'a>(typed: &'a PatType, errors: &mut Errors) -> Option<Param<'a>> {
    let options = Options::parse(&typed.attrs, &["name", "default", "with"], errors);
    let passing = passing(&typed.ty);
    if let Some(with) = options.with.as_ref().filter(|_| !matches!(passing, Passing::Owned)) {
        errors.add(with, "a conversion needs a parameter that is owned");
    }
    if matches!(passing, Passing::Owned) {
        Owned(errors).visit_type(&typed.ty);
    }
    let mut chosen = Mark::Lent;
    for (attribute, mark) in typed.attrs.iter().filter_map(|it| Some((it, mark(it)?))) {
        match passing {
            _ if chosen != Mark::Lent => errors.add(
                attribute,
                "a parameter has one lifetime: keep `#[scoped]` or `#[escaping]`, not both",
            ),
            Passing::Owned => {}
            Passing::Lent(_) => errors.add(
                attribute,
                "a `Lent` cannot be kept: write `Arc<dyn T>` with this mark, or remove the mark",
            ),
            Passing::Str | Passing::Bytes => {
                errors.add(attribute, "this parameter holds no service or flow: remove the mark")
            }
        }
        chosen = mark;
    }
    let Pat::Ident(pattern) = &*typed.pat else {
        errors.add(&typed.pat, "hosts need a name for each parameter: write one here");
        return None;
    };
    Some(Param { ident: &pattern.ident, ty: &typed.ty, passing, mark: chosen, options })
}

fn passing(ty: &Type) -> Passing<'_> {
    let is = |ty: &Type, name| matches!(bare(ty), Type::Path(path) if path.path.is_ident(name));
    match bare(ty) {
        Type::Reference(reference) if reference.mutability.is_none() => match bare(&reference.elem)
        {
            _ if reference.lifetime.as_ref().is_some_and(|it| it.ident == "static") => {
                Passing::Owned
            }
            inner if is(inner, "str") => Passing::Str,
            Type::Slice(slice) if is(&slice.elem, "u8") => Passing::Bytes,
            _ => Passing::Owned,
        },
        Type::Path(path) => lent(&path.path).map_or(Passing::Owned, Passing::Lent),
        _ => Passing::Owned,
    }
}

/// Sees through parentheses, and the invisible ones that `macro_rules!` adds.
fn bare(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => bare(&group.elem),
        Type::Paren(paren) => bare(&paren.elem),
        _ => ty,
    }
}

fn lent(path: &syn::Path) -> Option<&Type> {
    let last = path.segments.last().filter(|it| it.ident == "Lent")?;
    let PathArguments::AngleBracketed(arguments) = &last.arguments else { return None };
    arguments.args.iter().find_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    })
}

/// Refuses the parts of a type that borrow, or that have no name.
struct Owned<'a>(&'a mut Errors);

impl Visit<'_> for Owned<'_> {
    fn visit_type(&mut self, ty: &Type) {
        let message = match ty {
            Type::Reference(it) if matches!(bare(&it.elem), Type::TraitObject(_)) => {
                "a service cannot cross as a reference: write `Lent<'_, dyn T>` for a parameter, or `Arc<dyn T>`"
            }
            Type::Reference(_) => {
                "values cross by copy: use an owned type here (only `&str` and `&[u8]` can be borrowed, as whole parameters)"
            }
            Type::ImplTrait(_) => {
                "`impl Trait` cannot cross: name a type, such as `Flow<T>` or `Arc<dyn T>`"
            }
            Type::Path(it) if lent(&it.path).is_some() => {
                "`Lent` can only be a whole parameter: write `Arc<dyn T>` here (inside an unmarked parameter it is still lent)"
            }
            Type::Path(it) if it.path.is_ident("Self") => {
                "`Self` cannot cross: write `Arc<dyn T>`, with the trait's name"
            }
            _ => return syn::visit::visit_type(self, ty),
        };
        self.0.add(ty, message);
    }
}
