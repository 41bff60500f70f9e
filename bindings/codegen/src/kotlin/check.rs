//! What Kotlin or the JVM could not hold, which stops generation. `limits` checks sizes.

use std::collections::BTreeSet;

use ropeway_schema::{Api, Method, Record, Type};

use super::properties::jvm_name;
use super::{fakes, is_package, literal, types};
use crate::exports::{self, Kind};
use crate::names::{Namespace, Problems, camel, is_among, origin, pascal, type_names};

/// What every service's companion is called, and the packages in use.
const RESERVED_TYPES: &str = "Companion java kotlin kotlinx ropeway";

/// What every JVM object or service has, and so what a method of that shape would override.
const RESERVED_METHODS: &str = "clone() close() finalize() getClass() hashCode() notify() notifyAll() \
    toString() wait() wait(I64) wait(I64,I32)";

/// Kotlin cannot have it beside the `close` of a service or an object.
const ASYNC_CLOSE: &str = "close(suspend)";

pub fn all(api: &Api, package: &str, has_fakes: bool, problems: &Problems) {
    if !is_package(package) {
        problems.add(format!(
            "{package:?} cannot be a Kotlin package: set `kotlin-package` in \
             `[package.metadata.ropeway]` to one like \"com.example.app\""
        ));
    }
    problems.distinct_members(api, camel);
    let types = problems.namespace(&format!("{} {RESERVED_TYPES}", types::library_name(api)));
    if !api.functions_of(None).is_empty() {
        types.claim(types::functions_name(api), "the class of the functions");
    }
    for object in api.objects.iter().filter(|_| has_fakes) {
        types.claim(fakes::class_name(&object.name), &object.name);
    }
    type_names(api).for_each(|name| _ = types.claim(name.into(), name));
    api.errors
        .iter()
        .for_each(|error| _ = types.claim(types::exception_name(&error.name), &error.name));
    for record in
        api.records.iter().chain(api.enums.iter().chain(&api.errors).flat_map(|it| &it.variants))
    {
        let fields = record.fields.iter().map(|it| (&it.name, &it.ty, &it.default));
        check_defaults(api, &record.name, fields, problems);
    }
    for (error, variant) in
        api.errors.iter().flat_map(|it| it.variants.iter().map(move |variant| (it, variant)))
    {
        problems
            .namespace("message")
            .claim(variant.name.clone(), &format!("{}.{}", error.name, variant.name));
        problems.distinct(
            &variant.name,
            variant.fields.iter().map(|it| &it.name),
            types::error_field,
        );
    }
    for service in &api.services {
        let signatures = problems.namespace(&format!("{RESERVED_METHODS} {ASYNC_CLOSE}"));
        for (_, method) in api.selectors(service) {
            check_method(api, &origin(api, service, method), method, &signatures, problems);
        }
    }
    exports::owners(api).into_iter().for_each(|owner| check_exports(api, owner, problems));
}

/// A type as it stands in a signature.
fn shape(ty: &Type) -> String {
    format!("{:?}", if matches!(ty, Type::Isize | Type::Usize) { &Type::I64 } else { ty })
}

fn check_method(
    api: &Api,
    origin: &str,
    method: &Method,
    signatures: &Namespace<'_>,
    problems: &Problems,
) {
    let name =
        if method.property { format!("get{}", pascal(&method.name)) } else { jvm_name(method) };
    let mut params = Vec::from_iter(method.inputs().iter().map(|it| shape(&it.ty)));
    params.extend(method.asynchronous.then(|| "suspend".into()));
    signatures.claim(format!("{name}({})", params.join(",")), origin);
    let params = method.params.iter().map(|it| (&it.name, &it.ty, &it.default));
    check_defaults(api, origin, params, problems);
    let fallback = method.returns.iter().map(|ty| (&method.name, ty, &method.fallback));
    check_defaults(api, origin, fallback, problems);
}

fn check_exports(api: &Api, owner: Option<&str>, problems: &Problems) {
    let (name, signatures) = (owner.unwrap_or_default(), |more| {
        problems.namespace(&format!("{RESERVED_METHODS} {more}"))
    });
    let record = api.record(name);
    let signatures = match api.variants(name) {
        _ if owner.is_none() => problems.namespace(""),
        _ if api.error(name).is_some() => signatures(
            "fillInStackTrace() getCause() getLocalizedMessage() getMessage() getStackTrace() getSuppressed() printStackTrace()",
        ),
        Some(item) if item.is_plain() => signatures(
            "getDeclaringClass() getEntries() getName() getOrdinal() name() ordinal() valueOf(String) values()",
        ),
        _ if api.is_object(name) => signatures(&format!("content() {ASYNC_CLOSE}")),
        _ => signatures("content()"),
    };
    if let Some(record) = record.filter(|it| api.error(name).is_none() && !it.fields.is_empty()) {
        let fields = Vec::from_iter(record.fields.iter().map(|it| shape(&it.ty)));
        signatures.claim(format!("copy({})", fields.join(",")), "the data class's own `copy`");
        for number in 1..=fields.len() {
            signatures.claim(format!("component{number}()"), "a component of the data class");
        }
    }
    for field in api.fields_of(name).iter().map(|it| &it.name).collect::<BTreeSet<_>>() {
        let property =
            if api.error(name).is_some() { types::error_field(field) } else { camel(field) };
        signatures.claim(format!("get{}()", pascal(&property)), &format!("{name}.{field}"));
    }
    for export in
        exports::of(api, owner).iter().filter(|it| it.method.role.is_none() && !it.is_close())
    {
        let (method, origin) = (export.method, export.origin());
        // The JVM tells these from its own by their results, and Kotlin's `Any` has none of them.
        let is_apart = method.returns.is_some()
            && is_among(&camel(&method.name), "clone finalize notify notifyAll wait");
        let apart = problems.namespace("");
        check_method(api, &origin, method, if is_apart { &apart } else { &signatures }, problems);
        let is_alike = |it: &Record| {
            it.fields
                .iter()
                .map(|it| shape(&it.ty))
                .eq(method.params.iter().map(|it| shape(&it.ty)))
        };
        if export.kind == Kind::Constructor && record.is_some_and(is_alike) {
            problems.add(format!("`{origin}` takes just what the fields of `{name}` are, so Kotlin's own constructor would hide it: rename it, or skip it"));
        }
    }
}

/// Checks that Kotlin can hold the defaults of a method or a constructor.
fn check_defaults<'a>(
    api: &Api,
    owner: &str,
    parameters: impl Iterator<Item = (&'a String, &'a Type, &'a Option<Vec<u8>>)>,
    problems: &Problems,
) {
    for (name, ty, default) in parameters {
        let default = default.as_ref().and_then(|it| api.literal(ty, it));
        if default.is_some_and(|it| !literal::fits(&it)) {
            problems.add(format!(
                "the default of `{owner}.{name}` has a longer duration than Kotlin's can be"
            ));
        }
    }
}
