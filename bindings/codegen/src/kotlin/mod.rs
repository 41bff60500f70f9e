//! Kotlin: `Objects.kt`, `Functions.kt`, `Services.kt` and `Values.kt` for users to read, and
//! `Bridge.kt` behind them. `java` adds what Java needs.

mod bridge;
mod check;
mod codecs;
mod exceptions;
mod fakes;
mod java;
mod limits;
mod literal;
mod members;
mod objects;
mod project;
mod properties;
mod services;
mod split;
mod types;
mod uniffi;
mod values;

pub use literal::string;
pub use project::{escape, fakes_module, pom};
use ropeway_schema::Api;
use types::Source;
pub use types::class_name;

use crate::code::{Code, emit};
use crate::names::{Problems, is_among, is_ascii_identifier};
use crate::zero::Zeros;
use crate::{File, Language, Options};

pub fn generate(api: &Api, options: &Options, problems: &Problems) -> Vec<File> {
    let package = options.namespace(api, Language::Kotlin);
    check::all(api, &package, options.mocks, problems);
    if !limits::fits(api, problems) {
        return Vec::new();
    }
    let package: Vec<_> = package.split('.').map(types::escape).collect();
    let package = package.join(".");

    let file = |module: &str, name: &str, write: &dyn Fn(&Source<'_>, &mut Code)| {
        let (source, mut body, mut head) =
            (Source::new(api, options, &package), Code::new("    "), Code::new(""));
        write(&source, &mut body);
        // The bindings must use what is deprecated, and only the app's uses are to draw a warning.
        if api.has_deprecations() {
            ["DEPRECATION", "OVERRIDE_DEPRECATION"].into_iter().for_each(|it| source.suppress(it));
        }
        head.line("@file:kotlin.OptIn(ropeway.InternalRopewayApi::class)");
        if let suppressed @ [_, ..] = &source.suppressed()[..] {
            emit!(head, "@file:kotlin.Suppress({})", suppressed.join(", "));
        }
        emit!(head, "\npackage {package}\n");
        source.imports().iter().for_each(|import| emit!(head, "import {import}"));
        head.gap();
        let (head, pieces) = (head.finish(), body.finish_in_pieces(split::FILE_ROOM));
        Vec::from_iter((1..).zip(pieces).map(|(number, piece)| {
            let name = if number == 1 { name.into() } else { format!("{name}{number}") };
            // Libraries can share a package, and no type's name has a dollar. Java names the functions' class.
            let class = if name == "Functions" {
                types::functions_name(api)
            } else {
                format!("{}\\${name}", api.name)
            };
            File {
                path: format!("{module}/src/main/kotlin/{name}.kt"),
                content: format!("@file:kotlin.jvm.JvmName(\"{class}\")\n{head}{piece}"),
            }
        }))
    };
    let mut files = file(&api.name, "Services", &services::write);
    files.extend(file(&api.name, "Values", &values::write));
    files.extend(file(&api.name, "Bridge", &bridge::write));
    if !api.objects.is_empty() {
        files.extend(file(&api.name, "Objects", &objects::write));
    }
    if !api.functions_of(None).is_empty() {
        files.extend(file(&api.name, "Functions", &members::free_functions));
    }
    if api.services.iter().any(|it| java::needs_interface(api, it)) {
        files.extend(file(&api.name, "Java", &java::interfaces));
    }
    if options.mocks {
        let zeros = Zeros::new(api, problems);
        let write = |source: &Source<'_>, code: &mut Code| fakes::write(source, &zeros, code);
        files.extend(file(&fakes_module(&api.name), "Fakes", &write));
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
