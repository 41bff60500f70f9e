//! Swift: `Services.swift` and `Values.swift` for users to read, and `Bridge.swift` behind them.

mod bridge;
mod conveniences;
mod literal;
mod package;
mod services;
mod types;
mod values;

use ropeway_schema::Api;
use types::Source;

use crate::code::Code;
use crate::names::{
    Problems, camel, is_among, is_ascii_identifier, pascal, sole_method, type_names,
};
use crate::{File, Options};

const MODULES: &str = "Foundation Ropeway RopewayDoor RopewayDoorFFI RopewayWaist Swift";

pub fn generate(api: &Api, options: &Options, problems: &Problems) -> Vec<File> {
    let module = options.swift_module.clone().unwrap_or_else(|| pascal(&api.name) + "Kit");
    check(api, &module, problems);

    let source = Source { api, options };
    let file = |name: &str, imports: &str, write: fn(&Source<'_>, &mut Code)| {
        let mut code = Code::new("  ");
        code.line(imports);
        write(&source, &mut code);
        File { path: format!("Sources/{module}/{name}.swift"), content: code.finish() }
    };
    let mut files = vec![
        file("Services", "import Foundation\n@_spi(Generated) import Ropeway", services::write),
        file("Values", "import Foundation\n@_exported import Ropeway", values::write),
        file(
            "Bridge",
            &format!(
                "import Foundation\ninternal import {module}Entry\n@_spi(Generated) import Ropeway"
            ),
            bridge::write,
        ),
    ];
    files.extend(package::files(api, options, &module));
    files
}

fn check(api: &Api, module: &str, problems: &Problems) {
    if !is_ascii_identifier(module) || is_among(module, MODULES) || types::escape(module) != module
    {
        problems.add(format!(
            "{module:?} cannot be a Swift module: set `swift-module` in \
             `[package.metadata.ropeway]` to one like \"PricesKit\""
        ));
    }
    problems.distinct_members(api, camel);
    let types = problems.namespace(&format!("{module} {}", types::library_name(api)));
    type_names(api)
        .chain(api.errors.iter().map(|it| &*it.name))
        .for_each(|name| _ = types.claim(types::escape(name), name));
    for service in &api.services {
        if sole_method(api, service).is_some() {
            types.claim(format!("{}Closure", service.name), &service.name);
        }
        let taken = problems.namespace("close()");
        for method in service.methods.iter().filter(|it| it.params.is_empty()) {
            taken.claim(
                format!("{}()", camel(&method.name)),
                &format!("{}.{}", service.name, method.name),
            );
        }
    }
}
