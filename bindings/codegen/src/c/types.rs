//! How names, types and functions are spelled in C.

use std::collections::BTreeSet;

use ropeway_schema::{Api, Enum, FlowKind, Record, Service, Type};

use crate::code::Code;
use crate::names::{Namespace, avoiding, is_among, shouty, snake, type_names};

/// The keywords of C and C++, and the lower-case macros of their usual headers.
const KEYWORDS: &str = "alignas alignof and and_eq asm assert auto bitand bitor bool break case \
    catch char class co_await co_return co_yield compl complex concept const const_cast consteval \
    constexpr constinit continue decltype default delete do double dynamic_cast else enum errno \
    explicit export extern false float for friend goto i386 if imaginary inline int linux long \
    mutable namespace new noexcept noreturn not not_eq nullptr offsetof operator or or_eq private \
    protected public register reinterpret_cast requires restrict return short signed sizeof static \
    static_assert static_cast stderr stdin stdout struct switch template this thread_local throw \
    true try typedef typeid typename typeof typeof_unqual union unix unsigned using virtual void \
    volatile while xor xor_eq";

pub const ERROR: &str = "ropeway_error **error";

pub struct Header<'a> {
    pub api: &'a Api,
    /// Every type that the API mentions, at any depth.
    pub types: BTreeSet<Type>,
    pub globals: Namespace<'a>,
    has_mocks: bool,
    /// The API's types and functions, as they are spelled after the library's name.
    own_words: BTreeSet<String>,
}

impl<'a> Header<'a> {
    pub fn new(api: &'a Api, has_mocks: bool, globals: Namespace<'a>) -> Self {
        let signatures =
            api.methods().flat_map(|(_, it)| it.params.iter().map(|it| &it.ty).chain(&it.returns));
        let enums = api.enums.iter().chain(&api.errors).flat_map(|it| &it.variants);
        let fields = api.records.iter().chain(enums).flat_map(|it| &it.fields).map(|it| &it.ty);
        let (mut types, mut pending): (_, Vec<_>) =
            (BTreeSet::new(), signatures.map(unboxed).chain(fields).cloned().collect());
        while let Some(ty) = pending.pop() {
            if !types.contains(&ty) {
                pending.extend(ty.parts().into_iter().cloned());
                pending.extend(replay_cache(&ty));
                types.insert(ty);
            }
        }
        let named = type_names(api).chain(api.errors.iter().map(|it| &*it.name));
        let functions = api.functions.iter().map(|it| snake(&it.path()));
        let own_words = named.map(snake).chain(functions).collect();
        Self { api, types, globals, has_mocks, own_words }
    }

    /// What C can have a table of functions for, each with its number. A test may fake an object.
    pub fn implementable(&self) -> impl Iterator<Item = (usize, &'a Service)> {
        let objects = self.api.objects.iter().filter(|_| self.has_mocks);
        self.api.services.iter().chain(objects).enumerate()
    }

    /// The name of a field or parameter, which must hide no keyword and no type.
    pub fn member(&self, name: &str) -> String {
        let name = snake(name);
        let is_like_a_type = name.ends_with("_t")
            || ["ropeway", &self.api.name]
                .iter()
                .any(|it| name.starts_with(&format!("{it}_")) && self.is_type(&name));
        if is_like_a_type || is_among(&name, KEYWORDS) { name + "_" } else { name }
    }

    fn is_type(&self, name: &str) -> bool {
        name.starts_with("ropeway_") || self.types.iter().any(|ty| self.type_name(ty) == name)
    }

    /// The name of a parameter, which must also leave the function's own names free.
    pub fn param(&self, name: &str) -> String {
        avoiding(
            self.member(name),
            "arguments call done error job result scope self target user_data",
        )
    }

    /// The global name of a service, object, record, enum or error.
    pub fn named(&self, name: &str) -> String {
        format!("{}_{}", self.api.name, snake(name))
    }

    /// The global name that a type's functions start with.
    pub fn stem(&self, ty: &Type) -> String {
        format!("{}_{}", self.api.name, self.words(ty))
    }

    /// A type in words, as part of a name.
    pub fn words(&self, ty: &Type) -> String {
        let words = |ty| self.words(ty);
        let giving_way = |mut words: String| {
            while self.own_words.contains(&words) {
                words.push('_');
            }
            words
        };
        match ty {
            Type::Optional(inner) => format!("optional_{}", words(inner)),
            Type::Boxed(inner) => format!("boxed_{}", words(inner)),
            Type::List(inner) => format!("list_of_{}", words(inner)),
            Type::Set(inner) => format!("set_of_{}", words(inner)),
            Type::Map(key, item) => format!("map_of_{}_to_{}", words(key), words(item)),
            Type::Pair(first, second) => {
                giving_way(format!("pair_of_{}_and_{}", words(first), words(second)))
            }
            Type::Flow(kind, inner, error) => {
                let error: String = error.iter().map(|it| format!("_or_{}", snake(it))).collect();
                format!("{}_of_{}{error}", snake(kind.name()), words(inner))
            }
            Type::Value(name) | Type::Service(name) | Type::Object(name) => snake(name),
            Type::Usize | Type::Isize | Type::Uuid | Type::Url => {
                giving_way(format!("{ty:?}").to_lowercase())
            }
            _ => format!("{ty:?}").to_lowercase(),
        }
    }

