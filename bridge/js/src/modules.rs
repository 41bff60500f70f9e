//! The modules that scripts can import, which are all in memory.

use std::collections::BTreeMap;
use std::sync::Arc;

use ropeway::{Error, Result};
use ropeway_core::Lock;
use rquickjs::loader::{ImportAttributes, Loader, Resolver};
use rquickjs::module::WriteOptions;
use rquickjs::{Context, Ctx, Exception, Module, Runtime};

use crate::anchor;
use crate::compiled::Unit;
use crate::errors;
use crate::memory::{Meter, Metered};
use crate::realm::Cx;
use crate::setup::Setup;

/// The module that imports the prelude.
pub const START: &str = "ropeway:start";
pub const MAIN: &str = "ropeway:main";

const PRELUDE: [(&str, &str); 10] = [
    ("ropeway", include_str!("js/ropeway.js")),
    (MAIN, include_str!("js/main.js")),
    ("ropeway:abort", include_str!("js/abort.js")),
    ("ropeway:engine", include_str!("js/engine.js")),
    ("ropeway:errors", include_str!("js/errors.js")),
    ("ropeway:flows", include_str!("js/flows.js")),
    ("ropeway:globals", include_str!("js/globals.js")),
    ("ropeway:hot", include_str!("js/hot.js")),
    ("ropeway:proxies", include_str!("js/proxies.js")),
    ("ropeway:serve", include_str!("js/serve.js")),
];

#[derive(Default)]
struct Units {
    /// By the key of its name.
    named: BTreeMap<String, Arc<Unit>>,
    /// Those that are about to run, by ticket.
    waiting: BTreeMap<u32, Unit>,
    tickets: u32,
}

#[derive(Clone, Default)]
pub struct Modules(Arc<Lock<Units>>);

/// A module's place among those that are about to run. Dropping it withdraws the module.
pub struct Ticket(Modules, pub u32);

impl Drop for Ticket {
    fn drop(&mut self) {
        self.0.redeem(self.1);
    }
}

impl Modules {
    pub fn add(&self, unit: Unit) -> Result<()> {
        let named = &mut self.0.lock().named;
        if named.contains_key(&key(&unit.name)) {
            return Err(Error::invalid(format!(
                "there is a module called {:?} already",
                unit.name
            )));
        }
        named.insert(key(&unit.name), Arc::new(unit));
        Ok(())
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.lock().named.contains_key(&key(name))
    }

    pub fn ticket(&self, unit: Unit) -> Ticket {
        let Units { waiting, tickets, .. } = &mut *self.0.lock();
        *tickets = tickets.wrapping_add(1);
        waiting.insert(*tickets, unit);
        Ticket(self.clone(), *tickets)
    }

    pub fn redeem(&self, ticket: u32) -> Option<Unit> {
        self.0.lock().waiting.remove(&ticket)
    }
}

/// The same for all ways to spell a path.
fn key(path: &str) -> String {
    let mut parts = Vec::new();
    for part in path.split('/') {
        match part {
            "." => {}
            ".." => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

/// The key that `specifier` stands for in the module `base`.
fn resolve(base: &str, specifier: &str) -> String {
    let is_relative = specifier.starts_with("./") || specifier.starts_with("../");
    key(&if is_relative { format!("{base}/../{specifier}") } else { specifier.into() })
}

impl Resolver for Modules {
    fn resolve<'js>(
        &mut self,
        ctx: &Ctx<'js>,
        base: &str,
        specifier: &str,
        attributes: Option<ImportAttributes<'js>>,
    ) -> rquickjs::Result<String> {
        let cx = Cx::inside(ctx.clone()).ok_or(rquickjs::Error::Unknown)?;
        if specifier == anchor::NAME {
            return cx.runs.anchor_of(ctx, base).map(String::from);
        }
        let (name, units) = (resolve(base, specifier), self.0.lock());
        let is_prelude = base == "ropeway" || base.starts_with("ropeway:");
        if name == "ropeway" || is_prelude {
            return Ok(name);
        }
        // Its bytecode, if it has any, knows it by its own spelling.
        if let Some(unit) = units.named.get(&name) {
            cx.runs.note_import(base, &unit.name, attributes.is_some());
            return Ok(unit.name.clone());
        }
        let known =
            Vec::from_iter(["ropeway"].into_iter().chain(units.named.keys().map(String::as_str)));
        let message = format!("{base} imports {name:?}, which is none of the modules {known:?}");
        drop(units);
        Err(Exception::throw_message(ctx, &message))
    }
}

impl Loader for Modules {
    fn load<'js>(
        &mut self,
        ctx: &Ctx<'js>,
        name: &str,
        _: Option<ImportAttributes<'js>>,
    ) -> rquickjs::Result<Module<'js>> {
        if name == anchor::NAME {
            return Cx::inside(ctx.clone()).ok_or(rquickjs::Error::Unknown)?.runs.load_anchor(ctx);
        }
        let unit = self.0.lock().named.get(&key(name)).filter(|it| it.name == name).cloned();
        match (unit, PRELUDE.iter().find(|it| it.0 == name)) {
            (Some(unit), _) => declare(ctx, &unit),
            (None, Some((_, source))) => Module::declare(ctx.clone(), name, *source),
            (None, None) => Err(rquickjs::Error::new_loading(name)),
        }
    }
}

