//! An API as a tree of lines, with only what an app can depend on.

use ropeway_codegen::{Language, Options, sole_method};
use ropeway_schema::{Api, Enum, Literal, Mark, Method, Record, Type};

/// What a line describes. They are sorted in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Setting,
    Service,
    Object,
    Function,
    Record,
    Enum,
    Error,
    Extends,
    /// One of Rust's traits that a type passes on.
    Trait,
    Method,
    /// A function of a type that takes no `self`.
    Static,
    /// Another way to call a method, or to implement it.
    Form,
    Param,
    Variant,
    Field,
}

impl Kind {
    pub const WORDS: [(Self, &str); 15] = [
        (Self::Setting, "setting"),
        (Self::Service, "service"),
        (Self::Object, "object"),
        (Self::Function, "function"),
        (Self::Record, "record"),
        (Self::Enum, "enum"),
        (Self::Error, "error"),
        (Self::Extends, "extends"),
        (Self::Trait, "trait"),
        (Self::Method, "method"),
        (Self::Static, "static"),
        (Self::Form, "form"),
        (Self::Param, "param"),
        (Self::Variant, "variant"),
        (Self::Field, "field"),
    ];

    pub fn word(self) -> &'static str {
        Self::WORDS[self as usize].1
    }

    /// Whether an app can depend on its position among its like.
    pub fn is_ordered(self) -> bool {
        self >= Self::Param
    }

    /// Whether a line of this kind can stand below one of `parent`, or with none at the top.
    pub fn fits_in(self, parent: Option<Self>) -> bool {
        let is_type =
            matches!(parent, Some(Self::Object | Self::Record | Self::Enum | Self::Error));
        match self {
            Self::Setting | Self::Service | Self::Object | Self::Function => parent.is_none(),
            Self::Record | Self::Enum | Self::Error => parent.is_none(),
            Self::Extends => parent == Some(Self::Service),
            Self::Method => is_type || parent == Some(Self::Service),
            Self::Trait | Self::Static => is_type,
            Self::Form | Self::Param => {
                matches!(parent, Some(Self::Method | Self::Static | Self::Function))
            }
            Self::Variant => matches!(parent, Some(Self::Enum | Self::Error)),
            Self::Field => matches!(parent, Some(Self::Record | Self::Variant)),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Line {
    pub kind: Kind,
    pub name: String,
    /// Its type, and whatever else must not change.
    pub shape: String,
    pub default: Option<String>,
    pub parts: Vec<Line>,
}

fn line(kind: Kind, name: &str, shape: &str, parts: impl IntoIterator<Item = Line>) -> Line {
    Line {
        kind,
        name: name.into(),
        shape: shape.trim().into(),
        default: None,
        parts: sorted(parts),
    }
}

/// How the shape of what is deprecated ends.
pub const DEPRECATED: &str = "(deprecated)";

impl Line {
    fn noting(self, deprecated: &Option<String>) -> Self {
        let shape = format!("{} {}", self.shape, word(deprecated.is_some(), DEPRECATED));
        Self { shape: shape.trim().into(), ..self }
    }
}

/// Sorts by kind and name, but keeps the order that counts.
pub fn sorted(lines: impl IntoIterator<Item = Line>) -> Vec<Line> {
    let mut lines = Vec::from_iter(lines);
    lines.sort_by_cached_key(|it| (it.kind, (!it.kind.is_ordered()).then(|| it.name.clone())));
    lines
}

fn word(is_so: bool, word: &str) -> &str {
    if is_so { word } else { "" }
}

pub fn of(api: &Api, options: &Options) -> Vec<Line> {
    let [package, module] =
        [Language::Kotlin, Language::Swift].map(|it| options.namespace(api, it));
    let settings =
        [("library", &api.name), ("kotlin-package", &package), ("swift-module", &module)];
    let settings = settings.map(|(name, value)| line(Kind::Setting, name, value, []));
    let minimal = line(Kind::Setting, "swift-conformances", "minimal", []);
    let settings =
        settings.into_iter().chain(options.swift_minimal_conformances.then_some(minimal));
    let method = |kind, it: &Method| method(api, options, kind, it);
    let services = api.services.iter().map(|service| {
        let parents = service.parents.iter().map(|it| line(Kind::Extends, it, "", []));
        // With no default bodies, a service's one method is plainly the one.
        let is_mixed = api.selectors(service).iter().any(|it| it.1.has_body);
        let sole = sole_method(api, service).filter(|_| is_mixed);
        let methods = service.methods.iter().map(|it| {
            let mut made = method(Kind::Method, it);
            made.parts.extend((sole == Some(it)).then(|| line(Kind::Form, "closure", "", [])));
            Line { parts: sorted(made.parts), ..made }
        });
        let shape = [word(service.auto_release, "auto_release "), word(service.main, "main")];
        line(Kind::Service, &service.name, &shape.concat(), parents.chain(methods))
            .noting(&service.deprecated)
    });
    let with_exports = |mut owner: Line| {
        let own = api.objects.iter().filter(|it| it.name == owner.name).flat_map(|it| &it.methods);
        let functions = api.functions_of(Some(&owner.name)).into_iter().map(|(_, it)| &it.method);
        let methods = own.map(|it| (true, it)).chain(functions.map(|it| (it.takes_value(), it)));
        owner.parts.extend(methods.map(|(has_self, it)| match it.role {
            Some(role) => line(Kind::Trait, &format!("{role:?}"), "", []),
            None => method(if has_self { Kind::Method } else { Kind::Static }, it),
        }));
        Line { parts: sorted(owner.parts), ..owner }
    };
    let objects =
        api.objects.iter().map(|it| line(Kind::Object, &it.name, "", []).noting(&it.deprecated));
    let origin = |name| word(api.uniffi_values.contains(name), "uniffi ");
    let records = api.records.iter().map(|it| record(api, Kind::Record, it, origin(&it.name)));
    let variants = |kind, it: &Enum, shape| {
        let suffix: String = it.repr.iter().filter(|it| **it != Type::Isize).map(spell).collect();
        let variants = it.variants.iter().map(|variant| Line {
            default: variant.discriminant.map(|number| format!("{number}{suffix}")),
            ..record(api, Kind::Variant, variant, "")
        });
        line(kind, &it.name, shape, variants).noting(&it.deprecated)
    };
    let enums = api.enums.iter().map(|it| variants(Kind::Enum, it, origin(&it.name)));
    let errors =
        api.errors.iter().map(|it| variants(Kind::Error, it, word(it.is_struct, "struct")));
    let types = objects.chain(records).chain(enums).chain(errors).map(with_exports);
    let functions =
        api.functions_of(None).into_iter().map(|(_, it)| method(Kind::Function, &it.method));
    sorted(settings.into_iter().chain(services).chain(types).chain(functions))
}

fn method(api: &Api, options: &Options, kind: Kind, method: &Method) -> Line {
    let returns = method.returns.as_ref().map_or("()".into(), spell);
    let failure = match &method.error {
        Some(error) => format!(" throws {error}"),
        // Whatever it returns in Rust, a caller in Swift needs its `try`.
        None if method.fallible
            || !method.falls_back
                && (method.asynchronous || options.swift_refusal(api, method).is_some()) =>
        {
            String::new()
        }
        None => " infallible".into(),
    };
    let shape = [
        word(method.asynchronous, "async "),
        word(method.property, "property "),
        word(method.sets.is_some(), "setter "),
        &returns,
        &failure,
    ];
    let body = method.has_body.then(String::new);
    let forms =
        [("callback", &method.callback), ("blocking", &method.blocking), ("default", &body)];
    let forms = forms
        .into_iter()
        .filter_map(|(name, suffix)| Some(line(Kind::Form, name, suffix.as_ref()?, [])));
    let params = method.inputs().iter().map(|param| {
        let mark = match param.mark {
            Mark::Lent => word(api.reaches(&param.ty, Type::takes_mark), "lent "),
            Mark::Scoped => "scoped ",
            Mark::Escaping => "escaping ",
        };
        let default = default(api, &param.ty, &param.default);
        Line {
            default,
            ..line(Kind::Param, &param.name, &format!("{mark}{}", spell(&param.ty)), [])
        }
    });
    let default = method.returns.as_ref().and_then(|ty| default(api, ty, &method.fallback));
    Line { default, ..line(kind, &method.name, &shape.concat(), forms.chain(params)) }
        .noting(&method.deprecated)
}

fn record(api: &Api, kind: Kind, record: &Record, origin: &str) -> Line {
    let fields = record.fields.iter().filter(|_| !record.flat).map(|it| Line {
        default: default(api, &it.ty, &it.default),
        ..line(Kind::Field, &it.name, &spell(&it.ty), []).noting(&it.deprecated)
    });
    line(
        kind,
        &record.name,
        &[origin, word(record.positional, "positional"), word(record.flat, "flat")].concat(),
        fields,
    )
    .noting(&record.deprecated)
}

fn spell(ty: &Type) -> String {
    let head = match ty {
        Type::Value(name) => return name.clone(),
        Type::Object(name) => return format!("Arc<{name}>"),
        Type::Flow(_, item, Some(error)) => return format!("Flow<{}, {error}>", spell(item)),
        Type::Service(name) => return format!("dyn {name}"),
        Type::Optional(_) => "Option",
        Type::Boxed(_) => "Box",
        Type::List(_) => "List",
        Type::Set(_) => "Set",
        Type::Map(..) => "Map",
        Type::Pair(..) => "Pair",
        Type::Flow(kind, ..) => kind.name(),
        plain => return format!("{plain:?}").to_lowercase(),
    };
    format!("{head}<{}>", Vec::from_iter(ty.parts().into_iter().map(spell)).join(", "))
}

fn default(api: &Api, ty: &Type, encoded: &Option<Vec<u8>>) -> Option<String> {
    Some(literal(api, ty, &api.literal(ty, encoded.as_ref()?)?))
}

fn literal(api: &Api, ty: &Type, value: &Literal<'_>) -> String {
    if let Type::Boxed(inner) = ty {
        return literal(api, inner, value);
    }
    match value {
        Literal::Bool(value) => value.to_string(),
        Literal::Integer(value) => value.to_string(),
        Literal::Float(value) => format!("{value:?}"),
        // Unlike the `Debug` form, this does not change with Rust's tables of Unicode.
        Literal::String(text) => format!("\"{}\"", text.escape_default()),
        Literal::Bytes(bytes) => format!("{bytes:?}"),
        Literal::Seconds(seconds, nanos) => format!("{seconds} s {nanos} ns"),
        Literal::Items(items) => {
            let parts = ty.parts();
            let entry = |entry: &[Literal<'_>]| {
                Vec::from_iter(entry.iter().zip(&parts).map(|(it, ty)| literal(api, ty, it)))
                    .join(if matches!(ty, Type::Pair(..)) { ", " } else { ": " })
            };
            let entries = Vec::from_iter(items.chunks(parts.len()).map(entry)).join(", ");
            match ty {
                Type::Optional(_) if items.is_empty() => "None".into(),
                Type::Optional(_) => format!("Some({entries})"),
                Type::Pair(..) => format!("({entries})"),
                _ => format!("[{entries}]"),
            }
        }
        Literal::Fields(_, record, fields) => {
            // A field that is at its own default is left out, so that adding one changes nothing.
            let given = record
                .fields
                .iter()
                .zip(fields)
                .map(|(field, it)| (field, literal(api, &field.ty, it)));
            let given = given
                .filter(|(field, it)| default(api, &field.ty, &field.default).as_ref() != Some(it));
            let given = Vec::from_iter(given.map(|(field, it)| format!("{}: {it}", field.name)));
            if given.is_empty() {
                record.name.clone()
            } else {
                format!("{}({})", record.name, given.join(", "))
            }
        }
    }
}
