//! `weakly`, and the class behind it, for each service that an app can pass to Rust in a call.

use ropeway_schema::{Service, Type};

use super::literal::fallback;
use super::services::{class, define, isolation, params, passing_on};
use super::types::Source;
use crate::code::{Code, emit};

fn is_passed(source: &Source<'_>, service: &Service) -> bool {
    let is_it = |ty: &Type| matches!(ty, Type::Service(name) if *name == service.name);
    let mut params = source.api.methods().flat_map(|(_, method)| &method.params);
    params.any(|param| source.api.reaches(&param.ty, is_it))
}

/// No function of the API can clash with it, since those have labels.
pub fn function(source: &Source<'_>, code: &mut Code, service: &Service) {
    if is_passed(source, service) {
        let (name, ty) = (&service.name, source.own(&service.name));
        code.gap();
        code.line(
            "/// Stands for `service`, and does not keep it alive. It closes when that has gone.",
        );
        code.block(&format!("public func weakly(_ service: any {ty}) -> any {ty}"), |code| {
            emit!(code, "{name}_Weak(service)")
        });
    }
}

/// Rust's calls go straight to the owner. These are for Swift's own, such as a mock's.
pub fn forwarder(source: &Source<'_>, code: &mut Code, service: &Service) {
    if !is_passed(source, service) {
        return;
    }
    let base =
        format!("{}<any {}>", source.outside("Ropeway.WeakForwarder"), source.own(&service.name));
    let sendable = format!("@unchecked {}", source.outside("Swift.Sendable"));
    let name = format!("{}_Weak", service.name);
    code.gap();
    class(source, code, ("", &name), service, (Some(&base), Some(&sendable)), |code| {
        for (_, method) in source.api.selectors(service) {
            let head = (&*isolation(source, service), method);
            define(source, code, head, &params(source, method), |code, method| {
                let (attempt, call) = (source.attempt(method), passing_on(source, method));
                if !method.falls_back {
                    return emit!(code, "{attempt}_ownerOrThrow(){call}");
                }
                match fallback(source, method) {
                    Some(value) => {
                        emit!(code, "guard let _it = _owner else {{ return {value} }}");
                        emit!(code, "return {attempt}_it{call}");
                    }
                    None => emit!(code, "{attempt}_owner?{call}"),
                }
            });
        }
    });
}
