//! `Fakes.kt`: a `fake` for each value and a class for each object, which fill in what a test does
//! not care about.

use std::cell::RefCell;

use ropeway_schema::{Enum, FlowKind, Method, Service, Type};

use super::services::overrides;
use super::types::{Source, companion, escape, member};
use crate::code::{Code, emit};
use crate::exports;
use crate::names::shouty;
use crate::zero::Zeros;

pub fn class_name(object: &str) -> String {
    format!("Fake{object}")
}

pub fn write<'a>(source: &Source<'a>, zeros: &Zeros<'a>, code: &mut Code) {
    let (api, filler) = (source.api, Filler { source, zeros, services: RefCell::default() });
    for record in &api.records {
        let name = escape(&record.name);
        let params = record.fields.iter().map(|it| {
            format!(
                "{}: {} = {}",
                member(&it.name),
                source.type_name(&it.ty, &[]),
                filler.zero(&it.ty)
            )
        });
        let arguments = Vec::from_iter(record.fields.iter().map(|it| member(&it.name)));
        code.seam();
        code.block_doc("What is left out is zero, empty, null or a first variant.");
        let head = format!("fun {name}.Companion.fake(");
        code.list(&head, &Vec::from_iter(params), &format!("): {name} ="));
        code.indented(|code| code.list(&format!("{name}("), &arguments, ")"));
    }
    for (item, variant) in api.enums.iter().filter_map(|it| Some((it, zeros.variant(it)?))) {
        let name = escape(&item.name);
        let case = if item.is_plain() { shouty(&variant.name) } else { escape(&variant.name) };
        let head = format!("fun {name}.{}.fake(): {name} = {name}.{case}", companion(item));
        code.seam();
        code.block_doc("The first variant that can be filled in.");
        match Vec::from_iter(variant.fields.iter().map(|it| filler.zero(&it.ty))) {
            arguments if arguments.is_empty() => code.line(&head),
            arguments => code.list(&format!("{head}("), &arguments, ")"),
        }
    }
    api.objects.iter().for_each(|object| filler.object(code, object));
    // Writing one can ask for more.
    for service in (0..).map_while(|index| filler.services.borrow().get(index).copied()) {
        filler.inert(code, service);
    }
}

struct Filler<'a, 'b> {
    source: &'b Source<'a>,
    zeros: &'b Zeros<'a>,
    /// Those that a zero has needed.
    services: RefCell<Vec<&'a Service>>,
}

impl<'a> Filler<'a, '_> {
    fn zero(&self, ty: &Type) -> String {
        let flow = |name| self.source.outside(&format!("kotlinx.coroutines.flow.{name}"));
        match ty {
            Type::Bool => "false".into(),
            Type::I8 | Type::I16 | Type::I32 | Type::I64 | Type::Isize | Type::Usize => "0".into(),
            Type::Uuid => self.source.type_name(ty, &[]) + "(0, 0)",
            Type::Url => self.source.type_name(ty, &[]) + "(\"https://example.com/\")",
            Type::Pair(first, second) => {
                let pair = self.source.outside("kotlin.Pair");
                format!("{pair}({}, {})", self.zero(first), self.zero(second))
            }
            Type::U8 | Type::U16 | Type::U32 | Type::U64 => "0u".into(),
            Type::F32 => "0f".into(),
            Type::F64 => "0.0".into(),
            Type::String => "\"\"".into(),
            Type::Bytes => "byteArrayOf()".into(),
            Type::Duration => self.source.type_name(ty, &[]) + ".ZERO",
            Type::Time => self.source.type_name(ty, &[]) + ".EPOCH",
            Type::Optional(_) => "null".into(),
            Type::Boxed(inner) => self.zero(inner),
            Type::List(_) => "emptyList()".into(),
            Type::Set(_) => "emptySet()".into(),
            Type::Map(..) => "emptyMap()".into(),
            Type::Value(name) => match self.source.api.error(name) {
                Some(error) => self.error(error),
                None => format!("{}.fake()", escape(name)),
            },
            Type::Object(name) => format!("{}()", class_name(name)),
            Type::Flow(FlowKind::Cold, ..) => flow("emptyFlow") + "()",
            Type::Flow(FlowKind::Shared, ..) => flow("MutableSharedFlow") + "()",
            Type::Flow(FlowKind::State, item, _) => {
                format!("{}({})", flow("MutableStateFlow"), self.zero(item))
            }
            Type::Service(name) => {
                let mut services = self.services.borrow_mut();
                if services.iter().all(|it| it.name != *name) {
                    services.extend(self.source.api.service(name));
                }
                format!("{name}_Fake()")
            }
        }
    }

    fn error(&self, error: &'a Enum) -> String {
        let (class, Some(variant)) = (self.source.own(&error.name, &[]), self.zeros.variant(error))
        else {
            return String::new();
        };
        let fields = variant.fields.iter().filter(|_| !variant.flat).map(|it| self.zero(&it.ty));
        let case =
            if error.is_struct { String::new() } else { format!(".{}", escape(&variant.name)) };
        format!("{class}{case}({})", Vec::from_iter(fields).join(", "))
    }

    fn inert(&self, code: &mut Code, service: &Service) {
        code.gap();
        emit!(code, "internal class {}_Fake : {}", service.name, escape(&service.name));
        self.methods(code, &self.source.api.selectors(service));
    }

    fn object(&self, code: &mut Code, Service { name, .. }: &Service) {
        code.gap();
        code.block_doc(&format!("A [{name}] that needs no native library. Its methods do nothing, and give zeros: override those that matter."));
        emit!(
            code,
            "open class {} : {}({}())",
            class_name(name),
            escape(name),
            self.source.outside("ropeway.Backing")
        );
        let exports = exports::of(self.source.api, Some(name));
        let methods = exports
            .iter()
            .filter(|it| it.has_receiver() && it.method.role.is_none() && !it.is_close());
        self.methods(code, &Vec::from_iter(methods.map(|it| (it.selector, it.method))));
    }

    /// The body of a class whose methods do nothing, and give zeros.
    fn methods(&self, code: &mut Code, methods: &[(usize, &Method)]) {
        code.optional_body(|code| {
            overrides(self.source, code, methods, |code, _, method| {
                method.returns.iter().for_each(|ty| emit!(code, "return {}", self.zero(ty)))
            })
        });
    }
}
