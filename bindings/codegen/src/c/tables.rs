//! The tables that describe the header's layouts to the runtime, and the switch through which it
//! calls an implementer. The C compiler fills in each size and offset.

use std::collections::BTreeMap;

use ropeway_schema::{Enum, FlowKind, Method, Record, Service, Type};

use super::services::{method_name, offsets};
use super::types::{Header, const_pointer, pointee, unboxed};
use crate::Options;
use crate::code::{Code, emit};

struct Member {
    ty: usize,
    /// The expression for it.
    offset: String,
    /// What an error calls it.
    place: Option<String>,
}

impl Member {
    /// An item or a variant.
    fn bare(ty: usize) -> Self {
        Self { ty, offset: "0".into(), place: None }
    }
}

#[derive(Default)]
pub struct Tables {
    indexes: BTreeMap<Type, usize>,
    types: Vec<String>,
    members: Vec<String>,
    methods: Vec<String>,
}

impl Tables {
    pub fn new(header: &Header<'_>) -> Self {
        let mut tables = Self::default();
        // C has no empty array, so each table has an entry even for an API with no values.
        let filler = tables.add(header, &Type::Bool);
        tables.add_members(vec![Member::bare(filler)]);
        header.types.iter().for_each(|ty| _ = tables.add(header, ty));
        for (owner, method) in header.api.methods() {
            let params = method.params.iter().map(|it| Member {
                place: Some(format!("the parameter `{}`", it.name)),
                ..Member::bare(tables.index(unboxed(&it.ty)))
            });
            let range = tables.add_members(params.collect());
            let types = [
                method.returns.as_ref().map(unboxed).cloned(),
                method.error.clone().map(Type::Value),
            ];
            let [result, error] = types.map(|ty| {
                ty.map_or("ROPEWAY_NO_TYPE".into(), |ty| tables.add(header, &ty).to_string())
            });
            let Method { background, falls_back, name, .. } = method;
            let owner = owner.unwrap_or(&header.api.name);
            // A frame ends with its count of references.
            let frame = offsets(method).and_then(|it| Some(it.last()? + 4)).unwrap_or(0);
            tables.methods.push(format!(
                "{{{range}, {result}, {error}, {frame}, {background}, {falls_back}, \"{owner}.{name}\"}}"
            ));
        }
        tables
            .methods
            .push("{0, 0, ROPEWAY_NO_TYPE, ROPEWAY_NO_TYPE, 0, false, false, NULL}".into());
        tables
    }

    /// The index of a type that the API mentions.
    pub fn index(&self, ty: &Type) -> usize {
        self.indexes[ty]
    }

    /// Appends members, and gives their first index and count.
    fn add_members(&mut self, members: Vec<Member>) -> String {
        let range = format!("{}, {}", self.members.len(), members.len());
        for Member { ty, offset, place } in members {
            let place = place.map_or("NULL".into(), |it| format!("\"{it}\""));
            self.members.push(format!("{{{ty}, {offset}, {place}}}"));
        }
        range
    }

    /// Appends a record that the API has no name for.
    fn add_part(&mut self, c_type: &str, members: Vec<Member>) -> usize {
        let range = self.add_members(members);
        self.types.push(entry("RECORD", c_type, &range, None));
        self.types.len() - 1
    }

    fn add(&mut self, header: &Header<'_>, ty: &Type) -> usize {
        if let Some(index) = self.indexes.get(ty) {
            return *index;
        }
        // The place is taken first, since a type may lead back to itself.
        let index = self.types.len();
        self.indexes.insert(ty.clone(), index);
        self.types.push(String::new());
        self.types[index] = self.describe(header, ty);
        index
    }

