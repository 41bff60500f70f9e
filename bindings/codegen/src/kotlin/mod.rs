//! Kotlin: `Services.kt` and `Values.kt` for users to read, and `Bridge.kt` behind them.

mod bridge;
mod fakes;
mod literal;
mod project;
mod services;
mod types;
mod uniffi;
mod values;

pub use literal::string;
pub use project::{fakes_module, pom};
use ropeway_schema::{Api, Type};
use types::Source;

use crate::code::{Code, emit};
use crate::names::{Problems, camel, is_among, is_ascii_identifier, pascal, type_names};
use crate::zero::Zeros;
use crate::{File, Language, Options};

/// What every service's companion is called, and the packages in use.
const RESERVED_TYPES: &str = "Companion java kotlin kotlinx ropeway";

/// What every JVM object or service has, and so what a method of that shape would override.
const RESERVED_METHODS: &str = "clone() close() finalize() getClass() hashCode() notify() notifyAll() \
    toString() wait() wait(I64) wait(I64,I32)";

/// A JVM method has 255 slots for its parameters. Kotlin takes some, and a `Long` or `Double` two.
const MOST_SLOTS: usize = 240;

pub fn generate(api: &Api, options: &Options, problems: &Problems) -> Vec<File> {
    let package = options.namespace(api, Language::Kotlin);
    check(api, &package, problems);
    let package: Vec<_> = package.split('.').map(types::escape).collect();
    let package = package.join(".");

    let file = |module: &str, name: &str, write: &dyn Fn(&Source<'_>, &mut Code)| {
        let (source, mut body, mut head) =
            (Source::new(api, options, &package), Code::new("    "), Code::new(""));
        write(&source, &mut body);
        // Libraries can share a package, and no type's name has a dollar.
        emit!(head, "@file:kotlin.jvm.JvmName(\"{}\\${name}\")", api.name);
        head.line("@file:kotlin.OptIn(ropeway.InternalRopewayApi::class)");
        emit!(head, "\npackage {package}\n");
        source.imports().iter().for_each(|import| emit!(head, "import {import}"));
        head.gap();
        File {
            path: format!("{module}/src/main/kotlin/{name}.kt"),
            content: head.finish() + &body.finish(),
        }
    };
    let mut files = vec![
        file(&api.name, "Services", &services::write),
        file(&api.name, "Values", &values::write),
        file(&api.name, "Bridge", &bridge::write),
    ];
    if options.mocks {
        let zeros = Zeros::new(api, problems);
        let write = |source: &Source<'_>, code: &mut Code| fakes::write(source, &zeros, code);
        files.push(file(&fakes_module(&api.name), "Fakes", &write));
    }
    files.extend(options.uniffi.iter().flat_map(|it| uniffi::files(api, it, &package)));
    files.extend(project::files(api, options, &package.replace('`', "")));
    files
}

/// Whether the bindings can be in a package of this name.
pub fn is_package(name: &str) -> bool {
    let root = name.split('.').next().unwrap_or_default();
    name.split('.').all(is_ascii_identifier) && !is_among(root, "java kotlin") && name != "ropeway"
}

fn check(api: &Api, package: &str, problems: &Problems) {
    if !is_package(package) {
        problems.add(format!(
            "{package:?} cannot be a Kotlin package: set `kotlin-package` in \
             `[package.metadata.ropeway]` to one like \"com.example.app\""
        ));
    }
    problems.distinct_members(api, camel);
    let types = problems.namespace(&format!("{} {RESERVED_TYPES}", types::library_name(api)));
    type_names(api).for_each(|name| _ = types.claim(name.into(), name));
    api.errors
        .iter()
        .for_each(|error| _ = types.claim(types::exception_name(&error.name), &error.name));
    for record in
        api.records.iter().chain(api.enums.iter().chain(&api.errors).flat_map(|it| &it.variants))
    {
        let fields = record.fields.iter().map(|it| (&it.name, &it.ty, &it.default));
        check_parameters(api, &record.name, fields, problems);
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
        let signatures = problems.namespace(RESERVED_METHODS);
        for (_, method) in api.selectors(service) {
            let origin = format!("{}.{}", service.name, method.name);
            let name = if method.property {
                format!("get{}", pascal(&method.name))
            } else {
                camel(&method.name)
            };
            let mut params = Vec::from_iter(method.params.iter().map(|it| format!("{:?}", it.ty)));
            params.extend(method.asynchronous.then(|| "suspend".into()));
            signatures.claim(format!("{name}({})", params.join(",")), &origin);
            let params = method.params.iter().map(|it| (&it.name, &it.ty, &it.default));
            check_parameters(api, &origin, params, problems);
        }
    }
}

/// Checks that the JVM can hold the parameters of a method or a constructor, and their defaults.
fn check_parameters<'a>(
    api: &Api,
    owner: &str,
    parameters: impl Iterator<Item = (&'a String, &'a Type, &'a Option<Vec<u8>>)>,
    problems: &Problems,
) {
    let mut slots = 0;
    for (name, ty, default) in parameters {
        slots += 1 + usize::from(matches!(ty, Type::I64 | Type::U64 | Type::F64));
        let default = default.as_ref().and_then(|it| api.literal(ty, it));
        if default.is_some_and(|it| !literal::fits(&it)) {
            problems.add(format!(
                "the default of `{owner}.{name}` has a longer duration than Kotlin's can be"
            ));
        }
    }
    if slots > MOST_SLOTS {
        problems.add(format!(
            "`{owner}` has more fields or parameters than the JVM allows: group them in structs"
        ));
    }
}