    pub fn type_name(&self, ty: &Type) -> String {
        match ty {
            Type::Bool => "bool".into(),
            Type::I8 | Type::I16 | Type::I32 | Type::I64 => {
                format!("int{}_t", &self.words(ty)[1..])
            }
            Type::U8 | Type::U16 | Type::U32 | Type::U64 => {
                format!("uint{}_t", &self.words(ty)[1..])
            }
            Type::F32 => "float".into(),
            Type::F64 => "double".into(),
            Type::String | Type::Bytes | Type::Duration | Type::Time => {
                format!("ropeway_{}", self.words(ty))
            }
            Type::Usize => "size_t".into(),
            Type::Isize => "ptrdiff_t".into(),
            Type::Uuid => "ropeway_uuid".into(),
            Type::Url => "ropeway_string".into(),
            _ => pointee(ty)
                .map_or_else(|| self.stem(ty), |inner| const_pointer(&self.type_name(inner))),
        }
    }

    /// Whether an input of this type goes by pointer, as a struct of the API's own does.
    pub fn goes_by_pointer(&self, ty: &Type) -> bool {
        matches!(ty, Type::Value(name) if !self.api.enums.iter().any(|it| it.name == *name && it.is_plain()))
    }

    /// Declares an input, and gives the expression for its address.
    pub fn input(&self, ty: &Type, name: &str) -> (String, String) {
        match self.goes_by_pointer(ty) {
            true => (declare(&const_pointer(&self.type_name(ty)), name), name.into()),
            false => (declare(&self.type_name(ty), name), format!("&{name}")),
        }
    }

    pub fn output(&self, ty: &Type, name: &str) -> String {
        declare(&self.type_name(ty), &format!("*{name}"))
    }

    /// The constant of a variant.
    pub fn constant(&self, item: &Enum, variant: &Record) -> String {
        format!("{}_{}", self.named(&item.name).to_uppercase(), shouty(&variant.name))
    }

    /// The expression for the library's tables.
    pub fn library(&self) -> String {
        format!("{}_ropeway_library()", self.api.name)
    }

    /// Writes a function of the header. `head` is its return type and name, and `origin` the Rust
    /// item that it is for.
    pub fn function(
        &self,
        code: &mut Code,
        doc: &str,
        (head, origin): (String, &str),
        params: &[String],
        body: impl FnOnce(&mut Code),
    ) {
        code.gap();
        code.block_doc(doc);
        self.definition(code, (head, origin), params, body);
    }

    /// [`Self::function`], after its doc comment.
    pub fn definition(
        &self,
        code: &mut Code,
        (head, origin): (String, &str),
        params: &[String],
        body: impl FnOnce(&mut Code),
    ) {
        self.globals.claim(head.rsplit([' ', '*']).next().unwrap_or_default().into(), origin);
        code.list(&format!("static inline {head}("), params, ") {");
        code.indented(body);
        code.line("}");
    }

    /// Writes a function that only returns the status of the runtime's `callee`.
    pub fn forward(
        &self,
        code: &mut Code,
        doc: &str,
        (name, origin): (String, &str),
        params: &[String],
        callee: &str,
        arguments: &[&str],
    ) {
        let arguments: Vec<_> = arguments.iter().map(|it| (*it).to_owned()).collect();
        self.function(code, doc, (format!("ropeway_status {name}"), origin), params, |code| {
            code.list(&format!("return {callee}("), &arguments, ");");
        });
    }
}

/// The list that a shared flow's replay cache is read as.
pub fn replay_cache(ty: &Type) -> Option<Type> {
    match ty {
        Type::Flow(FlowKind::Shared, item, _) => Some(Type::List(item.clone())),
        _ => None,
    }
}

/// A parameter or result needs no box.
pub fn unboxed(ty: &Type) -> &Type {
    if let Type::Boxed(inner) = ty { unboxed(inner) } else { ty }
}

/// What a type points to, if it is a `Box` or an `Option` of one.
pub fn pointee(ty: &Type) -> Option<&Type> {
    match ty {
        Type::Boxed(inner) => Some(inner),
        Type::Optional(inner) if matches!(**inner, Type::Boxed(_)) => pointee(inner),
        _ => None,
    }
}

pub fn const_pointer(ty: &str) -> String {
    if ty.ends_with('*') { format!("{ty}const *") } else { format!("const {ty} *") }
}

pub fn declare(ty: &str, name: &str) -> String {
    if ty.ends_with('*') { format!("{ty}{name}") } else { format!("{ty} {name}") }
}