    fn describe(&mut self, header: &Header<'_>, ty: &Type) -> String {
        let (api, c_type) = (header.api, header.type_name(ty));
        let mut at = |ty: &Type, owner: &str, field: &str| Member {
            offset: format!("offsetof({owner}, {field})"),
            ..Member::bare(self.add(header, ty))
        };
        let (kind, members) = match ty {
            Type::Bool => ("BOOL", vec![]),
            Type::String | Type::Url => ("STRING", vec![]),
            Type::Usize => ("USIZE", vec![]),
            Type::Isize => ("ISIZE", vec![]),
            Type::Uuid => ("UUID", vec![]),
            Type::Pair(first, second) => {
                ("RECORD", vec![at(first, &c_type, "first"), at(second, &c_type, "second")])
            }
            Type::Duration | Type::Time => (
                "RECORD",
                vec![at(&Type::U64, &c_type, "seconds"), at(&Type::U32, &c_type, "nanos")],
            ),
            Type::Optional(inner) if pointee(ty).is_none() => {
                ("OPTIONAL", vec![at(inner, &c_type, "value")])
            }
            Type::Map(key, item) => {
                let pair = format!("{c_type}_entry");
                let members = vec![at(key, &pair, "key"), at(item, &pair, "value")];
                ("LIST", vec![Member::bare(self.add_part(&pair, members))])
            }
            Type::Optional(_) => ("NULLABLE", self.inner(header, pointee(ty).unwrap_or(ty))),
            Type::Boxed(inner) => ("POINTER", self.inner(header, inner)),
            Type::Bytes => ("LIST", self.inner(header, &Type::U8)),
            Type::List(inner) | Type::Set(inner) => ("LIST", self.inner(header, inner)),
            Type::Flow(FlowKind::Cold, inner, error) => {
                let mut members = self.inner(header, inner);
                members.extend(
                    error.iter().flat_map(|it| self.inner(header, &Type::Value(it.clone()))),
                );
                ("FLOW", members)
            }
            Type::Flow(FlowKind::State, inner, _) => ("STATE_FLOW", self.inner(header, inner)),
            Type::Flow(_, inner, _) => ("HOT_FLOW", self.inner(header, inner)),
            Type::Service(name) | Type::Object(name) => {
                return entry("SERVICE", &c_type, &format!("{}, 0", api.number(name)), None);
            }
            Type::Value(name) if api.is_blank(name) => ("BLANK", vec![]),
            Type::Value(name) => match api.variants(name) {
                Some(item) if !header.goes_by_pointer(ty) => {
                    return plain(item, &c_type, item.has_text);
                }
                Some(item) => ("UNION", self.variants(header, item, &c_type)),
                None => (
                    "RECORD",
                    api.record(name)
                        .map(|it| self.fields(header, (it, name), &c_type, ""))
                        .unwrap_or_default(),
                ),
            },
            _ => ("NUMBER", vec![]),
        };
        let range = self.add_members(members);
        entry(
            kind,
            &c_type,
            &range,
            if let Type::Value(name) = ty { Some(api.has_text(name)) } else { None },
        )
    }

    fn inner(&mut self, header: &Header<'_>, ty: &Type) -> Vec<Member> {
        vec![Member::bare(self.add(header, ty))]
    }

    fn fields(
        &mut self,
        header: &Header<'_>,
        (record, title): (&Record, &str),
        owner: &str,
        path: &str,
    ) -> Vec<Member> {
        let offset = |name| format!("offsetof({owner}, {path}{})", header.member(name));
        record
            .fields
            .iter()
            .map(|field| Member {
                ty: self.add(header, &field.ty),
                offset: offset(&field.name),
                place: Some(format!("`{title}.{}`", field.name)),
            })
            .collect()
    }

    fn variants(&mut self, header: &Header<'_>, item: &Enum, c_type: &str) -> Vec<Member> {
        self.types.push(plain(item, &format!("{c_type}_tag"), false));
        let mut members = vec![Member::bare(self.types.len() - 1)];
        for variant in &item.variants {
            let fields = self.fields(
                header,
                (variant, &format!("{}::{}", item.name, variant.name)),
                c_type,
                &format!("as.{}.", header.member(&variant.name)),
            );
            members.push(Member::bare(self.add_part(c_type, fields)));
        }
        members
    }

    pub fn write(&self, header: &Header<'_>, options: &Options, code: &mut Code) {
        let name = &header.api.name;
        code.line("\n/* All below is private: it describes the types above to the runtime. */\n");
        emit!(code, "const void *{name}_ropeway_entry(void);");
        invoke(header, code);
        code.gap();
        code.block(&format!("static inline const ropeway_library *{name}_ropeway_library(void)"), |code| {
            let fingerprints = header.api.fingerprints().into_iter().map(|it| format!("\"{it}\""));
            code.list("static const char *const fingerprints[] = {", &Vec::from_iter(fingerprints.chain(["NULL".into()])), "};");
            code.list("static const ropeway_type types[] = {", &self.types, "};");
            code.list("static const ropeway_member members[] = {", &self.members, "};");
            code.list("static const ropeway_method methods[] = {", &self.methods, "};");
            let main_services = main_services(header, code);
            code.between("static const ropeway_library library = {", "};", |code| {
                emit!(code, "{}, {name}_ropeway_entry, fingerprints, types, members, methods, {main_services}, {name}_ropeway_invoke", options.protocol);
            });
            code.line("return &library;");
        });
    }
}

