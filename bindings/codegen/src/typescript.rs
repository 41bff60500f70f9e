//! TypeScript: only declarations, since `ropeway-js` reads the API as it runs. It gives members the
//! same names.

use ropeway_schema::{Api, Enum, Field, FlowKind, Method, Service, Type};

use crate::code::{Code, emit};
use crate::names::{Problems, avoiding, camel, type_names};
use crate::{File, Options, Runtime};

/// What a parameter or a type cannot be called.
const KEYWORDS: &str = "any arguments await bigint boolean break case catch class const continue \
    debugger default delete do else enum eval export extends false finally for function globalThis if \
    implements import in instanceof interface let never new null number object package private \
    protected public return ropeway signal static string super switch symbol this throw true try \
    typeof undefined unknown var void while with yield";

pub fn generate(api: &Api, options: &Options, problems: &Problems) -> Vec<File> {
    if options.mocks || matches!(options.runtime, Runtime::Url(_)) {
        problems.add(
            "TypeScript has only declarations, so it takes neither `--mocks` nor a runtime's URL"
                .into(),
        );
    }
    problems.distinct_members(api, camel);
    let (source, mut code) = (Source(api), Code::new("  "));
    let types = problems.namespace("");
    source.names().for_each(|name| _ = types.claim(escape(name), name));
    code.block(&format!("declare module \"{}\"", api.name), |code| {
        code.line("import type * as ropeway from \"ropeway\";");
        api.referenced().for_each(|service| source.service(code, service));
        let structs = api.errors.iter().filter(|it| it.is_struct).flat_map(|it| &it.variants);
        for record in api.records.iter().chain(structs) {
            code.gap();
            let note = api.error(&record.name).map_or(&record.deprecated, |it| &it.deprecated);
            describe(code, &record.doc, note);
            let head = format!("export interface {}", escape(&record.name));
            code.block(&head, |code| source.fields(code, &record.fields, ""));
        }
        api.enums.iter().for_each(|item| source.union(code, item, item.is_plain()));
        api.errors.iter().filter(|it| !it.is_struct).for_each(|it| source.union(code, it, false));
    });
    code.gap();
    code.block("declare module \"ropeway\"", |code| {
        let ours = |name: &str| format!("import(\"{}\").{}", api.name, escape(name));
        code.block("export interface Services", |code| {
            for service in &api.services {
                describe(code, "", &service.deprecated);
                emit!(code, "{}: {};", service.name, ours(&service.name));
            }
        });
        code.gap();
        code.block("export interface Errors", |code| {
            for error in &api.errors {
                describe(code, "", &error.deprecated);
                emit!(code, "{}: ErrorClass<{}>;", error.name, ours(&error.name));
            }
        });
        source.constants(code, ours);
    });
    vec![File { path: format!("{}.d.ts", api.name), content: code.finish() }]
}

fn escape(name: &str) -> String {
    avoiding(name.into(), KEYWORDS)
}

/// Writes an item's doc comment, with its deprecation.
fn describe(code: &mut Code, doc: &str, deprecated: &Option<String>) {
    let Some(note) = deprecated else { return code.block_doc(doc) };
    // An `@` would start another tag.
    let note = Vec::from_iter(note.split_whitespace()).join(" ").replace('@', "\\@");
    code.block_doc(format!("{doc}\n@deprecated {note}").trim());
}

struct Source<'a>(&'a Api);

