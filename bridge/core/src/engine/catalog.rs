//! Numbers the services, objects, methods and errors of a library's API.

use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use ropeway_schema::{Api, Method};
use rustc_hash::FxHashMap;

use crate::base::error::{Error, Result};
use crate::engine::crossing::Crossing;
use crate::engine::cursor::Reader;
use crate::engine::handle::Arrival;
use crate::engine::hub::Link;
use crate::engine::info::{Kind, MethodInfo, ServiceInfo};

pub(crate) type ErrorText = fn(&mut Reader<'_>) -> Result<String>;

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
    /// The catalog of `api`, given each list in the order of its numbers.
    pub(crate) fn new(
        api: Api,
        services: Vec<&'static ServiceInfo>,
        methods: Vec<&'static MethodInfo>,
        error_texts: Vec<ErrorText>,
    ) -> Self {
        let selectors = methods.iter().map(|it| ptr::from_ref(*it).addr()).zip(0..).collect();
        Self {
            fingerprints: api.fingerprints().join(" "),
            api,
            services,
            methods,
            selectors,
            error_texts,
        }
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
    #[inline(always)]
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
        crossings: &[Crossing],
    ) -> Result<String> {
        let text = self.error_texts.get(number as usize);
        let text = text.ok_or_else(|| Error::invalid("the library has no such error"))?;
        let arrivals = Vec::from_iter(crossings.iter().map(|it| Arrival::home(it.again(link.hub))));
        link.hub.run(|| text(&mut Reader::new(Some(&link), payload, &arrivals)))
    }
}
