//! What stops generation: names that would clash in Swift, and defaults that it cannot hold.

use std::collections::BTreeSet;

use ropeway_schema::{Api, Literal, Record, Role, Type};

use super::{Modules, is_module, mocks, types};
use crate::exports::{self, Kind};
use crate::names::{Problems, camel, origin, sole_method, type_names};

pub fn all(api: &Api, modules: &Modules, problems: &Problems) {
    let Modules { main: module, api: home, mocks } = modules;
    if !is_module(module) {
        problems.add(format!(
            "{module:?} cannot be a Swift module: set `swift-module` in \
             `[package.metadata.ropeway]` to one like \"PricesKit\""
        ));
    }
    problems.distinct_members(api, camel);
    let for_mocks: String = mocks.iter().map(|it| format!("{it} RopewayMocks")).collect();
    let types =
        problems.namespace(&format!("{module} {home} {for_mocks} {}", types::library_name(api)));
    type_names(api)
        .chain(api.errors.iter().map(|it| &*it.name))
        .for_each(|name| _ = types.claim(types::escape(name), name));
    for service in &api.services {
        if sole_method(api, service).is_some() {
            types.claim(format!("{}Closure", service.name), &service.name);
        }
        if mocks.is_some() {
            types.claim(mocks::class_name(&service.name), &service.name);
        }
        let taken = problems.namespace("close()");
        for method in service.methods.iter().filter(|it| it.params.is_empty()) {
            taken.claim(format!("{}()", camel(&method.name)), &origin(api, service, method));
        }
    }
    for object in api.objects.iter().filter(|_| mocks.is_some()) {
        types.claim(mocks::class_name(&object.name), &object.name);
    }
    let errors = api.errors.iter().map(|it| &*it.name);
    let owners = BTreeSet::from_iter(exports::owners(api).into_iter().flatten().chain(errors));
    owners.into_iter().for_each(|owner| members(api, owner, problems));
    defaults(api, problems);
}

fn defaults(api: &Api, problems: &Problems) {
    let variants = api.enums.iter().chain(&api.errors).flat_map(|it| &it.variants);
    let fields = api.records.iter().chain(variants).flat_map(|it| &it.fields);
    let params = api.methods().flat_map(|(_, it)| &it.params);
    let results =
        api.methods().filter_map(|(_, it)| Some((&it.name, it.returns.as_ref()?, &it.fallback)));
    let all = (fields.map(|it| (&it.name, &it.ty, &it.default)))
        .chain(params.map(|it| (&it.name, &it.ty, &it.default)))
        .chain(results);
    for (name, ty, encoded) in all {
        let literal = encoded.as_ref().and_then(|it| api.literal(ty, it));
        if let Some(url) = literal.as_ref().and_then(|it| odd_url(ty, it)) {
            problems.add(format!(
                "the default of `{name}` has the URL {url:?}, which Swift refuses or would change: \
                 percent-encode it"
            ));
        }
    }
}

/// A URL in `literal` that RFC 3986 does not allow, though Rust does.
fn odd_url<'a>(ty: &Type, literal: &'a Literal<'_>) -> Option<&'a str> {
    match (ty, literal) {
        (Type::Boxed(inner), _) => odd_url(inner, literal),
        (Type::Url, Literal::String(url)) => {
            let is_escape =
                |it: &str| it.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
            // Only an IPv6 host is in brackets.
            let brackets = if url.contains("://[") || url.contains("@[") { 2 } else { 0 };
            let is_odd = url.contains(|it| " \"<>\\^`{|}".contains(it))
                || url.matches(['[', ']']).count() > brackets
                || url.matches('#').count() > 1
                || !url.split('%').skip(1).all(is_escape);
            is_odd.then_some(url)
        }
        (_, Literal::Items(items)) => {
            ty.parts().into_iter().cycle().zip(items).find_map(|(ty, it)| odd_url(ty, it))
        }
        (_, Literal::Fields(_, record, values)) => {
            record.fields.iter().zip(values).find_map(|(field, it)| odd_url(&field.ty, it))
        }
        _ => None,
    }
}

/// A property clashes with a function of the same name that has no parameters.
fn members(api: &Api, owner: &str, problems: &Problems) {
    let is_described = api.error(owner).is_some() && !types::has_own_description(api, owner)
        || exports::role(api, owner, Role::Display).is_some();
    let of_error = if api.error(owner).is_some() { "errorDescription" } else { "" };
    let instance = problems
        .namespace(&format!("{} {of_error}", if is_described { "description" } else { "" }));
    let (statics, record) = (problems.namespace(""), api.record(owner));
    for field in record.iter().flat_map(|it| &it.fields) {
        instance.claim(camel(&field.name), &format!("{owner}.{}", field.name));
    }
    for variant in api.variants(owner).iter().flat_map(|it| &it.variants) {
        statics.claim(camel(&variant.name), &format!("{owner}.{}", variant.name));
    }
    for export in exports::of(api, Some(owner)).iter().filter(|it| it.method.role.is_none()) {
        let (method, origin) = (export.method, export.origin());
        let has_labels = |it: &Record| {
            !it.positional
                && it.fields.iter().map(|it| &it.name).eq(method.params.iter().map(|it| &it.name))
        };
        if export.kind == Kind::Constructor && record.is_some_and(has_labels) {
            problems.add(format!("`{origin}` takes just what the fields of `{owner}` are, so it would clash with Swift's own initialiser: rename it, or skip it"));
        } else if method.inputs().is_empty() && !export.takes_scope {
            if export.has_receiver() { &instance } else { &statics }
                .claim(camel(&method.name), &origin);
        }
    }
}

#[test]
fn a_default_url_must_be_one_that_swift_keeps() {
    let is_odd = |url: &str| {
        let list = Literal::Items(vec![Literal::String(url.into())]);
        odd_url(&Type::List(Type::Url.into()), &list).is_some()
    };
    assert!(!["https://a.b/c%20d?e=$f#g", "http://[::1]:80/"].into_iter().any(is_odd));
    assert!(["a:b|c", "a:b[0]", "a:b#c#d", "a:100%", "a:%zz"].into_iter().all(is_odd));
}
