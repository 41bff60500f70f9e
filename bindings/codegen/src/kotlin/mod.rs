//! Kotlin: `Services.kt` and `Values.kt` for users to read, and `Bridge.kt` behind them.

mod bridge;
mod project;
mod services;
mod types;
mod values;

use ropeway_schema::Api;
use types::Source;

use crate::code::{Code, emit};
use crate::names::{Problems, camel, is_among, is_ascii_identifier, type_names};
use crate::{File, Options};

pub fn generate(api: &Api, options: &Options, problems: &Problems) -> Vec<File> {
    let package = options.kotlin_package.clone().unwrap_or_else(|| api.name.clone());
    check(api, &package, problems);
    let package: Vec<_> = package.split('.').map(types::escape).collect();
    let package = package.join(".");

    let file = |name: &str, write: fn(&Source<'_>, &mut Code)| {
        let (source, mut body, mut head) =
            (Source::new(api, options, &package), Code::new("    "), Code::new(""));
        write(&source, &mut body);
        head.line("@file:kotlin.OptIn(ropeway.InternalRopewayApi::class)");
        emit!(head, "\npackage {package}\n");
        source.imports().iter().for_each(|import| emit!(head, "import {import}"));
        head.gap();
        File {
            path: format!("{}/src/main/kotlin/{name}.kt", api.name),
            content: head.finish() + &body.finish(),
        }
    };
    let mut files = vec![
        file("Services", services::write),
        file("Values", values::write),
        file("Bridge", bridge::write),
    ];
    files.extend(project::files(api, options, &package.replace('`', "")));
    files
}

fn check(api: &Api, package: &str, problems: &Problems) {
    let root = package.split('.').next().unwrap_or_default();
    if !package.split('.').all(is_ascii_identifier)
        || is_among(root, "java kotlin")
        || package == "ropeway"
    {
        problems.add(format!(
            "{package:?} cannot be a Kotlin package: set `kotlin-package` in \
             `[package.metadata.ropeway]` to one like \"com.example.app\""
        ));
    }
    problems.distinct_members(api, camel);
    let types = problems
        .namespace(&format!("{} Companion ServicesKt ValuesKt BridgeKt", types::library_name(api)));
    type_names(api).for_each(|name| _ = types.claim(name.into(), name));
    api.errors
        .iter()
        .for_each(|error| _ = types.claim(types::exception_name(&error.name), &error.name));
    for service in &api.services {
        // What every JVM object or service has, and so what a method of that shape would override.
        let taken = problems
            .namespace("close() getClass() hashCode() notify() notifyAll() toString() wait()");
        for method in service.methods.iter().filter(|it| it.params.is_empty()) {
            taken.claim(
                format!("{}()", camel(&method.name)),
                &format!("{}.{}", service.name, method.name),
            );
        }
    }
}
