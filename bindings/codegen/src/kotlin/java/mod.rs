//! What Java needs beside Kotlin's declarations, since it has no unsigned types, pairs, default
//! arguments or `suspend`.
//!
//! A class gets *forms*: functions that Java sees and Kotlin does not. A service gets a second
//! interface instead, so that its Kotlin implementers inherit nothing.

mod forms;
mod names;
mod services;
mod types;

pub use forms::Forms;
use ropeway_schema::{Record, Type};
pub use services::{interfaces, needs_interface};
pub use types::conversion_size;

use self::names::Names;
use super::properties::{self, jvm_name};
use super::types::Source;
use crate::code::{Code, emit};
use crate::exports::{Export, Kind};
use crate::names::has_default;

/// Gives Kotlin's declaration of an export another name on the JVM, if Java's form needs that one.
pub fn make_way(source: &Source<'_>, code: &mut Code, export: &Export<'_>) {
    if names::makes_way(source.api, export) {
        let target = if export.method.property { "get:" } else { "" };
        rename(source, code, target, &names::aside(&jvm_name(export.method)));
    }
}

/// Has Java read an unsigned field by its own getter, or else leaves that name to a form.
pub fn name_getter(source: &Source<'_>, code: &mut Code, owner: &str, field: &str, ty: &Type) {
    let getter = properties::getter_name(field);
    if types::is_unsigned(ty) {
        let name = Names::of_exports(source.api, Some(owner)).claim(&getter, &[0]);
        rename(source, code, "get:", &name);
    } else if types::differs(ty) && !types::is_mangled(ty) {
        rename(source, code, "get:", &names::aside(&getter));
    }
}

fn rename(source: &Source<'_>, code: &mut Code, target: &str, name: &str) {
    emit!(code, "@{target}{}(\"{name}\")", source.outside("kotlin.jvm.JvmName"));
}

/// What stands before `constructor` in an object's class.
pub fn constructor_overloads(source: &Source<'_>, export: &Export<'_>) -> String {
    let is_optional = has_default(export.method) || export.takes_scope;
    if export.kind != Kind::Constructor || !is_optional || types::has_different(export.method) {
        return String::new();
    }
    format!("@{} ", source.outside("kotlin.jvm.JvmOverloads"))
}

/// What stands between the name of a value's class and its fields. An error's text has a default.
pub fn field_overloads(source: &Source<'_>, record: &Record, is_error: bool) -> String {
    let is_optional = is_error || record.fields.iter().any(|it| it.default.is_some());
    if !is_optional || record.fields.iter().any(|it| types::differs(&it.ty)) {
        return String::new();
    }
    format!(" @{} constructor", source.outside("kotlin.jvm.JvmOverloads"))
}

/// Which of its parameters each overload has: all, and then one optional one fewer from the end.
fn overloads(is_optional: &[bool]) -> Vec<Vec<usize>> {
    let mut kept = Vec::from_iter(0..is_optional.len());
    let mut overloads = vec![kept.clone()];
    while let Some(last) = kept.iter().rposition(|it| is_optional[*it]) {
        kept.remove(last);
        overloads.push(kept.clone());
    }
    overloads
}

#[test]
fn optional_parameters_go_from_the_end() {
    assert_eq!(overloads(&[true, false, true]), [&[0, 1, 2][..], &[0, 1], &[1]]);
}
