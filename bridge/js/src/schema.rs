//! The API that scripts know, under the names that they see. `ropeway generate typescript` declares
//! the same names.

use std::collections::BTreeSet;
use std::ptr;

use heck::ToLowerCamelCase;
use ropeway::{Error, Result};
use ropeway_core::{
    Body, CURRENT, Catalog, FLOW, HOT_FLOW, MethodInfo, READ, Registry, STATE_FLOW, ServiceInfo,
    WATCH,
};
use ropeway_schema::{Api, Enum, FlowKind, Mark, Method, Param, Record, Type};

/// What every service has, and what would make one look like a promise.
const TAKEN_METHODS: [&str; 4] = ["close", "constructor", "ownScope", "then"];

pub struct Schema {
    catalog: Catalog,
    pub api: Api,
}

/// What a call takes and gives. A collection gives its items, and nothing at the end.
#[derive(Clone, Default)]
pub struct Signature {
    pub name: String,
    pub params: Vec<Param>,
    pub returns: Option<Type>,
    pub error: Option<String>,
    pub is_property: bool,
}

/// Whether a method's result is a cold flow.
pub fn is_cold(returns: &Option<Type>) -> bool {
    matches!(returns, Some(Type::Flow(FlowKind::Cold, ..)))
}

/// Renames some members, which must still differ then.
fn rename<'a>(
    owner: &str,
    names: impl Iterator<Item = &'a mut String>,
    taken: &[&str],
) -> Result<()> {
    let mut seen = BTreeSet::new();
    for name in names {
        let mut camel = name.to_lower_camel_case();
        if !camel.starts_with(char::is_alphabetic) {
            camel.insert(0, 'n');
        }
        *name = if taken.contains(&&*camel) { camel + "_" } else { camel };
        if !seen.insert(name.clone()) {
            let message =
                format!("two members of `{owner}` would be `{name}` in JavaScript: rename one");
            return Err(Error::invalid(message));
        }
    }
    Ok(())
}

/// To scripts a setter is its property, with a parameter.
fn name_setters(methods: &mut [Method], declared: &[Method]) {
    for (place, setter) in declared.iter().enumerate() {
        if let Some(getter) = declared.iter().position(|it| Some(&it.name) == setter.sets.as_ref())
        {
            (methods[place].name, methods[place].property) = (methods[getter].name.clone(), true);
        }
    }
}

impl Schema {
    pub fn new(roots: impl FnOnce(&mut Registry)) -> Result<Self> {
        let catalog = Registry::catalog("ropeway", roots)?;
        let mut api = catalog.api.clone();
        for Record { name, fields, .. } in &mut api.records {
            rename(name, fields.iter_mut().map(|it| &mut it.name), &[])?;
        }
        for Enum { name, variants, .. } in api.enums.iter_mut().chain(&mut api.errors) {
            rename(name, variants.iter_mut().map(|it| &mut it.name), &[])?;
            for variant in variants {
                rename(name, variant.fields.iter_mut().map(|it| &mut it.name), &["kind"])?;
            }
        }
        for service in api.services.iter_mut().chain(&mut api.objects) {
            rename(
                &service.name,
                service.methods.iter_mut().map(|it| &mut it.name),
                &TAKEN_METHODS,
            )?;
        }
        for service in &api.services {
            let mut all = Vec::from_iter(api.selectors(service).iter().map(|it| it.1.name.clone()));
            rename(&service.name, all.iter_mut(), &TAKEN_METHODS)?;
        }
        for (service, declared) in
            api.services.iter_mut().chain(&mut api.objects).zip(catalog.api.referenced())
        {
            name_setters(&mut service.methods, &declared.methods);
        }
        Ok(Self { catalog, api })
    }

    pub fn service(&self, name: &str) -> Result<&'static ServiceInfo> {
        self.catalog.service(self.api.number(name) as u32).ok_or_else(|| {
            let names = self.api.services.iter().map(|it| &*it.name);
            let known = Vec::from_iter(names.filter(|it| *it != "RopewayPrelude")).join(", ");
            let message = format!(
                "scripts know no service `{name}`: add it with `Setup::service`; they know {known}"
            );
            Error::new(ropeway::ErrorKind::Binding, message)
        })
    }

    /// The service that a reference of this type crosses as.
    pub fn crossing(&self, ty: &Type) -> Result<&'static ServiceInfo> {
        match ty {
            Type::Service(name) | Type::Object(name) => self.service(name),
            Type::Flow(FlowKind::Cold, ..) => Ok(&FLOW),
            Type::Flow(FlowKind::State, ..) => Ok(&STATE_FLOW),
            _ => Ok(&HOT_FLOW),
        }
    }

    /// The methods of a service or object, inherited ones too, each with its selector.
    pub fn methods(&self, service: &str) -> Vec<(usize, &Method)> {
        self.api.service(service).map(|it| self.api.selectors(it)).unwrap_or_default()
    }

    pub fn method(&self, selector: u32) -> Option<&'static MethodInfo> {
        self.catalog.method(selector)
    }

    /// All that the API says of a method, under Rust's names.
    pub fn declared(&self, method: &MethodInfo) -> Option<&Method> {
        self.catalog.declared(method)
    }

    /// Whether an enum is a string to scripts.
    pub fn is_plain(&self, name: &str) -> bool {
        self.api.enums.iter().any(|it| it.name == name && it.is_plain())
    }

    /// That of `method`, on a service or flow of the type `receiver`.
    pub fn signature(&self, receiver: &Type, method: &MethodInfo) -> Result<Signature> {
        let selector =
            self.catalog.selector(method).filter(|_| !matches!(method.body, Body::Function(_)));
        let declared = selector.and_then(|it| self.api.methods().nth(it as usize)).map(|it| it.1);
        match (receiver, declared) {
            (Type::Flow(_, item, error), _) if method.service.is_flow() => {
                let mut params = Vec::new();
                let (name, returns) = if ptr::eq(method, &CURRENT) {
                    ("current", Type::List(item.clone()))
                } else if ptr::eq(method, &WATCH) {
                    ("watch", Type::U8)
                } else if ptr::eq(method, &READ) {
                    let name = "version".into();
                    params.push(Param { name, ty: Type::U64, mark: Mark::Lent, default: None });
                    ("current", Type::Pair(Type::U64.into(), item.clone()))
                } else {
                    ("collect", (**item).clone())
                };
                let (name, returns, error) = (name.into(), Some(returns), error.clone());
                Ok(Signature { name, params, returns, error, is_property: false })
            }
            (Type::Service(_) | Type::Object(_), Some(it)) if !method.service.is_flow() => {
                Ok(Signature {
                    name: it.name.clone(),
                    params: it.params.clone(),
                    returns: it.returns.clone(),
                    error: it.error.clone(),
                    is_property: it.property,
                })
            }
            _ => Err(Error::invalid(format!("`{method}` is not a method of this object"))),
        }
    }
}
