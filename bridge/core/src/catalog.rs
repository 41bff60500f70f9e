//! Gathers a library's API by walking its types, and numbers its services and methods.

use std::any::{TypeId, type_name};
use std::collections::BTreeMap;
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use ropeway_schema::{Api, Enum, Record, Type};
use rustc_hash::FxHashMap;

use crate::{Error, Failure, MethodInfo, Reader, Result, Service, ServiceInfo, Writer, catch};

type ErrorText = fn(&mut Reader<'_>) -> Result<String>;

/// Collects each type the first time that the walk meets it.
#[derive(Default)]
pub struct Registry {
    api: Api,
    seen: BTreeMap<&'static str, (TypeId, &'static str)>,
    services: Vec<&'static ServiceInfo>,
    error_texts: BTreeMap<&'static str, ErrorText>,
    problems: Vec<String>,
}

impl Registry {
    /// Adds a service, and all that it reaches.
    pub fn service<S: Service + ?Sized>(&mut self) -> Type {
        if self.is_new::<S>(S::info().name) {
            let service = S::describe(self);
            self.api.services.push(service);
            self.services.push(S::info());
        }
        Type::Service(S::info().name.into())
    }

    /// Adds the struct `T`.
    pub fn record<T: 'static>(
        &mut self,
        name: &'static str,
        build: fn(&mut Self) -> Record,
    ) -> Type {
        if self.is_new::<T>(name) {
            let record = build(self);
            self.api.records.push(record);
        }
        Type::Value(name.into())
    }

    /// Adds the enum `T`.
    pub fn variants<T: 'static>(
        &mut self,
        name: &'static str,
        build: fn(&mut Self) -> Enum,
    ) -> Type {
        if self.is_new::<T>(name) {
            let item = build(self);
            self.api.enums.push(item);
        }
        Type::Value(name.into())
    }

    /// Says that hosts have UniFFI's class for a struct or enum.
    pub fn mark_uniffi(&mut self, ty: Type) -> Type {
        if let Type::Value(name) = &ty
            && !self.api.uniffi_values.contains(name)
        {
            self.api.uniffi_values.push(name.clone());
        }
        ty
    }

    /// Adds the error `E`, unless hosts see none of its variants.
    pub fn error<E: Failure>(
        &mut self,
        name: &'static str,
        build: fn(&mut Self) -> Enum,
    ) -> Option<String> {
        if self.is_new::<E>(name) {
            let item = build(self);
            if !item.variants.is_empty() {
                self.api.errors.push(item);
                self.error_texts.insert(name, |reader| Ok(E::decode(reader)?.to_string()));
            }
        }
        self.error_texts.contains_key(name).then(|| name.into())
    }

    /// Encodes the default of the parameter or field `name`.
    pub fn encode_default(
        &mut self,
        name: &str,
        write: impl FnOnce(&mut Writer<'_>) -> Result<()>,
    ) -> Option<Vec<u8>> {
        let frame = catch(|| Writer::plain(write));
        let note = |error: &Error| {
            self.problems.push(format!("`{name}` cannot have this default: {error}"))
        };
        frame.inspect_err(note).ok().map(|frame| frame.payload.clone())
    }

    fn is_new<T: ?Sized + 'static>(&mut self, name: &'static str) -> bool {
        let (id, path) = (TypeId::of::<T>(), type_name::<T>());
        let Some((first_id, first_path)) = self.seen.get(name) else {
            self.seen.insert(name, (id, path));
            return true;
        };
        let problem = format!("`{first_path}` and `{path}` have the same name: rename one");
        if *first_id != id && !self.problems.contains(&problem) {
            self.problems.push(problem);
        }
        false
    }
}

/// A library's API, with the tables that turn a host's numbers into Rust's types and back.
pub struct Catalog {
    /// The API.
    pub api: Api,
    /// Its fingerprints, as bindings that match send them.
    pub fingerprints: String,
    services: Vec<&'static ServiceInfo>,
    methods: Vec<&'static MethodInfo>,
    /// By the address of a service's info.
    first_selectors: FxHashMap<usize, u32>,
    error_texts: Vec<ErrorText>,
}

impl Catalog {
    /// Walks the services that `roots` adds.
    pub fn new(name: &str, roots: impl FnOnce(&mut Registry)) -> Result<Self> {
        let mut registry = Registry::default();
        roots(&mut registry);
        let Registry { mut api, mut services, error_texts, mut problems, .. } = registry;
        api.name = name.into();
        api.aborts_on_panic = cfg!(panic = "abort");
        api.uniffi_values.sort();
        api.services.sort_by(|a, b| a.name.cmp(&b.name));
        api.records.sort_by(|a, b| a.name.cmp(&b.name));
        api.enums.sort_by(|a, b| a.name.cmp(&b.name));
        api.errors.sort_by(|a, b| a.name.cmp(&b.name));
        problems.extend(api.problems());
        if !problems.is_empty() {
            return Err(Error::invalid(problems.join("\n")));
        }

        services.sort_by_key(|service| service.name);
        let (mut methods, mut first_selectors) = (Vec::new(), FxHashMap::default());
        for service in &services {
            first_selectors.insert(ptr::from_ref(*service).addr(), methods.len() as u32);
            methods.extend(service.methods);
        }
        let error_texts = error_texts.into_values().collect();
        Ok(Self {
            fingerprints: api.fingerprints().join(" "),
            api,
            services,
            methods,
            first_selectors,
            error_texts,
        })
    }

    /// The service with this number.
    pub fn service(&self, number: u32) -> Option<&'static ServiceInfo> {
        self.services.get(number as usize).copied()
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
        let selector = self.first_selector(method.service)? + method.index as u32;
        method.selector_hint.store(selector, Relaxed);
        Some(selector)
    }

    #[inline]
    pub(crate) fn first_selector(&self, service: &ServiceInfo) -> Option<u32> {
        self.first_selectors.get(&ptr::from_ref(service).addr()).copied()
    }

    /// The number of the error that a method declares.
    pub fn error_of(&self, method: &MethodInfo) -> Option<u32> {
        let name =
            self.api.service(method.service.name)?.methods.get(method.index)?.error.as_ref()?;
        self.api.errors.iter().position(|it| it.name == *name).map(|number| number as u32)
    }

    /// The `Display` text of an encoded error of the type with this number.
    pub fn error_text(&self, number: u32, payload: &[u8]) -> Result<String> {
        let text = self.error_texts.get(number as usize);
        let text = text.ok_or_else(|| Error::invalid("the library has no such error"))?;
        Reader::new(None, payload, &[]).whole(text)
    }
}
