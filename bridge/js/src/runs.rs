//! The modules that have been run, and when each can be freed.
//!
//! QuickJS leaves plain pointers to a module in those that import it, and in those that were still to
//! be evaluated when it imported them. A module is freed only if there can be none of either.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::sync::OnceLock;

use rquickjs::promise::PromiseState;
use rquickjs::{Ctx, Module, Object, Persistent, Promise, Value};

use crate::anchor::{self, Anchor};
use crate::compiled::Unit;
use crate::memory::Since;
use crate::modules;
use crate::realm::Cx;
use crate::setup::Setup;

/// In place of an import that has no name of its own. No module is called this.
const UNKNOWN: &str = "";

struct Run {
    name: String,
    anchor: Anchor,
    /// Its imports that were not known to have ended when it started.
    doubts: BTreeSet<String>,
    /// Another module may point to it.
    is_shared: bool,
    stage: Stage,
}

enum Stage {
    Declared,
    Running {
        ended: Persistent<Promise<'static>>,
        /// Whether even its failure would show that its imports have ended.
        vouches: bool,
    },
    Ended,
}

#[derive(Default)]
pub struct Runs {
    /// In the order of their start, in which QuickJS searches them for a name.
    open: RefCell<Vec<Run>>,
    /// The anchors of the modules that stay.
    kept: RefCell<Vec<Anchor>>,
    /// The names under which QuickJS finds a run that stays, before any later one.
    taken: RefCell<BTreeSet<String>>,
    /// The added modules whose evaluation has ended, well or not.
    ended: RefCell<BTreeSet<String>>,
    /// Whether the last of `open` is being declared, during which no script runs.
    is_declaring: Cell<bool>,
    is_sweeping: Cell<bool>,
}

/// Whether it may use `import.meta`, for which QuickJS looks the module up by name each time.
fn has_meta(source: &str) -> bool {
    let mut members = source.split("import").filter_map(|it| it.trim_start().strip_prefix('.'));
    members.any(|it| it.trim_start().starts_with("meta"))
}

/// A module that imports only its anchor.
fn sweeper(setup: &Setup) -> Option<&'static [u8]> {
    static BYTECODE: OnceLock<Vec<u8>> = OnceLock::new();
    if BYTECODE.get().is_none() {
        let _ = BYTECODE.set(modules::bytecode(setup, "ropeway:sweeper", "").ok()?);
    }
    BYTECODE.get().map(Vec::as_slice)
}

impl Run {
    fn is_ended(&self) -> bool {
        matches!(self.stage, Stage::Ended)
    }
}

impl Runs {
    /// How many modules are held, apart from those that are only waiting to be freed.
    pub fn held(&self) -> usize {
        self.kept.borrow().len() + self.open.borrow().iter().filter(|it| !it.is_ended()).count()
    }

    /// Keeps the run that QuickJS finds under this name, if there is one.
    fn share(&self, name: &str) {
        if !self.taken.borrow().contains(name)
            && let Some(run) = self.open.borrow_mut().iter_mut().find(|it| it.name == name)
        {
            run.is_shared = true;
        }
    }

    /// Hears that `base` imports the added module `name`.
    pub fn note_import(&self, base: &str, name: &str, has_attributes: bool) {
        self.share(name);
        let mut open = self.open.borrow_mut();
        if let Some(run) = open.last_mut().filter(|it| self.is_declaring.get() && it.name == base) {
            // Attributes make it another module of the same name.
            if has_attributes {
                run.doubts.insert(UNKNOWN.into());
            } else if !self.ended.borrow().contains(name) {
                run.doubts.insert(name.into());
            }
        }
    }

    /// The module that `base` gets for its anchor. One that is only imported has no need of its own.
    pub fn anchor_of(&self, ctx: &Ctx<'_>, base: &str) -> rquickjs::Result<&'static str> {
        if self.is_sweeping.get() {
            // Making an `Error` could run a script's `prepareStackTrace`.
            return Err(ctx.throw(Value::new_null(ctx.clone())));
        }
        let is_run = self.open.borrow().last().is_some_and(|it| it.name == base);
        Ok(if is_run && self.is_declaring.get() { anchor::NAME } else { "ropeway" })
    }

    pub fn load_anchor<'js>(&self, ctx: &Ctx<'js>) -> rquickjs::Result<Module<'js>> {
        let open = self.open.borrow();
        let run = open.last().filter(|_| self.is_declaring.get());
        run.ok_or_else(|| rquickjs::Error::new_loading(anchor::NAME))?.anchor.module(ctx)
    }
}

