//! Gathers a library's API by walking its types.

use std::any::{TypeId, type_name};
use std::{hint, mem, ptr};

use ropeway_schema::{Api, Enum, Function, Method, Record, Refusal, Type, Way, sort};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::{Error, Result};
use crate::engine::catalog::{Catalog, ErrorText};
use crate::engine::cursor::Writer;
use crate::engine::info::{Body, Kind, MethodInfo, ServiceInfo};
use crate::runtime::panics::catch;
use crate::rust::declared::Declared;
use crate::rust::export::Block;
use crate::rust::reply::Failure;
use crate::rust::service::Service;

/// Collects each type the first time that the walk meets it.
#[derive(Default)]
pub struct Registry {
    api: Api,
    seen: FxHashMap<&'static str, (TypeId, &'static str)>,
    blocks: FxHashSet<usize>,
    /// The services and the objects.
    services: Vec<&'static ServiceInfo>,
    /// The functions of all blocks, each with its owner's name.
    functions: Vec<(Option<&'static str>, &'static MethodInfo, Method)>,
    error_texts: FxHashMap<&'static str, ErrorText>,
    /// The enums that derive both `Value` and `Error`, and whether a call fails with each.
    twofold: FxHashMap<&'static str, bool>,
    /// The errors that stand in a value.
    sent: Vec<&'static str>,
    /// Those of the type or method that is being described.
    refusals: Vec<Refusal>,
    problems: Vec<String>,
}

impl Registry {
    /// Walks all that `roots` adds.
    pub fn catalog(name: &str, roots: impl FnOnce(&mut Self)) -> Result<Catalog> {
        let mut registry = Self::default();
        roots(&mut registry);
        registry.finish();
        let Self { mut api, mut services, mut functions, error_texts, mut problems, .. } = registry;
        api.name = name.into();
        api.aborts_on_panic = cfg!(panic = "abort");
        sort(&mut api.uniffi_values, String::clone);
        sort(&mut api.services, |it| it.name.clone());
        sort(&mut api.objects, |it| it.name.clone());
        sort(&mut api.records, |it| it.name.clone());
        sort(&mut api.enums, |it| it.name.clone());
        sort(&mut api.errors, |it| it.name.clone());
        sort(&mut services, |it| format!("{} {}", it.kind == Kind::Object, it.name));

        // An object's methods keep the order of its blocks. A function's fingerprint is its own,
        // and so its place must follow from its name.
        let mut methods = Vec::from_iter(services.iter().flat_map(|it| it.methods));
        sort(&mut functions, |(owner, info, _)| match info.body {
            Body::Function(_) => format!("1{}\0{}", owner.unwrap_or_default(), info.name),
            _ => format!("0{}", owner.unwrap_or_default()),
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
        let error_texts = api.errors.iter().map(|it| error_texts[&*it.name]).collect();
        Ok(Catalog::new(api, services, methods, error_texts))
    }

    /// Adds a service or an object, and all that it reaches.
    pub fn service<S: Service + ?Sized>(&mut self) -> Type {
        let ServiceInfo { name, kind, .. } = *S::info();
        if self.is_new::<S>(name) {
            let service = S::describe(self);
            let api = &mut self.api;
            if kind == Kind::Object { &mut api.objects } else { &mut api.services }.push(service);
            self.services.push(S::info());
        }
        if kind == Kind::Object { Type::Object(name.into()) } else { Type::Service(name.into()) }
    }

    /// Adds the functions of a block, which is a type's or else has one free function.
    pub fn block(&mut self, owner: Option<&'static str>, block: &'static Block) {
        if !self.blocks.insert(ptr::from_ref(block).addr()) {
            return;
        }
        self.declare(block.mark);
        self.declare(block.outline);
        for function in block.functions {
            let method = self.method(function.describe);
            self.functions.push((owner, &function.info, method));
        }
    }

    /// Notes a mark that belongs to the API.
    #[inline(never)]
    pub fn declare(&mut self, mark: &'static str) {
        // It must stay in the file as one piece.
        self.api.marks.push(hint::black_box(mark).into());
    }

    /// What `describe` gives, with the refusals that it notes.
    pub fn method(&mut self, describe: impl FnOnce(&mut Self) -> Method) -> Method {
        let (method, refusals) = self.apart(describe);
        Method { refusals, ..method }
    }

    /// Adds the struct `T`.
    pub fn record<T: 'static>(
        &mut self,
        name: &'static str,
        build: fn(&mut Self) -> Record,
    ) -> Type {
        let record = self.named::<T, _>(name, build);
        self.api.records.extend(record);
        Type::Value(name.into())
    }

    /// Adds the enum `T`.
    pub fn variants<T: 'static>(
        &mut self,
        name: &'static str,
        build: fn(&mut Self) -> Enum,
    ) -> Type {
        let item = self.named::<T, _>(name, build);
        self.api.enums.extend(item);
        Type::Value(name.into())
    }

