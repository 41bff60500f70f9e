//! The SwiftPM package around the bindings.

use ropeway_schema::Api;

use super::literal::string;
use crate::runtime::SWIFT_FOLDER;
use crate::{File, Options, Runtime, VERSION};

pub fn files(api: &Api, options: &Options, module: &str) -> Vec<File> {
    let local = |path| (format!(".package(name: \"Ropeway\", path: {})", string(path)), "Ropeway");
    let dependency = match &options.runtime {
        Runtime::Bundled => Some(local(SWIFT_FOLDER)),
        Runtime::Path(path) => Some(local(path)),
        Runtime::Url(url) => {
            // SwiftPM knows a remote package by the last part of its address.
            let name = url.trim_end_matches('/').rsplit(['/', ':']).next().unwrap_or_default();
            let package = format!(".package(url: {}, exact: \"{VERSION}\")", string(url));
            Some((package, name.strip_suffix(".git").unwrap_or(name)))
        }
        Runtime::None => None,
    };
    let (package, product) = dependency
        .map(|(package, name)| {
            (package, format!(", .product(name: \"Ropeway\", package: {})", string(name)))
        })
        .unwrap_or_default();
    let library = &api.name;
    let manifest = format!(
        r#"// swift-tools-version: 6.0
import PackageDescription

let package = Package(
  name: "{module}",
  platforms: [.iOS(.v13), .macOS(.v10_15)],
  products: [.library(name: "{module}", targets: ["{module}"])],
  dependencies: [{package}],
  targets: [
    .target(name: "{module}", dependencies: ["{module}Entry"{product}]),
    .target(name: "{module}Entry", linkerSettings: [.linkedLibrary("{library}")]),
  ]
)
"#
    );
    let header = format!("#pragma once\n\nconst void *_Nonnull {library}_ropeway_entry(void);\n");
    let stub = "// SwiftPM wants a source file in each C target.\n#include \"entry.h\"\n".into();
    vec![
        File { path: "Package.swift".into(), content: manifest },
        File { path: format!("Sources/{module}Entry/include/entry.h"), content: header },
        File { path: format!("Sources/{module}Entry/entry.c"), content: stub },
    ]
}