#[expect(unsafe_code, reason = "QuickJS does not verify bytecode")]
fn declare<'js>(ctx: &Ctx<'js>, unit: &Unit) -> rquickjs::Result<Module<'js>> {
    match &unit.bytecode {
        // SAFETY: its checksum holds, it says that this engine wrote it, and `Script::Compiled` asks
        // that its author be trusted. QuickJS copies what it reads.
        Some(bytecode) => unsafe { Module::load(ctx.clone(), bytecode) },
        None => Module::declare(ctx.clone(), &*unit.name, &*unit.source),
    }
}

/// Declares a module that imports its anchor, as all our bytecode does.
#[expect(unsafe_code, reason = "QuickJS does not verify bytecode")]
pub fn declare_tied<'js>(ctx: &Ctx<'js>, unit: &Unit) -> rquickjs::Result<Module<'js>> {
    match &unit.bytecode {
        // SAFETY: as in `declare`.
        Some(bytecode) => unsafe { anchor::load_resolved(ctx, bytecode, || {}) },
        None => parse_tied(ctx, &unit.name, &unit.source),
    }
}

fn parse_tied<'js>(ctx: &Ctx<'js>, name: &str, source: &str) -> rquickjs::Result<Module<'js>> {
    Module::declare(ctx.clone(), name, anchor::tie(source)).or_else(|_| {
        // The error must be about the source as its author wrote it.
        ctx.catch();
        Module::declare(ctx.clone(), name, source)
    })
}

/// QuickJS loads a module's imports as it compiles it, but checks nothing in them until it runs.
struct Stubs;

impl Loader for Stubs {
    fn load<'js>(
        &mut self,
        ctx: &Ctx<'js>,
        name: &str,
        _: Option<ImportAttributes<'js>>,
    ) -> rquickjs::Result<Module<'js>> {
        Module::declare(ctx.clone(), name, "")
    }
}

impl Resolver for Stubs {
    fn resolve<'js>(
        &mut self,
        _: &Ctx<'js>,
        _: &str,
        name: &str,
        _: Option<ImportAttributes<'js>>,
    ) -> rquickjs::Result<String> {
        Ok(name.into())
    }
}

/// A QuickJS runtime within the limits.
pub fn runtime(setup: &Setup, meter: &std::rc::Rc<Meter>) -> Result<(Runtime, Context)> {
    let refuse = |error| Error::failed(format!("cannot start QuickJS: {error}"));
    let runtime = Runtime::new_with_alloc(Metered(meter.clone())).map_err(refuse)?;
    runtime.set_max_stack_size(setup.stack);
    let context = Context::full(&runtime).map_err(refuse)?;
    context.with(|ctx| meter.watch(&ctx));
    Ok((runtime, context))
}

/// Compiles in a runtime of its own, where the imports need not exist.
pub fn bytecode(setup: &Setup, name: &str, source: &str) -> Result<Vec<u8>> {
    let (runtime, context) = runtime(setup, &Meter::new(setup.memory))?;
    runtime.set_loader(Stubs, Stubs);
    context.with(|ctx| {
        parse_tied(&ctx, name, source)
            .and_then(|it| it.write(WriteOptions::default()))
            .map_err(|it| errors::plain(&ctx, it))
    })
}

pub fn compile(setup: &Setup, unit: &Unit) -> Result<Vec<u8>> {
    unit.pack(&bytecode(setup, &unit.name, &unit.source)?)
}
