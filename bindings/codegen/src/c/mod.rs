//! C: one header, with the types, the functions, and the tables that describe them to the runtime.

mod fakes;
mod flows;
mod functions;
mod services;
mod tables;
mod types;
mod values;

use ropeway_schema::Api;
use tables::Tables;
use types::Header;

use crate::code::{Code, emit};
use crate::names::{Problems, snake};
use crate::{File, Options, Runtime};

pub fn generate(api: &Api, options: &Options, problems: &Problems) -> Vec<File> {
    if matches!(options.runtime, Runtime::Url(_)) {
        problems.add("C has no package to fetch a runtime from: use `--runtime none`, and share one ropeway.h".into());
    }
    problems.distinct_members(api, snake);
    let library = &api.name;
    let reserved = format!(
        "{library}_open {library}_ropeway_entry {library}_ropeway_invoke {library}_ropeway_library"
    );
    let header = Header::new(api, options.mocks, problems.namespace(&reserved));
    let tables = Tables::new(&header);

    let mut files = vec![file(library, "ropeway", |code| {
        emit!(code, "static inline const ropeway_library *{library}_ropeway_library(void);");
        values::write(&header, &tables, code);
        flows::write(&header, &tables, code);
        services::write(&header, &tables, code);
        functions::write(&header, code);
        tables.write(&header, options, code);
    })];
    if options.mocks {
        files.push(file(&format!("{library}_mocks"), library, |code| fakes::write(&header, code)));
    }
    files
}

fn file(name: &str, include: &str, body: impl FnOnce(&mut Code)) -> File {
    let mut code = Code::new("  ");
    let guard = format!("{}_ROPEWAY_H", name.to_uppercase());
    emit!(code, "#ifndef {guard}\n#define {guard}\n\n#include \"{include}.h\"\n");
    code.line("#ifdef __cplusplus\nextern \"C\" {\n#endif\n");
    body(&mut code);
    emit!(code, "\n#ifdef __cplusplus\n}}\n#endif\n\n#endif /* {guard} */");
    File { path: format!("{name}.h"), content: code.finish() }
}
