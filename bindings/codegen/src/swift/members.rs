//! `Objects.swift` and `Functions.swift`: the declarations of exports. Each hands over to
//! `Bridge.swift`.

use std::ptr;

use ropeway_schema::{Role, Service};

use super::conveniences::Forms;
use super::deprecation;
use super::services::{define_documented, doc};
use super::types::{Source, escape, token};
use crate::code::{Code, emit};
use crate::exports::{self, Export, Kind};

pub fn objects(source: &Source<'_>, code: &mut Code) {
    let [base, handle] =
        ["RustObject", "Handle"].map(|it| source.outside(&format!("Ropeway.{it}")));
    // With mocks, a class in another module overrides its methods.
    let (class, access) =
        if source.options.mocks { ("open", "open ") } else { ("public final", "public ") };
    for Service { name, doc, .. } in &source.api.objects {
        let sendable = format!("@unchecked {}", source.outside("Swift.Sendable"));
        // Its `id` is its own property of that name, or else the runtime's.
        let identifiable = source.conforms().then(|| source.outside("Swift.Identifiable"));
        let parents =
            Vec::from_iter([base.clone()].into_iter().chain(identifiable).chain([sendable]));
        let head = format!("{class} class {}: {}", escape(name), parents.join(", "));
        deprecation::declare(source, code, (name, doc), |code| {
            code.block(&head, |code| {
                code.line("@_spi(Generated)");
                emit!(
                    code,
                    "public init(_handle: {handle}?) {{ super.init({}, _handle) }}",
                    token(name)
                );
                members(source, code, Some(name), access);
                equality(source, code, name);
            })
        });
        conformances(source, code, name);
    }
}

pub fn functions(source: &Source<'_>, code: &mut Code) {
    members(source, code, None, "public ");
    for owner in
        exports::owners(source.api).into_iter().flatten().filter(|it| !source.api.is_object(it))
    {
        if exports::of(source.api, Some(owner)).iter().any(|it| it.method.role.is_none()) {
            code.gap();
            code.block(&format!("extension {}", source.own(owner)), |code| {
                members(source, code, Some(owner), "public ")
            });
        }
        conformances(source, code, owner);
    }
}

/// `access` is that of the methods.
fn members<'a>(source: &Source<'a>, code: &mut Code, owner: Option<&'a str>, access: &str) {
    let all = exports::of(source.api, owner);
    for export in
        all.iter().filter(|it| it.method.role.is_none() && source.getter(it.method).is_none())
    {
        let is_static = export.kind == Kind::Static && owner.is_some();
        let (method, modifiers) =
            (export.method, if is_static { "public static " } else { "public " });
        let forms = Forms { source, method, export: Some(export), modifiers };
        if export.has_receiver() {
            let params = Vec::from_iter(forms.inputs(false).0.into_iter().chain(forms.scope()));
            let head = (&*doc(source, method), access, method);
            define_documented(source, code, head, &params, |code, method| {
                for export in all.iter().filter(|it| ptr::eq(it.method, method)) {
                    let forms = Forms { method, export: Some(export), ..forms };
                    code.line(&forms.bridged(export, forms.inputs(false).1))
                }
            });
        } else {
            forms.overload(code, None, false);
        }
        forms.write(code);
    }
}

/// The call of one of Rust's traits, which gives `nil` if it fails.
pub fn of_trait(
    source: &Source<'_>,
    owner: &str,
    role: Role,
    this: &str,
    other: Option<&str>,
) -> Option<String> {
    let call = |it: Export<'_>| {
        format!(
            "{}({})",
            it.bridge(),
            it.arguments(this, Vec::from_iter(other.map(String::from)), "nil").join(", ")
        )
    };
    exports::role(source.api, owner, role).map(call)
}

fn equality(source: &Source<'_>, code: &mut Code, name: &str) {
    let (eq, hash) = (
        of_trait(source, name, Role::Eq, "self", Some("$0")),
        of_trait(source, name, Role::Hash, "self", None),
    );
    if let Some(eq) = &eq {
        let (base, boolean) = (source.outside("Ropeway.RustObject"), source.outside("Swift.Bool"));
        code.gap();
        code.block(
            &format!("public override func _isEqual(to other: {base}) -> {boolean}"),
            |code| {
                emit!(
                    code,
                    "(other as? {}).flatMap {{ {eq} }} ?? super._isEqual(to: other)",
                    source.own(name)
                )
            },
        );
    }
    if eq.is_some() || hash.is_some() {
        // With Rust's equality alone, no hash but a constant one is sure to agree.
        let body: String = hash.iter().map(|it| format!(" hasher.combine({it}) ")).collect();
        code.gap();
        emit!(
            code,
            "public override func hash(into hasher: inout {}) {{{body}}}",
            source.outside("Swift.Hasher")
        );
    }
}

fn conformances(source: &Source<'_>, code: &mut Code, owner: &str) {
    let (name, outside) = (source.own(owner), |name| source.outside(&format!("Swift.{name}")));
    // An error has its text anyway.
    let display = of_trait(source, owner, Role::Display, "self", None);
    if let Some(display) = display.filter(|_| source.api.error(owner).is_none()) {
        code.gap();
        code.block(&format!("extension {name}: {}", outside("CustomStringConvertible")), |code| {
            emit!(
                code,
                "public var description: {} {{ {display} ?? \"{owner}\" }}",
                outside("String")
            )
        });
    }
    if let Some(compare) = of_trait(source, owner, Role::Ord, "lhs", Some("rhs")) {
        code.gap();
        code.block(&format!("extension {name}: {}", outside("Comparable")), |code| {
            emit!(
                code,
                "public static func < (lhs: {name}, rhs: {name}) -> {} {{ {compare} == -1 }}",
                outside("Bool")
            )
        });
    }
}
