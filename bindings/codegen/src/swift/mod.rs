//! Swift: `Library.swift`, `Objects.swift`, `Functions.swift`, `Services.swift` and `Values.swift`
//! for users to read, and `Bridge.swift` behind them.

mod bridge;
mod check;
mod codecs;
mod coding;
mod conformances;
mod conveniences;
mod deprecation;
mod fakes;
mod identities;
mod literal;
mod members;
mod mocks;
mod package;
mod services;
mod types;
mod values;
mod weak;

pub use literal::string;
pub use package::PRIVACY;
use ropeway_schema::Api;
use types::Source;

use crate::code::Code;
use crate::names::{Problems, is_among, is_ascii_identifier};
use crate::zero::Zeros;
use crate::{File, Language, Options};

const MODULES: &str = "Foundation Ropeway RopewayDoor RopewayDoorFFI RopewayLink RopewayMocks \
    RopewayTesting RopewayWaist Swift";

/// The package's Swift modules. With mocks, all but `open` moves out of the main one, so that code
/// can use the types without linking the native library.
struct Modules {
    main: String,
    api: String,
    mocks: Option<String>,
}

impl Modules {
    fn new(main: String, has_mocks: bool) -> Self {
        let api = if has_mocks { format!("{main}API") } else { main.clone() };
        Self { api, mocks: has_mocks.then(|| format!("{main}Mocks")), main }
    }
}

pub fn generate(api: &Api, options: &Options, problems: &Problems) -> Vec<File> {
    let modules = Modules::new(options.namespace(api, Language::Swift), options.mocks);
    check::all(api, &modules, problems);
    let module = &modules.main;
    if options.uniffi.as_ref().is_some_and(|it| it.module.eq_ignore_ascii_case(module)) {
        problems.add(format!(
            "UniFFI's Swift module is called {module:?} too: set another `swift-module` in \
             `[package.metadata.ropeway]`"
        ));
    }

    let file = |module: &str, name: &str, imports: &str, write: &dyn Fn(&Source<'_>, &mut Code)| {
        let mut code = Code::new("  ");
        code.line(imports);
        // Only these, so that none of UniFFI's other names can clash with the runtime's.
        if let Some(uniffi) = &options.uniffi {
            for name in uniffi.homes.keys() {
                let kind =
                    if api.records.iter().any(|it| it.name == *name) { "struct" } else { "enum" };
                code.line(&format!("import {kind} {}.{}", uniffi.module, types::escape(name)));
            }
        }
        let (home, is_home) = (&*modules.api, module == modules.api);
        write(&Source { api, options, home, is_home }, &mut code);
        File { path: format!("Sources/{module}/{name}.swift"), content: code.finish() }
    };
    let (Modules { api: home, main, .. }, runtime) = (&modules, "@_spi(Generated) import Ropeway");
    let mut linked = format!("internal import {main}Entry\n{runtime}\n{runtime}Link");
    if options.mocks {
        linked += &format!("\n@_exported @_spi(Generated) import {home}");
    }
    let imports = &format!("import Foundation\n{runtime}");
    let mut files = vec![
        file(main, "Library", &linked, &services::library),
        file(home, "Services", imports, &services::write),
        file(home, "Values", "import Foundation\n@_exported import Ropeway", &values::write),
        file(home, "Bridge", imports, &bridge::write),
    ];
    if !api.objects.is_empty() {
        files.push(file(home, "Objects", imports, &members::objects));
    }
    if api.functions.iter().any(|it| !it.owner.as_ref().is_some_and(|it| api.is_object(it))) {
        files.push(file(home, "Functions", imports, &members::functions));
    }
    if let Some(module) = &modules.mocks {
        let zeros = Zeros::new(api, problems);
        let imports = &format!(
            "{imports}\n@_exported @_spi(Generated) import {home}\n@_exported @_spi(Generated) import RopewayMocks"
        );
        files.push(file(module, "Mocks", imports, &|it, code| mocks::write(it, &zeros, code)));
        files.push(file(module, "Fakes", imports, &|it, code| fakes::write(it, &zeros, code)));
    }
    files.extend(package::files(api, options, &modules));
    files
}

/// Whether the bindings can be a module of this name.
pub fn is_module(name: &str) -> bool {
    is_ascii_identifier(name) && !is_among(name, MODULES) && types::escape(name) == name
}
