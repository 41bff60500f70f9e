//! `Fakes.swift`: a `fake` for each value, which fills in what a test does not care about.

use ropeway_schema::{FlowKind, Type};

use super::mocks::class_name;
use super::types::{Source, member};
use super::values::arguments;
use super::{deprecation, literal};
use crate::code::{Code, emit};
use crate::zero::Zeros;

pub fn write<'a>(source: &Source<'a>, zeros: &Zeros<'a>, code: &mut Code) {
    for record in &source.api.records {
        let params = record.fields.iter().map(|it| {
            let (name, ty) = (member(&it.name), source.type_name(&it.ty));
            let unlabelled = if record.positional { "_ " } else { "" };
            format!("{unlabelled}{name}: {ty} = {}", zero(source, zeros, &it.ty))
        });
        code.gap();
        code.block(&format!("extension {}", source.own(&record.name)), |code| {
            code.line("/// What is left out is zero, empty, nil or a first case.");
            code.list("public static func fake(", &Vec::from_iter(params), ") -> Self {");
            let values = record.fields.iter().map(|it| member(&it.name));
            code.indented(|code| code.list("Self(", &arguments(record, values), ")"));
            code.line("}");
        });
    }
    for (item, variant) in source.api.enums.iter().filter_map(|it| Some((it, zeros.variant(it)?))) {
        let values =
            arguments(variant, variant.fields.iter().map(|it| zero(source, zeros, &it.ty)));
        code.gap();
        code.block(&format!("extension {}", source.own(&item.name)), |code| {
            code.line("/// The first case that can be filled in.");
            let case = deprecation::case(source, &item.name, variant);
            code.block("public static func fake() -> Self", |code| match case {
                case if values.is_empty() => emit!(code, ".{case}"),
                case => code.list(&format!(".{case}("), &values, ")"),
            });
        });
    }
}

/// An expression for the zero of a type that Swift can infer.
pub fn zero<'a>(source: &Source<'a>, zeros: &Zeros<'a>, ty: &Type) -> String {
    spell(source, zeros, ty, false)
}

fn spell<'a>(source: &Source<'a>, zeros: &Zeros<'a>, ty: &Type, is_key: bool) -> String {
    let part = |ty| spell(source, zeros, ty, is_key);
    match ty {
        Type::Uuid => literal::uuid(source, &[0; 16]),
        Type::Url => literal::url(source, "https://example.com/"),
        Type::Pair(first, second) => literal::pair(source, &[part(first), part(second)], is_key),
        Type::Bool => "false".into(),
        Type::String => "\"\"".into(),
        Type::Bytes => ".init()".into(),
        Type::Time => ".init(timeIntervalSince1970: 0)".into(),
        Type::Optional(_) => "nil".into(),
        Type::Boxed(inner) => part(inner),
        Type::List(_) | Type::Set(_) => "[]".into(),
        Type::Map(..) => "[:]".into(),
        Type::Value(name) => {
            match source.api.error(name).and_then(|it| Some((it, zeros.variant(it)?))) {
                None => ".fake()".into(),
                Some((error, variant)) => {
                    let values = arguments(
                        variant,
                        variant.fields.iter().map(|it| zero(source, zeros, &it.ty)),
                    );
                    match deprecation::case(source, name, variant) {
                        _ if error.is_struct => format!(".init({})", values.join(", ")),
                        case if values.is_empty() => format!(".{case}"),
                        case => format!(".{case}({})", values.join(", ")),
                    }
                }
            }
        }
        Type::Service(name) | Type::Object(name) => format!("{}(.autofill)", class_name(name)),
        Type::Flow(FlowKind::State, item, _) => {
            format!("._fake({})", spell(source, zeros, item, true))
        }
        Type::Flow(FlowKind::Shared, ..) => {
            format!("{}().flow", source.outside("Ropeway.MutableSharedFlow"))
        }
        Type::Flow(FlowKind::Cold, ..) => ".init([])".into(),
        _ => "0".into(),
    }
}
