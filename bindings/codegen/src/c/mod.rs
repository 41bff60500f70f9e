//! C: one header, with the types, the functions, and the tables that describe them to the runtime.

mod defaults;
mod deprecation;
mod discriminants;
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

    let mut mocks = None;
    let main = file(api, library, "ropeway", |code| {
        emit!(code, "static inline const ropeway_library *{library}_ropeway_library(void);");
        values::write(&header, &tables, code);
        flows::write(&header, &tables, code);
        services::write(&header, &tables, code);
        functions::write(&header, code);
        mocks = options.mocks.then(|| {
            file(api, &format!("{library}_mocks"), library, |code| fakes::write(&header, code))
        });
        // Last, since their names give way to all others.
        discriminants::write(&header, code);
        defaults::write(&header, code);
        tables.write(&header, options, code);
    });
    [main].into_iter().chain(mocks).collect()
}

fn file(api: &Api, name: &str, include: &str, body: impl FnOnce(&mut Code)) -> File {
    let mut code = Code::new("  ");
    let guard = format!("{}_ROPEWAY_H", name.to_uppercase());
    emit!(code, "#ifndef {guard}\n#define {guard}\n\n#include \"{include}.h\"\n");
    code.line("#ifdef __cplusplus\nextern \"C\" {\n#endif\n");
    deprecation::quietly(api, &mut code, body);
    emit!(code, "\n#ifdef __cplusplus\n}}\n#endif\n\n#endif /* {guard} */");
    File { path: format!("{name}.h"), content: code.finish() }
}

#[cfg(test)]
mod tests {
    use ropeway_schema::{Enum, Field, Function, Method, Record, Type};

    use super::*;
    use crate::Language;

    fn record(name: &str, ty: Type, default: Option<Vec<u8>>) -> Record {
        let field = Field { name: "it".into(), doc: String::new(), deprecated: None, ty, default };
        Record { name: name.into(), fields: vec![field], ..Record::default() }
    }

    #[test]
    fn the_names_of_the_api_come_before_the_headers_own() {
        let function = |owner: Option<&str>, name: &str| Function {
            owner: owner.map(String::from),
            method: Method { name: name.into(), ..Method::default() },
        };
        let high = Record { name: "High".into(), discriminant: Some(3), ..Record::default() };
        let (variants, repr) = (vec![high], Some(Type::U8));
        let api = Api {
            name: "lib".into(),
            functions: vec![
                function(None, "level_discriminant"),
                function(Some("Url"), "defaults"),
            ],
            records: vec![
                record("Ours", Type::List(Type::Value("Url".into()).into()), None),
                record("Theirs", Type::List(Type::Url.into()), None),
                record("Url", Type::U8, Some(vec![7])),
            ],
            enums: vec![Enum { name: "Level".into(), variants, repr, ..Enum::default() }],
            ..Api::default()
        };
        let header = &crate::generate(&api, Language::C, &Options::default()).unwrap()[0].content;
        for part in [
            "lib_url_defaults(ropeway_scope scope",
            "lib_url_defaults_(void)",
            "lib_level_discriminant(ropeway_scope scope",
            "lib_level_discriminant_(lib_level value",
            "struct lib_list_of_url {\n  const lib_url *items;",
            "struct lib_list_of_url_ {\n  const ropeway_string *items;",
        ] {
            assert!(header.contains(part), "no `{part}` in {header}");
        }
    }
}
