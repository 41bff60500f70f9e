//! Names: their case, and the clashes that stop generation.

use std::cell::RefCell;
use std::collections::BTreeMap;

use heck::{ToLowerCamelCase, ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use ropeway_schema::{Api, Method, Service};

use crate::{Error, Language, exports};

pub fn camel(name: &str) -> String {
    identifier(name.to_lower_camel_case())
}

pub fn pascal(name: &str) -> String {
    identifier(name.to_upper_camel_case())
}

pub fn snake(name: &str) -> String {
    identifier(name.to_snake_case())
}

pub fn shouty(name: &str) -> String {
    identifier(name.to_shouty_snake_case())
}

/// Changing the case drops underscores, which may leave a digit first, or nothing.
fn identifier(name: String) -> String {
    if name.starts_with(char::is_alphabetic) { name } else { format!("n{name}") }
}

/// Whether `name` is one of the words in `list`.
pub fn is_among(name: &str, list: &str) -> bool {
    list.split_whitespace().any(|word| word == name)
}

/// `name`, with an underscore after it if it is one of the words in `taken`.
pub fn avoiding(name: String, taken: &str) -> String {
    if is_among(&name, taken) { name + "_" } else { name }
}

/// The name of a method's callback or blocking variant.
pub fn variant(method: &Method, suffix: &str) -> String {
    camel(&method.name) + suffix
}

/// `name`, with an underscore after it if a parameter of `method` has it.
pub fn beside_params(name: &str, method: &Method) -> String {
    let is_taken = method.inputs().iter().any(|param| camel(&param.name) == name);
    if is_taken { format!("{name}_") } else { name.into() }
}

/// Whether a caller may leave out any of its arguments.
pub fn has_default(method: &Method) -> bool {
    method.params.iter().any(|param| param.default.is_some())
}

/// The method that a closure can stand for: a service's only one, or its only one with no body.
pub fn sole_method<'a>(api: &'a Api, service: &'a Service) -> Option<&'a Method> {
    let mut methods = api.selectors(service);
    if methods.len() > 1 {
        methods.retain(|(_, it)| !it.has_body);
    }
    let [(_, method)] = methods[..] else { return None };
    (!method.property).then_some(method)
}

pub fn is_ascii_identifier(name: &str) -> bool {
    name.starts_with(|it: char| it.is_ascii_alphabetic())
        && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
}

/// The Rust names of an API's services, objects, records and enums.
pub fn type_names(api: &Api) -> impl Iterator<Item = &str> {
    let services = api.referenced().map(|it| &*it.name);
    services
        .chain(api.records.iter().map(|it| &*it.name))
        .chain(api.enums.iter().map(|it| &*it.name))
}

/// What a message calls a method that `service` has: it names the service that declares it.
pub fn origin(api: &Api, service: &Service, method: &Method) -> String {
    format!("{}.{}", api.declarer(method).unwrap_or(service).name, method.name)
}

/// Gathers all that is wrong, so that the user sees it at once.
pub struct Problems {
    language: Language,
    found: RefCell<Vec<String>>,
}

impl Problems {
    pub fn new(language: Language) -> Self {
        Self { language, found: RefCell::default() }
    }

    pub fn add(&self, problem: String) {
        let mut found = self.found.borrow_mut();
        if !found.contains(&problem) {
            found.push(problem);
        }
    }

    /// A set of names that must differ. `reserved` has those that the bindings use themselves.
    pub fn namespace(&self, reserved: &str) -> Namespace<'_> {
        let names = reserved.split_whitespace().map(|name| (name.to_owned(), None));
        Namespace { problems: self, names: RefCell::new(names.collect()) }
    }

    pub fn or<T>(self, value: T) -> Result<T, Error> {
        let found = self.found.into_inner();
        if found.is_empty() { Ok(value) } else { Err(Error(found)) }
    }
}

pub struct Namespace<'a> {
    problems: &'a Problems,
    /// Each with the Rust item that it was made from.
    names: RefCell<BTreeMap<String, Option<String>>>,
}

impl Namespace<'_> {
    /// `name`, with as many underscores after it as make it one that nothing has claimed.
    pub fn vacant(&self, mut name: String) -> String {
        while self.names.borrow().contains_key(&name) {
            name.push('_');
        }
        name
    }

    /// Takes `name` for the Rust item `origin`, and gives it back.
    pub fn claim(&self, name: String, origin: &str) -> String {
        let language = self.problems.language;
        match self.names.borrow_mut().insert(name.clone(), Some(origin.into())) {
            None => {}
            Some(None) => self.problems.add(format!(
                "`{origin}` would be `{name}` in {language:?}, which the bindings use already: rename it"
            )),
            Some(Some(first)) => self.problems.add(format!(
                "`{first}` and `{origin}` would both be `{name}` in {language:?}: rename one"
            )),
        }
        name
    }
}

impl Problems {
    /// Checks that the members of `owner` still differ once `convert` has renamed them.
    pub fn distinct<'a>(
        &self,
        owner: &str,
        members: impl IntoIterator<Item = &'a String>,
        convert: impl Fn(&str) -> String,
    ) {
        let namespace = self.namespace("");
        members
            .into_iter()
            .for_each(|name| _ = namespace.claim(convert(name), &format!("{owner}.{name}")));
    }

    /// [`Problems::distinct`], for the fields, variants, methods and parameters of a whole API.
    pub fn distinct_members(&self, api: &Api, convert: fn(&str) -> String) {
        let enums = || api.enums.iter().chain(&api.errors);
        for item in enums() {
            self.distinct(&item.name, item.variants.iter().map(|it| &it.name), convert);
        }
        for record in api.records.iter().chain(enums().flat_map(|it| &it.variants)) {
            self.distinct(&record.name, record.fields.iter().map(|it| &it.name), convert);
        }
        let of_services = api.services.iter().map(|service| {
            let lineage = api.lineage(service).into_iter();
            Vec::from_iter(
                lineage.flat_map(|it| it.methods.iter().map(|method| (&*it.name, method))),
            )
        });
        let of_exports = exports::owners(api).into_iter().map(|owner| {
            let name = owner.unwrap_or(&api.name);
            Vec::from_iter(exports::of(api, owner).iter().map(|it| (name, it.method)))
        });
        for methods in of_services.chain(of_exports) {
            let namespace = self.namespace("");
            for (owner, method) in methods {
                let suffixes = [&method.callback, &method.blocking].into_iter().flatten();
                for form in
                    [method.name.clone()].into_iter().chain(suffixes.map(|it| variant(method, it)))
                {
                    namespace.claim(convert(&form), &format!("{owner}.{form}"));
                }
                let owner = format!("{owner}.{}", method.name);
                self.distinct(&owner, method.inputs().iter().map(|it| &it.name), convert);
            }
        }
    }
}
