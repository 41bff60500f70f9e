//! Numbers the services, objects, methods and errors of a library's API.

use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use ropeway_schema::{Api, Function, Method};
use rustc_hash::FxHashMap;

use crate::registry::ErrorText;
use crate::{
    Arrival, Body, Departure, Error, Kind, Link, MethodInfo, Reader, Registry, Result, ServiceInfo,
};

/// A library's API, with the tables that turn a host's numbers into Rust's types and back.
pub struct Catalog {
    /// The API.
    pub api: Api,
    /// Its fingerprints, as bindings that match send them.
    pub fingerprints: String,
    services: Vec<&'static ServiceInfo>,
    methods: Vec<&'static MethodInfo>,
    /// By the address of a method's info.
    selectors: FxHashMap<usize, u32>,
    error_texts: Vec<ErrorText>,
}

impl Catalog {
    /// Walks all that `roots` adds.
    pub fn new(name: &str, roots: impl FnOnce(&mut Registry)) -> Result<Self> {
        let mut registry = Registry::default();
        roots(&mut registry);
        registry.finish();
        let Registry { mut api, mut services, mut functions, error_texts, mut problems, .. } =
            registry;
        api.name = name.into();
        api.aborts_on_panic = cfg!(panic = "abort");
        api.uniffi_values.sort();
        api.services.sort_by(|a, b| a.name.cmp(&b.name));
        api.objects.sort_by(|a, b| a.name.cmp(&b.name));
        api.records.sort_by(|a, b| a.name.cmp(&b.name));
        api.enums.sort_by(|a, b| a.name.cmp(&b.name));
        api.errors.sort_by(|a, b| a.name.cmp(&b.name));
        services.sort_by_key(|it| (it.kind == Kind::Object, it.name));

        // An object's methods keep the order of its blocks. A function's fingerprint is its own,
        // and so its place must follow from its name.
        let mut methods = Vec::from_iter(services.iter().flat_map(|it| it.methods));
        functions.sort_by_cached_key(|(owner, info, _)| {
            let is_function = matches!(info.body, Body::Function(_));
            (is_function, *owner, is_function.then_some(info.name))
        });
        for (owner, info, method) in functions {
            methods.push(info);
            match api.objects.iter_mut().find(|it| Some(&*it.name) == owner) {
                Some(object) if matches!(info.body, Body::Method(_)) => object.methods.push(method),
                _ => api.functions.push(Function { owner: owner.map(String::from), method }),
            }
        }

        problems.extend(api.problems());
        if !problems.is_empty() {
            return Err(Error::invalid(problems.join("\n")));
        }
        Ok(Self {
            fingerprints: api.fingerprints().join(" "),
            api,
            services,
            selectors: methods.iter().map(|it| ptr::from_ref(*it).addr()).zip(0..).collect(),
            methods,
            error_texts: error_texts.into_values().collect(),
        })
    }

    /// The service or object with this number.
    pub fn service(&self, number: u32) -> Option<&'static ServiceInfo> {
        self.services.get(number as usize).copied()
    }

    pub(crate) fn has(&self, service: &ServiceInfo) -> bool {
        let key = |it: &ServiceInfo| (it.kind == Kind::Object, it.name);
        let found = self.services.binary_search_by_key(&key(service), |it| key(it));
        found.is_ok_and(|number| ptr::eq(self.services[number], service))
    }

    /// The method with this selector.
    #[inline]
    pub fn method(&self, selector: u32) -> Option<&'static MethodInfo> {
        self.methods.get(selector as usize).copied()
    }

    /// The selector of a method of this API.
    #[inline]
    pub fn selector(&self, method: &MethodInfo) -> Option<u32> {
        let hint = method.selector_hint.load(Relaxed);
        if self.method(hint).is_some_and(|it| ptr::eq(it, method)) {
            Some(hint)
        } else {
            self.find_selector(method)
        }
    }

    #[cold]
    fn find_selector(&self, method: &MethodInfo) -> Option<u32> {
        let selector = *self.selectors.get(&ptr::from_ref(method).addr())?;
        method.selector_hint.store(selector, Relaxed);
        Some(selector)
    }

    /// All that the API says of a method.
    pub fn declared(&self, method: &MethodInfo) -> Option<&Method> {
        self.api.methods().nth(self.selector(method)? as usize).map(|(_, it)| it)
    }

    /// The number of the error that a method declares.
    pub fn error_of(&self, method: &MethodInfo) -> Option<u32> {
        let name = self.declared(method)?.error.as_ref()?;
        self.api.errors.iter().position(|it| it.name == *name).map(|number| number as u32)
    }

    /// The `Display` text of an encoded error of the type with this number, which may hold objects.
    pub fn error_text(
        &self,
        number: u32,
        link: Link<'_>,
        payload: &[u8],
        objects: &[Departure],
    ) -> Result<String> {
        let text = self.error_texts.get(number as usize);
        let text = text.ok_or_else(|| Error::invalid("the library has no such error"))?;
        let arrive = |it: &Departure| Arrival { handle: None, own: Some(it.object.0.clone()) };
        let arrivals = Vec::from_iter(objects.iter().map(arrive));
        link.hub.run(|| text(&mut Reader::new(Some(&link), payload, &arrivals)))
    }
}