impl<'js> Cx<'js> {
    /// Starts a module. Gives the promise of its end, and its exports.
    pub fn run_module(&self, unit: &Unit) -> rquickjs::Result<(Promise<'js>, Object<'js>)> {
        let runs = &self.runs;
        let run = Run {
            name: unit.name.clone(),
            anchor: Anchor::new(&self.ctx)?,
            doubts: BTreeSet::new(),
            is_shared: false,
            stage: Stage::Declared,
        };
        // A run inside this one only adds to `open`, and nothing leaves it before the turn ends.
        let place = runs.open.borrow().len();
        runs.open.borrow_mut().push(run);
        runs.is_declaring.set(true);
        let module = modules::declare_tied(&self.ctx, unit);
        runs.is_declaring.set(false);
        let module = module.inspect_err(|_| drop(runs.open.borrow_mut().remove(place)))?;
        if self.modules.has(&unit.name) || has_meta(&unit.source) {
            runs.share(&unit.name);
        }

        let outcome = module.eval();
        {
            let run = &mut runs.open.borrow_mut()[place];
            run.stage = match &outcome {
                Ok((_, ended)) => Stage::Running {
                    vouches: run.anchor.is_reached()
                        && (ended.state() == PromiseState::Rejected || run.doubts.len() == 1),
                    ended: Persistent::save(&self.ctx, ended.clone()),
                },
                // It could not be linked, so no import has been evaluated for it.
                Err(_) => {
                    run.doubts.retain(|it| *it == unit.name);
                    Stage::Ended
                }
            };
        }
        let (module, ended) = outcome?;
        // If it has failed already, only this caller need hear of it. QuickJS drops the promise of a
        // module that awaits, and leaves its exception behind, if that cannot be caught.
        if self.ctx.has_exception() {
            return Err(rquickjs::Error::Exception);
        }
        ended.result::<()>().transpose()?;
        Ok((ended, module.namespace()?))
    }

    /// Ends a turn: sees which runs have ended, and frees them if the heap has grown enough.
    pub fn settle_runs(&self) {
        let runs = &self.runs;
        let mut open = runs.open.borrow_mut();
        for run in open.iter_mut() {
            let Stage::Running { ended, vouches } = &run.stage else { continue };
            match ended.clone().restore(&self.ctx).map(|it| it.state()) {
                Ok(PromiseState::Pending) | Err(_) => continue,
                Ok(PromiseState::Rejected) if !vouches => {}
                Ok(_) => runs.ended.borrow_mut().extend(run.doubts.iter().cloned()),
            }
            run.stage = Stage::Ended;
        }
        let stays = |it: &mut Run| it.is_ended() && (it.is_shared || !it.doubts.is_empty());
        for run in open.extract_if(.., stays) {
            runs.kept.borrow_mut().push(run.anchor);
            if run.is_shared {
                runs.taken.borrow_mut().insert(run.name);
            }
        }
        let is_due = self.meter.is_tight() || self.meter.has_grown(Since::Sweep);
        if is_due && open.iter().any(Run::is_ended) {
            drop(open);
            self.sweep();
        }
    }

    /// Frees the runs that have ended. With no memory even for that, they wait for the next turn.
    #[expect(unsafe_code, reason = "QuickJS does not know when a module can go")]
    fn sweep(&self) {
        let Some(sweeper) = sweeper(&self.plan.setup) else { return };
        let (runs, mut anchors) = (&self.runs, Vec::new());
        let cut = || {
            let mut open = runs.open.borrow_mut();
            anchors.extend(
                open.extract_if(.., |it| it.is_ended() && !it.is_shared).map(|it| it.anchor),
            );
            // SAFETY: each has ended, no import has found it, and its own imports had ended before it
            // started. No script runs until the sweeper has failed.
            anchors.iter_mut().for_each(|it| unsafe { it.cut() });
            self.meter.collect(&self.ctx);
            runs.is_sweeping.set(true);
        };
        // SAFETY: this engine has just compiled it.
        let _ = unsafe { anchor::load_resolved(&self.ctx, sweeper, cut) };
        self.ctx.catch();
        if runs.is_sweeping.take() {
            runs.kept.borrow_mut().extend(anchors.into_iter().filter(|it| !it.is_blank(&self.ctx)));
            self.meter.collect(&self.ctx);
            self.meter.mark(Since::Sweep);
            self.meter.mark(Since::Rest);
        }
    }
}