/// Writes the table of the `main` services, if there are any, and gives the expression for it.
fn main_services(header: &Header<'_>, code: &mut Code) -> &'static str {
    if !header.api.services.iter().any(|it| it.main) {
        return "NULL";
    }
    let name = |it: &Service| if it.main { format!("\"{}\"", it.name) } else { "NULL".into() };
    let names = Vec::from_iter(header.api.referenced().map(name));
    code.list("static const char *const main_services[] = {", &names, "};");
    "main_services"
}

/// A type that is `named` is the API's own, and that says whether it has a text.
fn entry(kind: &str, c_type: &str, range: &str, named: Option<bool>) -> String {
    let name = named.map_or("NULL, false".into(), |has_text| format!("\"{c_type}\", {has_text}"));
    format!("{{ROPEWAY_KIND_{kind}, sizeof({c_type}), {range}, {name}}}")
}

fn plain(item: &Enum, c_type: &str, has_text: bool) -> String {
    entry("ENUM", c_type, &format!("0, {}", item.variants.len()), Some(has_text))
}

fn invoke(header: &Header<'_>, code: &mut Code) {
    let params = [
        "uint32_t service",
        "uint32_t selector",
        "const void *methods",
        "void *user_data",
        "const void *arguments",
        "ropeway_call call",
    ];
    code.gap();
    code.list(
        &format!("static inline ropeway_status {}_ropeway_invoke(", header.api.name),
        &params.map(String::from),
        ") {",
    );
    code.indented(|code| {
        code.line(
            "(void)service, (void)selector, (void)methods, (void)user_data, (void)arguments;",
        );
        for (number, service) in
            header.implementable().filter(|(_, it)| !header.api.selectors(it).is_empty())
        {
            code.block(&format!("if (service == {number})"), |code| {
                emit!(
                    code,
                    "const {0}_methods *table = (const {0}_methods *)methods;",
                    header.named(&service.name)
                );
                code.block("switch (selector)", |code| {
                    for (selector, method) in header.api.selectors(service) {
                        code.block(&format!("case {selector}:"), |code| {
                            invoke_method(header, code, service, method)
                        });
                    }
                });
            });
        }
        code.line("return ropeway_call_fail(call, \"the header has no such method\");");
    });
    code.line("}");
}

fn invoke_method(header: &Header<'_>, code: &mut Code, service: &Service, method: &Method) {
    let function = format!("table->{}", method_name(header, method));
    let offsets = offsets(method);
    let arguments = method.params.iter().enumerate().map(|(position, param)| {
        if offsets.is_some() {
            return format!("scalar{position}");
        }
        let ty = unboxed(&param.ty);
        let star = if header.goes_by_pointer(ty) { "" } else { "*" };
        format!(
            "{star}({})((const void *const *)arguments)[{position}]",
            const_pointer(&header.type_name(ty))
        )
    });
    let arguments = [vec!["user_data".into()], arguments.collect(), vec!["call".into()]].concat();
    let message = format!("`{}.{}` is NULL in its table", service.name, method.name);
    if method.has_body {
        emit!(code, "if (call.id == 0) return {function} ? ROPEWAY_OK : ROPEWAY_DONE;");
    }
    emit!(code, "if (!{function}) return ropeway_call_fail(call, \"{message}\");");
    for (position, (param, offset)) in
        method.params.iter().zip(offsets.iter().flatten()).enumerate()
    {
        let (ty, name) = (header.type_name(&param.ty), format!("scalar{position}"));
        emit!(code, "{ty} {name};");
        emit!(code, "ropeway_copy(&{name}, (const uint8_t *)arguments + {offset}, sizeof {name});");
    }
    // In parentheses, since the name may be that of a function-like macro.
    code.list(&format!("return ({function})("), &arguments, ");");
}
