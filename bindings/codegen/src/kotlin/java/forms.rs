//! The functions of a class that only Java sees. Each calls Kotlin's declaration.

use ropeway_schema::{Method, Param, Record, Type};

use super::names::{self, Names};
use super::{overloads, types};
use crate::code::{Code, emit};
use crate::exports::{self, Export, Kind};
use crate::kotlin::properties::{getter_name, jvm_name};
use crate::kotlin::types::{Source, error_field, escape, member, param_name};

/// The forms of one class, or of the free functions.
pub struct Forms<'a> {
    source: &'a Source<'a>,
    siblings: &'a [Record],
    /// Whether the static ones stand in a companion.
    has_companion: bool,
    forms: Vec<Form>,
}

struct Form {
    name: String,
    is_static: bool,
    /// What its doc comment links to.
    original: String,
    result: String,
    /// For how it is called, the conversion of its result, and its deprecation.
    method: Method,
    /// What Kotlin calls, reads or sets.
    target: String,
    inputs: Vec<Input>,
    overloads: Vec<Vec<usize>>,
}

struct Input {
    param: String,
    /// What is passed on, unless this is the receiver.
    argument: Option<String>,
    is_optional: bool,
}

impl Input {
    fn as_it_is(name: &str, ty: &str) -> Self {
        let (param, argument) = (format!("{name}: {ty}"), Some(format!("{name} = {name}")));
        Self { param, argument, is_optional: true }
    }
}

fn overloads_of(inputs: &[Input]) -> Vec<Vec<usize>> {
    overloads(&Vec::from_iter(inputs.iter().map(|it| it.is_optional)))
}

fn counts(overloads: &[Vec<usize>]) -> Vec<usize> {
    overloads.iter().map(Vec::len).collect()
}

impl<'a> Forms<'a> {
    /// Those of the exports of `owner`, and of its fields if it is a struct.
    pub fn of_exports(source: &'a Source<'a>, owner: Option<&str>, siblings: &'a [Record]) -> Self {
        let (api, name) = (source.api, owner.unwrap_or_default());
        let mut forms = Self { source, siblings, has_companion: owner.is_some(), forms: vec![] };
        let mut names = Names::of_exports(api, owner).with_getters(api, name);
        // The API's own names are served before those that are made up.
        let mut exports = exports::of(api, owner);
        exports.sort_by_key(|it| it.kind == Kind::Constructor);
        for export in exports.iter().filter(|it| it.method.role.is_none()) {
            forms.add_export(&mut names, export);
        }
        if let Some(record) = api.record(name) {
            forms.add_fields(&mut names, name, record, source.own(name, &[]));
        }
        forms
    }

    pub fn of_variant(
        source: &'a Source<'a>,
        owner: &str,
        variant: &Record,
        siblings: &'a [Record],
    ) -> Self {
        let mut forms = Self { source, siblings, has_companion: true, forms: vec![] };
        let mut names = Names::of_exports(source.api, Some(owner));
        for form in Self::of_exports(source, Some(owner), siblings).forms {
            names.claim(&form.name, &counts(&form.overloads));
        }
        // Where a type starts, these two are keywords.
        let class = match &*variant.name {
            name @ ("dynamic" | "suspend") => format!("`{name}`"),
            name => escape(name),
        };
        forms.add_fields(&mut names, owner, variant, class);
        forms
    }

    fn input(&self, name: &str, ty: &Type, is_optional: bool) -> Input {
        Input {
            param: format!("{name}: {}", types::name(self.source, ty, self.siblings)),
            argument: Some(format!("{name} = {name}{}", types::from_java(self.source, ty))),
            is_optional,
        }
    }

    fn add_export(&mut self, names: &mut Names, export: &Export<'_>) {
        let (source, Export { method, kind, .. }) = (self.source, *export);
        let owner = || source.own(export.owner.unwrap_or_default(), self.siblings);
        // An interface has no final members, so there the form is static and takes the value.
        let takes_self = names::is_in_interface(source.api, export);
        let this = takes_self.then(|| Input {
            param: format!("self: {}", owner()),
            argument: None,
            is_optional: false,
        });
        let input = |it: &Param| self.input(&param_name(method, it), &it.ty, it.default.is_some());
        let scope = |it: String| Input::as_it_is(&it, &(source.outside("ropeway.Scope") + "?"));
        let inputs = this.into_iter().chain(method.inputs().iter().map(input));
        let inputs = Vec::from_iter(inputs.chain(export.scope().map(scope)));

        let own = member(method.sets.as_ref().unwrap_or(&method.name));
        let is_of_object = export.owner.is_some_and(|it| source.api.is_object(it));
        let (name, target) = match kind {
            Kind::Constructor if is_of_object && !types::has_different(method) => return,
            Kind::Constructor if is_of_object => ("of".into(), owner()),
            Kind::Constructor => ("create".into(), "this.invoke".into()),
            _ if takes_self => (jvm_name(method), format!("self.{own}")),
            _ if export.owner.is_none() => (jvm_name(method), own.clone()),
            _ => (jvm_name(method), format!("this.{own}")),
        };
        let mut overloads = overloads_of(&inputs);
        let can_call = kind != Kind::Constructor
            && !method.asynchronous
            && !types::has_different(method)
            && !names::is_keyword(&name);
        let shorter = counts(&overloads[1..]);
        if can_call && (shorter.is_empty() || !takes_self && names.is_free(&name, &shorter)) {
            overloads.remove(0);
        }
        if overloads.is_empty() {
            return;
        }
        self.forms.push(Form {
            name: names.claim(&name, &counts(&overloads)),
            is_static: takes_self || !export.has_receiver(),
            original: if kind == Kind::Constructor { owner() } else { own },
            result: types::result(source, method, self.siblings),
            method: method.clone(),
            target,
            inputs,
            overloads,
        });
    }

