//! What only Rust implements: the methods of objects and values, constructors, and functions.

use ropeway_schema::{Api, Method, Role, Type};

use crate::names::{beside_params, camel};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// An object's method, which is called on its handle.
    OfObject,
    /// A value's method, whose first parameter is the value.
    OfValue,
    Constructor,
    /// A type's other functions, and the free ones.
    Static,
}

#[derive(Clone, Copy)]
pub struct Export<'a> {
    pub selector: usize,
    pub owner: Option<&'a str>,
    pub method: &'a Method,
    pub kind: Kind,
    /// Whether a caller may name a scope for it.
    pub takes_scope: bool,
}

/// Those of a type, or else the free functions.
pub fn of<'a>(api: &'a Api, owner: Option<&'a str>) -> Vec<Export<'a>> {
    let object = owner.filter(|it| api.is_object(it)).and_then(|it| api.service(it));
    let methods = object.into_iter().flat_map(|it| api.selectors(it)).map(|(selector, method)| {
        Export { selector, owner, method, kind: Kind::OfObject, takes_scope: false }
    });
    let functions = api.functions_of(owner).into_iter().map(|(selector, function)| {
        let method = &function.method;
        let kind = match (function.is_constructor(), method.takes_value()) {
            (true, _) => Kind::Constructor,
            (_, true) => Kind::OfValue,
            _ => Kind::Static,
        };
        let mut types = method.params.iter().map(|it| &it.ty).chain(&method.returns);
        let needs_one = method.asynchronous || types.any(|it| api.reaches(it, Type::is_reference));
        let takes_scope = needs_one && method.role.is_none() && !method.property;
        Export { selector, owner, method, kind, takes_scope }
    });
    functions.chain(methods).collect()
}

/// Each object, and each other owner of functions. That of the free ones is none.
pub fn owners(api: &Api) -> Vec<Option<&str>> {
    let mut owners = Vec::from_iter(api.objects.iter().map(|it| Some(&*it.name)));
    for owner in api.functions.iter().rev().map(|it| it.owner.as_deref()) {
        owners.extend((!owners.contains(&owner)).then_some(owner));
    }
    owners
}

pub fn all(api: &Api) -> Vec<Export<'_>> {
    owners(api).into_iter().flat_map(|owner| of(api, owner)).collect()
}

/// The one that stands for a trait of `owner`.
pub fn role<'a>(api: &'a Api, owner: &'a str, role: Role) -> Option<Export<'a>> {
    of(api, Some(owner)).into_iter().find(|it| it.method.role == Some(role))
}

impl Export<'_> {
    /// The Rust item, for messages.
    pub fn origin(&self) -> String {
        self.owner.iter().map(|it| format!("{it}.")).collect::<String>() + &self.method.name
    }

    /// The function that makes its call, in Kotlin and Swift. No name of the API has an underscore.
    pub fn bridge(&self) -> String {
        format!("{}_{}", self.owner.unwrap_or("the_function"), camel(&self.method.name))
    }

    pub fn has_receiver(&self) -> bool {
        matches!(self.kind, Kind::OfObject | Kind::OfValue)
    }

    /// The name of its parameter for a scope, if it has one.
    pub fn scope(&self) -> Option<String> {
        self.takes_scope.then(|| beside_params("scope", self.method))
    }

    /// The arguments for [`Self::bridge`], given those for the receiver, the inputs and no scope.
    pub fn arguments(&self, this: &str, inputs: Vec<String>, none: &str) -> Vec<String> {
        let scope = (self.kind != Kind::OfObject).then(|| self.scope().unwrap_or(none.into()));
        self.has_receiver().then(|| this.into()).into_iter().chain(inputs).chain(scope).collect()
    }

    /// Whether it is an object's own `close`, which has no parameters and no result.
    pub fn is_close(&self) -> bool {
        let Method { name, asynchronous, params, returns, .. } = self.method;
        self.kind == Kind::OfObject
            && name == "close"
            && !asynchronous
            && params.is_empty()
            && returns.is_none()
    }
}
