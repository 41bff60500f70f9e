//! The SwiftPM package around the bindings.

use ropeway_schema::Api;

use super::Modules;
use super::literal::string;
use crate::runtime::{SWIFT_DOOR, SWIFT_FOLDER};
use crate::{File, Native, Options, Runtime, Uniffi, VERSION};

/// The name under which Apple looks for a privacy manifest.
pub const PRIVACY: &str = "PrivacyInfo.xcprivacy";

pub fn files(api: &Api, options: &Options, modules: &Modules) -> Vec<File> {
    let Modules { main: module, api: home, mocks } = modules;
    let (library, entry) = (&api.name, format!("{module}Entry"));
    let mut files = entry_target(library, &entry).to_vec();
    let runtime = runtime(&options.runtime);
    let target = |name: &str, own: &[&str], product: &str| {
        let product = runtime.iter().map(|(_, package)| {
            format!(".product(name: \"{product}\", package: {})", string(package))
        });
        let dependencies = Vec::from_iter(own.iter().map(|it| string(it)).chain(product));
        format!(".target(name: \"{name}\", dependencies: [{}])", dependencies.join(", "))
    };
    let product = |name: &str, more: &[&str]| {
        let targets = Vec::from_iter([&name].into_iter().chain(more).map(|it| string(it)));
        format!("    .library(name: \"{name}\", targets: [{}]),\n", targets.join(", "))
    };

    let uniffi = Vec::from_iter(options.uniffi.iter().map(|it| &*it.module));
    let own = [&[&*entry], &*uniffi, mocks.as_ref().map(|_| &**home).as_slice()].concat();
    let (mut products, mut targets) =
        (product(module, &uniffi), vec![target(module, &own, "Ropeway")]);
    if let Some(content) = options.native.as_ref().and_then(|it| it.privacy.clone()) {
        files.push(File { path: format!("Sources/{module}/{PRIVACY}"), content });
        targets[0].pop();
        targets[0] += &format!(", resources: [.copy(\"{PRIVACY}\")])");
    }
    if let Some(mocks) = mocks {
        // UniFFI's module needs the native library, so it is left out unless it has some values.
        let has_values = options.uniffi.as_ref().is_some_and(|it| !it.homes.is_empty());
        targets.push(target(home, if has_values { &uniffi } else { &[] }, "RopewayAPI"));
        targets.push(target(mocks, &[home], "RopewayMocks"));
        products.extend([product(home, &[]), product(mocks, &[])]);
    }
    if let Some(uniffi) = &options.uniffi {
        targets.extend(uniffi_targets(uniffi, &entry, &mut files));
    }
    targets.extend(native_targets(library, module, options.native.as_ref()));

    let package = runtime.unwrap_or_default().0;
    let targets: String = targets.iter().map(|it| format!("    {it},\n")).collect();
    let manifest = format!(
        r#"// swift-tools-version: 6.0
import PackageDescription

let package = Package(
  name: "{module}",
  platforms: [.iOS(.v13), .macOS(.v10_15)],
  products: [
{products}  ],
  dependencies: [{package}],
  targets: [
{targets}  ]
)
"#
    );
    files.push(File { path: "Package.swift".into(), content: manifest });
    files
}

/// The dependency on the runtime, and the name by which SwiftPM knows it.
fn runtime(runtime: &Runtime) -> Option<(String, &str)> {
    let local = |path| (format!(".package(name: \"Ropeway\", path: {})", string(path)), "Ropeway");
    match runtime {
        Runtime::Bundled => Some(local(SWIFT_FOLDER)),
        Runtime::Path(path) => Some(local(path)),
        Runtime::Url(url) => {
            // SwiftPM knows a remote package by the last part of its address.
            let name = url.trim_end_matches('/').rsplit(['/', ':']).next().unwrap_or_default();
            let package = format!(".package(url: {}, exact: \"{VERSION}\")", string(url));
            Some((package, name.strip_suffix(".git").unwrap_or(name)))
        }
        Runtime::None => None,
    }
}

