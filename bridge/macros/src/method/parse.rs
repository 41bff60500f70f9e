//! Checks a signature, and reduces it to what `expand` needs.

use syn::visit::Visit;
use syn::{
    Attribute, FnArg, GenericArgument, GenericParam, Ident, Pat, PatType, PathArguments,
    ReturnType, Signature, Type, TypeReference, parse_quote_spanned,
};

use crate::options::Options;
use crate::syntax::Errors;

/// A service's method, or an exported function.
pub struct Method<'a> {
    pub attributes: &'a [Attribute],
    pub options: Options,
    pub signature: &'a Signature,
    pub params: Vec<Param<'a>>,
    pub returns: Type,
    /// Whether only Rust implements it, so that Rust never has to encode its arguments.
    pub is_export: bool,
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
    /// `&T`, with its `T`.
    Borrowed(&'a Type),
    /// `Option<&T>`, with its `T`.
    Optional(&'a Type),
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

/// Removes the attributes that only these macros know.
pub fn strip(attributes: &mut Vec<Attribute>, signature: &mut Signature) {
    let is_rusts = |it: &Attribute| mark(it).is_none() && !it.path().is_ident("ropeway");
    attributes.retain(is_rusts);
    for input in &mut signature.inputs {
        if let FnArg::Typed(param) = input {
            param.attrs.retain(is_rusts);
        }
    }
}

impl<'a> Method<'a> {
    /// All but the receiver is checked.
    pub fn parse(
        (attributes, signature): (&'a [Attribute], &'a Signature),
        options: Options,
        is_export: bool,
        errors: &mut Errors,
    ) -> Self {
        check_options(&options, signature, errors);
        for attribute in attributes.iter().filter(|it| mark(it).is_some()) {
            errors.add(attribute, "this mark goes on a parameter");
        }
        if let Some(token) = signature.unsafety {
            errors.add(token, "a host cannot keep an unsafe method's promises: remove `unsafe`");
        }
        if let Some(abi) = &signature.abi {
            errors.add(abi, "Ropeway exports the method itself: remove `extern`");
        }
        let (what, or_skip) = match is_export {
            true => ("an exported function", ", or mark the function `#[ropeway(skip)]`"),
            false => ("a service method", ""),
        };
        let mut generics = signature.generics.params.iter();
        if let Some(param) = generics.find(|it| !matches!(it, GenericParam::Lifetime(_))) {
            errors.add(param, format!("{what} cannot be generic: use a concrete type{or_skip}"));
        } else if let Some(clause) = &signature.generics.where_clause {
            errors.add(clause, format!("{what} cannot have a `where` clause: remove it{or_skip}"));
        }

        let params = signature.inputs.iter().filter_map(|input| match input {
            FnArg::Typed(typed) => param(typed, is_export, errors),
            FnArg::Receiver(_) => None,
        });
        let params = params.collect();
        let returns = match &signature.output {
            ReturnType::Type(_, returns) => (**returns).clone(),
            ReturnType::Default => parse_quote_spanned!(signature.ident.span()=> ()),
        };
        let method = Self { attributes, options, signature, params, returns, is_export };
        Owned(errors, is_export).visit_type(method.borrowed().unwrap_or(&method.returns));
        method
    }

    /// The `T` of an exported function that returns `&T` or `Option<&T>`. That is copied.
    pub fn borrowed(&self) -> Option<&Type> {
        let held = argument(&self.returns, "Option").unwrap_or(&self.returns);
        shared(held).filter(|_| self.is_export).map(|it| &*it.elem)
    }

    /// The property that it sets, if it is a setter.
    pub fn sets(&self) -> Option<String> {
        self.options.property.as_ref().filter(|_| !self.params.is_empty())?;
        self.name().strip_prefix("set_").map(String::from)
    }

    /// Whether it returns `()`, as far as its syntax shows.
    pub fn is_unit(&self) -> bool {
        matches!(bare(&self.returns), Type::Tuple(it) if it.elems.is_empty())
    }

    /// Whether it returns a `Result`, as far as its syntax shows.
    pub fn is_result(&self) -> bool {
        argument(&self.returns, "Result").is_some()
    }

    /// Whether it is a service's method that never fails its caller.
    pub fn falls_back(&self) -> bool {
        !self.is_export && (self.is_unit() || self.options.or.is_some())
    }
}

fn check_options(options: &Options, signature: &Signature, errors: &mut Errors) {
    let is_async = signature.asyncness.is_some();
    let variants =
        options.callback.iter().chain(&options.blocking).filter(|it| it.suffix.is_some());
    for option in variants.map(|it| &it.option).chain(&options.background).filter(|_| !is_async) {
        errors.add(option, "this option is for async methods: make the method an `async fn`");
    }
    let fits = match signature.inputs.len() {
        _ if is_async || signature.receiver().is_none() => false,
        2 => options.name(&signature.ident).starts_with("set_"),
        count => count == 1,
    };
    if let Some(option) = options.property.as_ref().filter(|_| !fits) {
        errors.add(option, "a property is a getter, `fn name(&self)`, or its setter, `fn set_name(&self, value)`, and is not async");
    }
}

fn param<'a>(typed: &'a PatType, is_export: bool, errors: &mut Errors) -> Option<Param<'a>> {
    let options = Options::parse(&typed.attrs, &["name", "default", "with"], errors);
    let passing = passing(&typed.ty);
    if let Some(with) = options.with.as_ref().filter(|_| !matches!(passing, Passing::Owned)) {
        errors.add(with, "a conversion needs a parameter that is owned");
    }
    match passing {
        Passing::Owned => Owned(errors, is_export).visit_type(&typed.ty),
        Passing::Borrowed(inner) | Passing::Optional(inner) => {
            Owned(errors, is_export).visit_type(inner)
        }
        _ => {}
    }
    let mut chosen = Mark::Lent;
    for (attribute, mark) in typed.attrs.iter().filter_map(|it| Some((it, mark(it)?))) {
        match passing {
            _ if chosen != Mark::Lent => errors.add(
                attribute,
                "a parameter has one lifetime: keep `#[scoped]` or `#[escaping]`, not both",
            ),
            Passing::Owned | Passing::Borrowed(_) | Passing::Optional(_) => {}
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
    let borrowed = |ty| {
        let for_call =
            |it: &&TypeReference| it.lifetime.as_ref().is_none_or(|it| it.ident != "static");
        shared(ty).filter(for_call).map(|it| bare(&it.elem))
    };
    match borrowed(ty) {
        Some(inner) if is(inner, "str") => Passing::Str,
        Some(Type::Slice(slice)) if is(&slice.elem, "u8") => Passing::Bytes,
        Some(inner) => Passing::Borrowed(inner),
        None => match argument(ty, "Option").and_then(borrowed) {
            Some(inner) => Passing::Optional(inner),
            None => argument(ty, "Lent").map_or(Passing::Owned, Passing::Lent),
        },
    }
}

/// The type, if it is a `&T` whose `T` could be a value or an object.
fn shared(ty: &Type) -> Option<&TypeReference> {
    let Type::Reference(reference) = bare(ty) else { return None };
    (reference.mutability.is_none() && !is_dyn(&reference.elem)).then_some(reference)
}

fn is_dyn(ty: &Type) -> bool {
    matches!(bare(ty), Type::TraitObject(_))
}

/// Sees through parentheses, and the invisible ones that `macro_rules!` adds.
pub fn bare(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => bare(&group.elem),
        Type::Paren(paren) => bare(&paren.elem),
        _ => ty,
    }
}

/// The `T` of a type that is written `name<T>`.
pub fn argument<'a>(ty: &'a Type, name: &str) -> Option<&'a Type> {
    let Type::Path(path) = bare(ty) else { return None };
    let last = path.path.segments.last().filter(|it| it.ident == name)?;
    let PathArguments::AngleBracketed(arguments) = &last.arguments else { return None };
    arguments.args.iter().find_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    })
}

/// Refuses the parts of a type that borrow, or that have no name. It knows if that is an export's.
struct Owned<'a>(&'a mut Errors, bool);

impl Visit<'_> for Owned<'_> {
    fn visit_type(&mut self, ty: &Type) {
        let message = match ty {
            Type::Reference(it) if is_dyn(&it.elem) => {
                "a service cannot cross as a reference: write `Lent<'_, dyn T>` for a parameter, or `Arc<dyn T>`"
            }
            Type::Reference(it) if self.1 && it.mutability.is_some() => {
                "a host would not see this change: take a value and return the new one, or take an object as `&T`"
            }
            Type::Reference(_) if self.1 => {
                "only a whole parameter or result can be borrowed, as `&T` or `Option<&T>`: use an owned type here, such as `String` or `Arc<T>`"
            }
            Type::Reference(_) => {
                "values cross by copy: use an owned type here (only a whole parameter can be borrowed, as `&T` or `Option<&T>`)"
            }
            Type::ImplTrait(_) => {
                "`impl Trait` cannot cross: name a type, such as `Flow<T>` or `Arc<dyn T>`"
            }
            Type::Path(_) if argument(ty, "Lent").is_some() => {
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