    /// Says that hosts have UniFFI's class for a struct or enum.
    pub fn mark_uniffi(&mut self, ty: &Type) {
        if let Type::Value(name) = ty
            && !self.api.uniffi_values.contains(name)
        {
            self.api.uniffi_values.push(name.clone());
        }
    }

    /// Adds the error `E`, which a call fails with or else a value holds. It says whether hosts see
    /// any of its variants.
    pub(crate) fn error<E: Declared<O>, O>(&mut self, is_thrown: bool) -> bool {
        if E::DERIVES_VALUE {
            *self.twofold.entry(E::NAME).or_default() |= is_thrown;
        }
        self.sent.extend((!is_thrown && !self.sent.contains(&E::NAME)).then_some(E::NAME));
        let described = self.named::<E, _>(E::NAME, |registry| {
            // An error that holds itself is met again before its variants are known.
            registry.error_texts.insert(E::NAME, |reader| {
                match <E as Failure<O>>::decode(reader) {
                    Ok(error) => Ok(error.to_string()),
                    Err(flat) if flat.type_name().is_some() => Ok(flat.to_string()),
                    Err(error) => Err(error),
                }
            });
            E::describe(registry)
        });
        match described {
            Some(item) if item.variants.is_empty() => _ = self.error_texts.remove(E::NAME),
            Some(item) => {
                self.api.errors.push(item);
                E::add_blocks(self);
            }
            None => {}
        }
        self.error_texts.contains_key(E::NAME)
    }

    /// Notes why some values of the type or method that is being described cannot cross.
    pub fn refuse(&mut self, way: Option<Way>, reason: String) {
        self.refusals.push(Refusal { way, reason });
    }

    /// Notes a variant of an error that hosts do not see. If that `is_loss`, generation warns.
    pub fn hide(&mut self, path: &str, is_loss: bool) {
        self.refuse(Some(Way::Out), format!("`{path}` cannot cross in a value"));
        self.api.warnings.extend(is_loss.then(|| {
            format!(
                "hosts do not see `{path}`, which holds an `anyhow::Error`, and get an untyped \
                 error with its text. Mark it `#[ropeway(flat)]` to show it, or `#[ropeway(skip)]` \
                 to keep it hidden"
            )
        }));
    }

    /// Notes that hosts do not get the discriminants that the enum `name` declares.
    pub fn drop_discriminants(&mut self, name: &str) {
        self.api.warnings.push(format!(
            "hosts do not see the discriminants of `{name}`. Only an enum with no fields that \
             derives `Value` alone, and fits in 64 bits, has them there: export a method that gives \
             the number"
        ));
    }

    /// Runs `describe`, and keeps its refusals from whatever holds what it describes.
    pub(crate) fn apart<T>(&mut self, describe: impl FnOnce(&mut Self) -> T) -> (T, Vec<Refusal>) {
        let outer = mem::take(&mut self.refusals);
        (describe(self), mem::replace(&mut self.refusals, outer))
    }

    /// Encodes the default of the parameter or field `name`, or what the method `name` falls back on.
    pub fn encode_default(
        &mut self,
        name: &str,
        write: impl FnOnce(&mut Writer<'_>) -> Result<()>,
    ) -> Option<Vec<u8>> {
        let frame = catch(|| Writer::plain(write));
        let note = |error: &Error| {
            self.problems.push(format!("`{name}` cannot have this default: {error}"))
        };
        frame.inspect_err(note).ok().map(|frame| frame.payload.to_vec())
    }

    /// Settles what can be known only once the walk has ended.
    fn finish(&mut self) {
        let Self { api, twofold, error_texts, .. } = self;
        let is_value = |it: &mut Enum| !it.is_struct && twofold.get(&*it.name) == Some(&false);
        for name in self.sent.iter().filter(|it| !error_texts.contains_key(*it)) {
            self.problems.push(format!(
                "hosts see no variant of `{name}`, so it cannot be a value: mark one `#[ropeway(flat)]`"
            ));
        }
        api.enums.extend(api.errors.extract_if(.., is_value));
        error_texts.retain(|name, _| api.error(name).is_some());
    }

    fn named<T: 'static, R>(
        &mut self,
        name: &'static str,
        build: impl FnOnce(&mut Self) -> R,
    ) -> Option<R> {
        let (built, refusals) = self.is_new::<T>(name).then(|| self.apart(build))?;
        self.api.refusals.extend((!refusals.is_empty()).then(|| (name.into(), refusals)));
        Some(built)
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