/// The files of the one target that names the native library's symbols.
fn entry_target(library: &str, name: &str) -> [File; 2] {
    let declare = |it| format!("const void *_Nonnull {library}_ropeway_{it}(void);\n");
    let header = format!("#pragma once\n\n{}{}", declare("entry"), declare("door"));
    let [header, mut source] = c_target(name, "entry", "entry.h", header);
    let door = || SWIFT_DOOR.lines().filter_map(|it| it.strip_prefix("// door: "));
    let declarations: String = door().map(|it| format!("void {it}(void);\n")).collect();
    let addresses: String = door().map(|it| format!("      {it},\n")).collect();
    source.content = format!(
        "#include \"entry.h\"\n\n// The runtime knows their real types.\n{declarations}\n\
         const void *{library}_ropeway_door(void) {{\n  static void (*const door[])(void) = {{\n\
         {addresses}  }};\n  return door;\n}}\n"
    );
    [header, source]
}

fn c_target(name: &str, stem: &str, header_name: &str, header: String) -> [File; 2] {
    let stub =
        format!("// SwiftPM wants a source file in each C target.\n#include \"{header_name}\"\n");
    [
        File { path: format!("Sources/{name}/include/{header_name}"), content: header },
        File { path: format!("Sources/{name}/{stem}.c"), content: stub },
    ]
}

/// The target that declares the library's entry, and whatever links the library.
fn native_targets(library: &str, module: &str, native: Option<&Native>) -> Vec<String> {
    let entry = |rest: String| format!(".target(name: \"{module}Entry\", {rest})");
    let Some(Native { path, system, download, .. }) = native else {
        return vec![entry(format!("linkerSettings: [.linkedLibrary(\"{library}\")]"))];
    };
    let mut settings = Vec::new();
    for (platform, arguments) in system {
        let condition: String =
            platform.iter().map(|it| format!(", .when(platforms: [.{it}])")).collect();
        for (place, argument) in arguments.iter().enumerate() {
            let setting = match argument.strip_prefix("-l") {
                _ if place > 0 && arguments[place - 1] == "-framework" => {
                    format!(".linkedFramework({}", string(argument))
                }
                Some("System" | "c" | "m") | None => continue,
                Some(name) => format!(".linkedLibrary({}", string(name)),
            };
            settings.push(format!("{setting}{condition})"));
        }
    }
    if path.ends_with(".xcframework") {
        let rest = format!(
            "dependencies: [\"{module}Native\"], linkerSettings: [{}]",
            settings.join(", ")
        );
        let source = match download {
            Some((url, checksum)) => format!("url: {}, checksum: \"{checksum}\"", string(url)),
            None => format!("path: {}", string(path)),
        };
        return vec![entry(rest), format!(".binaryTarget(name: \"{module}Native\", {source})")];
    }
    // Swift 6.0 has no binary targets on Linux.
    settings.insert(
        0,
        format!(
            ".unsafeFlags([\"-Xlinker\", Context.packageDirectory + {}])",
            string(&format!("/{path}"))
        ),
    );
    vec![entry(format!("linkerSettings: [{}]", settings.join(", ")))]
}

/// UniFFI wants the Swift of all its crates in one module, and a C module for each.
fn uniffi_targets(uniffi: &Uniffi, entry: &str, files: &mut Vec<File>) -> Vec<String> {
    let (module, mut dependencies, mut targets) = (&uniffi.module, vec![string(entry)], Vec::new());
    for File { path, content } in &uniffi.files {
        let Some(stem) = path.strip_suffix(".swift") else { continue };
        files.push(File { path: format!("Sources/{module}/{path}"), content: content.clone() });
        // Its settings can name the C module and the header apart.
        let c_module = content
            .split_once("#if canImport(")
            .and_then(|it| it.1.split_once(')'))
            .map_or(stem, |it| it.0);
        let contract =
            content.split_once("_uniffi_contract_version()").and_then(|it| it.0.rsplit(' ').next());
        let declares = |it: &&File| {
            it.path.ends_with(".h")
                && contract.is_some_and(|name| {
                    it.content.contains(&format!("{name}_uniffi_contract_version("))
                })
        };
        if let Some(header) = uniffi.files.iter().find(declares) {
            files.extend(c_target(c_module, "ffi", &header.path, header.content.clone()));
            targets.push(format!(".target(name: {})", string(c_module)));
            dependencies.push(string(c_module));
        }
    }
    let settings = "swiftSettings: [.swiftLanguageMode(.v5)]";
    targets.insert(
        0,
        format!(
            ".target(name: {}, dependencies: [{}], {settings})",
            string(module),
            dependencies.join(", ")
        ),
    );
    targets
}