    /// The getters and the constructor of a struct or variant.
    fn add_fields(&mut self, names: &mut Names, owner: &str, record: &Record, class: String) {
        let (source, is_error) = (self.source, self.source.api.error(owner).is_some());
        if !record.fields.iter().any(|it| types::differs(&it.ty)) {
            return;
        }
        let mut inputs = Vec::new();
        for field in &record.fields {
            let name = if is_error { error_field(&field.name) } else { member(&field.name) };
            inputs.push(self.input(&name, &field.ty, field.default.is_some()));
            if !types::differs(&field.ty) || types::is_unsigned(&field.ty) {
                continue;
            }
            let (returns, deprecated) = (Some(field.ty.clone()), field.deprecated.clone());
            self.forms.push(Form {
                name: Names::of_exports(source.api, Some(owner)).claim(&getter_name(&name), &[0]),
                is_static: false,
                result: types::name(source, &field.ty, self.siblings),
                method: Method { property: true, returns, deprecated, ..Method::default() },
                target: format!("this.{name}"),
                original: name,
                inputs: Vec::new(),
                overloads: vec![Vec::new()],
            });
        }
        inputs
            .extend(is_error.then(|| Input::as_it_is("message", &source.outside("kotlin.String"))));
        let overloads = overloads_of(&inputs);
        self.forms.push(Form {
            name: names.claim("of", &counts(&overloads)),
            is_static: true,
            result: class.clone(),
            method: Method { deprecated: record.deprecated.clone(), ..Method::default() },
            original: class.clone(),
            target: class,
            inputs,
            overloads,
        });
    }

    pub fn has_statics(&self) -> bool {
        self.forms.iter().any(|it| it.is_static)
    }

    pub fn write_members(&self, code: &mut Code) {
        self.forms.iter().filter(|it| !it.is_static).for_each(|it| self.write(code, it));
    }

    pub fn write_statics(&self, code: &mut Code) {
        self.forms.iter().filter(|it| it.is_static).for_each(|it| self.write(code, it));
    }

    fn write(&self, code: &mut Code, form: &Form) {
        let (source, Form { name, method, target, result, .. }) = (self.source, form);
        // Kotlin does not see what is from a version so far off, and Java does.
        source.suppress("NEWER_VERSION_IN_SINCE_KOTLIN");
        let [since, rename] =
            ["SinceKotlin", "jvm.JvmName"].map(|it| source.outside(&format!("kotlin.{it}")));
        let as_static = (form.is_static && self.has_companion)
            .then(|| format!(" @{}", source.outside("kotlin.jvm.JvmStatic")));
        for overload in &form.overloads {
            let inputs = || overload.iter().map(|it| &form.inputs[*it]);
            let params = Vec::from_iter(inputs().map(|it| it.param.clone()));
            let arguments = Vec::from_iter(inputs().filter_map(|it| it.argument.clone()));
            code.gap();
            source.describe(code, &format!("[{}], for Java.", form.original), &method.deprecated);
            emit!(
                code,
                "@{since}(\"999.9\") @{rename}(\"{name}\"){}",
                as_static.as_deref().unwrap_or("")
            );
            let open = format!("fun {name}_java(");
            if method.sets.is_some() {
                code.list(&open, &params, ") {");
                code.indented(|code| code.line(&arguments.concat().replacen("value", target, 1)));
                code.line("}");
                continue;
            }
            code.list(&open, &params, &format!("): {result} ="));
            // The arguments go on lines of their own if they are many.
            let whole = types::give(source, method, &format!("{target}\0"));
            let (before, after) = whole.split_once('\0').unwrap_or_default();
            code.indented(|code| match method.property {
                true => emit!(code, "{before}{after}"),
                false => code.list(&format!("{before}("), &arguments, &format!("){after}")),
            });
        }
    }
}