impl Source<'_> {
    fn names(&self) -> impl Iterator<Item = &str> {
        type_names(self.0).chain(self.0.errors.iter().map(|it| &*it.name))
    }

    /// A global name: short, unless one of the API's would hide it.
    fn global(&self, name: &str) -> String {
        if self.names().any(|it| it == name) { format!("globalThis.{name}") } else { name.into() }
    }

    fn type_name(&self, ty: &Type) -> String {
        let parts = || Vec::from_iter(ty.parts().iter().map(|it| self.type_name(it))).join(", ");
        match ty {
            Type::Bool => "boolean".into(),
            Type::I64 | Type::U64 => "bigint".into(),
            Type::String | Type::Uuid | Type::Url => "string".into(),
            Type::Bytes => self.global("Uint8Array"),
            Type::Time => self.global("Date"),
            Type::Optional(_) => parts() + " | null",
            Type::Boxed(_) => parts(),
            Type::List(_) => match parts() {
                union if union.ends_with(" | null") => format!("({union})[]"),
                item => item + "[]",
            },
            Type::Pair(..) => format!("[{}]", parts()),
            Type::Set(_) => format!("{}<{}>", self.global("Set"), parts()),
            Type::Map(..) => format!("{}<{}>", self.global("Map"), parts()),
            Type::Flow(kind, ..) => format!("ropeway.{}<{}>", kind.name(), parts()),
            Type::Value(name) if self.0.error(name).is_some() => {
                format!("ropeway.DeclaredError<{}>", escape(name))
            }
            Type::Value(name) | Type::Service(name) | Type::Object(name) => escape(name),
            _ => "number".into(),
        }
    }

    /// What `defaults` and `discriminant` can be asked for. `ours` names a type of the API.
    fn constants(&self, code: &mut Code, ours: impl Fn(&str) -> String) {
        code.gap();
        code.block("export interface Defaults", |code| {
            for record in &self.0.records {
                let fields = record.fields.iter().filter(|it| it.default.is_some());
                let keys = Vec::from_iter(fields.map(|it| format!("\"{}\"", camel(&it.name))));
                if !keys.is_empty() {
                    emit!(
                        code,
                        "{}: Pick<{}, {}>;",
                        record.name,
                        ours(&record.name),
                        keys.join(" | ")
                    );
                }
            }
        });
        code.gap();
        code.block("export interface Discriminants", |code| {
            for (name, repr) in
                self.0.enums.iter().filter_map(|it| Some((&it.name, it.repr.as_ref()?)))
            {
                emit!(
                    code,
                    "{name}: {{ variant: {}; number: {} }};",
                    ours(name),
                    self.type_name(repr)
                );
            }
        });
    }

    fn fields(&self, code: &mut Code, fields: &[Field], taken: &str) {
        for field in fields {
            describe(code, &field.doc, &field.deprecated);
            emit!(code, "{}: {};", avoiding(camel(&field.name), taken), self.type_name(&field.ty));
        }
    }

    fn union(&self, code: &mut Code, item: &Enum, is_plain: bool) {
        code.gap();
        describe(code, &item.doc, &item.deprecated);
        emit!(code, "export type {} =", escape(&item.name));
        code.indented(|code| {
            for (place, variant) in item.variants.iter().enumerate() {
                let kind = format!("\"{}\"", camel(&variant.name));
                let end = if place + 1 == item.variants.len() { ";" } else { "" };
                describe(code, &variant.doc, &variant.deprecated);
                if is_plain {
                    emit!(code, "| {kind}{end}");
                } else if variant.fields.is_empty() {
                    emit!(code, "| {{ kind: {kind} }}{end}");
                } else {
                    code.between("| {", &format!("}}{end}"), |code| {
                        emit!(code, "kind: {kind};");
                        self.fields(code, &variant.fields, "kind");
                    });
                }
            }
        });
    }

    fn service(&self, code: &mut Code, service: &Service) {
        let parents = match &service.parents[..] {
            [] if self.0.is_object(&service.name) => "ropeway.RustObject".into(),
            [] => "ropeway.Service".into(),
            parents => Vec::from_iter(parents.iter().map(|it| escape(it))).join(", "),
        };
        code.gap();
        describe(code, &service.doc, &service.deprecated);
        code.block(
            &format!("export interface {} extends {parents}", escape(&service.name)),
            |code| {
                for method in service.methods.iter().filter(|it| it.sets.is_none()) {
                    let setter =
                        service.methods.iter().find(|it| it.sets.as_ref() == Some(&method.name));
                    self.method(code, method, setter);
                }
            },
        );
    }

    fn method(&self, code: &mut Code, method: &Method, setter: Option<&Method>) {
        let name = match avoiding(camel(&method.name), "close constructor ownScope then") {
            // Bare, it would declare a constructor.
            name if name == "new" => "\"new\"".into(),
            name => name,
        };
        let result = method.returns.as_ref().map_or("void".into(), |it| self.type_name(it));
        describe(code, &method.doc, &method.deprecated);
        if let Some(setter) = setter {
            emit!(code, "get {name}(): {result};");
            describe(code, &setter.doc, &setter.deprecated);
            return emit!(code, "set {name}(value: {result});");
        }
        if method.property {
            return emit!(code, "readonly {name}: {result};");
        }
        let params = method
            .params
            .iter()
            .map(|it| format!("{}: {}", escape(&camel(&it.name)), self.type_name(&it.ty)));
        let can_cancel =
            method.asynchronous || matches!(method.returns, Some(Type::Flow(FlowKind::Cold, ..)));
        let signal = can_cancel.then(|| format!("signal?: {}", self.global("AbortSignal")));
        let result = if method.asynchronous {
            format!("{}<{result}>", self.global("Promise"))
        } else {
            result
        };
        code.list(
            &format!("{name}("),
            &Vec::from_iter(params.chain(signal)),
            &format!("): {result};"),
        );
    }
}
