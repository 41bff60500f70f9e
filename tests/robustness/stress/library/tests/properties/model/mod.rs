//! What the contract says that each operation does: a count of crossings for each object, and lists.

mod beads;

use std::collections::{BTreeMap, VecDeque};
use std::mem;

use ropeway::ErrorKind::{self, Binding, Cancelled, Closed};

use crate::machine::{Mark, OBJECTS, Op, SIDES, Thing, object_of, pick};

pub const WINDOW: usize = 2;
const ROOT: usize = 0;

type Outcome<T = ()> = Result<T, ErrorKind>;

/// What can be seen from outside.
#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    Hook(usize),
    /// A bead's `Drop`.
    Dropped(usize),
    /// Ends each operation, also one inside a call. It has none if there was nothing to pick.
    Outcome(Option<Outcome>),
}

/// Sorts the hooks of each operation. Which of an object's crossings goes last is not the model's business.
pub fn ordered(mut log: Vec<Entry>) -> Vec<Entry> {
    let runs = log.split_mut(|it| matches!(it, Entry::Outcome(_)));
    runs.for_each(|hooks| hooks.sort_by_key(|it| format!("{it:?}")));
    log
}

struct Scope {
    parent: usize,
    maker: Option<usize>,
    is_open: bool,
}

struct Handle {
    /// A flow has none.
    object: Option<usize>,
    scope: usize,
    /// The scope that ends the jobs started through it. For a lent one, that of the call.
    home: usize,
    is_open: bool,
    /// Whether it closes with its proxy, and how many have that proxy.
    is_tracked: bool,
    holders: usize,
}

#[derive(Default)]
struct Job {
    /// The proxy that it was started through.
    through: usize,
    is_running: bool,
    /// The crossings that wait for the implementer to stop, and the handle that was lent.
    held: Vec<usize>,
    lent: Option<usize>,
    /// Proxies that the caller has for as long as it has the job.
    proxies: Vec<usize>,
    /// A call's result, or a flow's items: those not yet made, and those made and waiting.
    unmade: VecDeque<usize>,
    made: VecDeque<usize>,
    is_call: bool,
}

#[derive(Default)]
pub struct Model {
    /// For each object, and then for each bead, whose count includes what the sides have.
    crossings: Vec<usize>,
    bindings: BTreeMap<usize, usize>,
    scopes: Vec<Scope>,
    handles: Vec<Handle>,
    jobs: Vec<Job>,
    /// What each side has had, as positions in the lists above.
    their_proxies: [Vec<Option<usize>>; SIDES],
    their_scopes: [Vec<usize>; SIDES],
    their_jobs: [Vec<Option<usize>>; SIDES],
    their_beads: [Vec<usize>; SIDES],
    log: Vec<Entry>,
}

impl Model {
    pub fn new() -> Self {
        let scopes = vec![Scope { parent: ROOT, maker: None, is_open: true }];
        Self { crossings: vec![0; OBJECTS], scopes, ..Self::default() }
    }

    pub fn take_log(&mut self) -> Vec<Entry> {
        ordered(mem::take(&mut self.log))
    }

    pub fn counts(&self) -> (usize, usize) {
        let handles = self.handles.iter().filter(|it| it.is_open).count();
        (handles, self.jobs.iter().filter(|it| it.is_running).count())
    }

    pub fn beads(&self) -> &[Vec<usize>] {
        &self.their_beads
    }

    pub fn is_empty(&self) -> bool {
        self.crossings.iter().all(|it| *it == 0) && self.counts() == (0, 0)
    }

    fn cross(&mut self, object: usize) -> usize {
        self.crossings[object] += 1;
        object
    }

    fn release(&mut self, object: usize) {
        self.crossings[object] -= 1;
        let end = if object < OBJECTS { Entry::Hook(object) } else { Entry::Dropped(object) };
        self.log.extend((self.crossings[object] == 0).then_some(end));
    }

    /// A new crossing of the object behind a proxy.
    fn behind(&mut self, proxy: usize) -> Outcome<usize> {
        let Handle { object: Some(object), is_open: true, .. } = self.handles[proxy] else {
            return Err(Closed);
        };
        Ok(self.cross(object))
    }

    fn send(&mut self, side: usize, thing: Thing) -> Option<Outcome<usize>> {
        Some(match thing {
            Thing::Own(choice) => Ok(self.cross(object_of(side, choice))),
            Thing::Proxy(choice) => self.behind(self.proxy(side, choice)?),
        })
    }

    fn open(
        &mut self,
        object: Option<usize>,
        scope: usize,
        home: usize,
        is_tracked: bool,
    ) -> usize {
        self.handles.push(Handle { object, scope, home, is_open: true, is_tracked, holders: 1 });
        self.handles.len() - 1
    }

    /// Gives `side` a crossing that was taken, returned or emitted.
    fn receive(&mut self, side: usize, object: usize, scope: usize) -> Outcome {
        if object >= OBJECTS {
            self.their_beads[side].push(object);
            return Ok(());
        }
        let Scope { is_open, maker, .. } = self.scopes[scope];
        if is_open && object % SIDES != side {
            let handle = self.open(Some(object), scope, scope, maker != Some(side));
            self.their_proxies[side].push(Some(handle));
        } else {
            self.release(object);
        }
        if is_open { Ok(()) } else { Err(Closed) }
    }

    fn close(&mut self, handle: usize) {
        if mem::take(&mut self.handles[handle].is_open) {
            self.handles[handle].object.into_iter().for_each(|it| self.release(it));
        }
    }

    fn hold(&mut self, proxy: usize) -> usize {
        self.handles[proxy].holders += 1;
        proxy
    }

    fn let_go(&mut self, proxy: usize) {
        self.handles[proxy].holders -= 1;
        if self.handles[proxy].holders == 0 && self.handles[proxy].is_tracked {
            self.close(proxy);
        }
    }

    fn stop(&mut self, job: usize) {
        let Job { is_running, held, lent, made, .. } = &mut self.jobs[job];
        *is_running = false;
        let (lent, crossings) = (lent.take(), Vec::from_iter(held.drain(..).chain(made.drain(..))));
        lent.into_iter().for_each(|it| self.close(it));
        crossings.into_iter().for_each(|it| self.release(it));
    }

    fn forget(&mut self, job: usize) {
        self.stop(job);
        mem::take(&mut self.jobs[job].proxies).into_iter().for_each(|it| self.let_go(it));
    }

    fn close_scope(&mut self, top: usize) {
        self.scopes[top].is_open = false;
        for scope in 1..self.scopes.len() {
            self.scopes[scope].is_open &= self.scopes[self.scopes[scope].parent].is_open;
        }
        for job in 0..self.jobs.len() {
            if !self.scopes[self.handles[self.jobs[job].through].home].is_open {
                self.stop(job);
            }
        }
        for handle in 0..self.handles.len() {
            if !self.scopes[self.handles[handle].scope].is_open {
                self.close(handle);
            }
        }
        if top == ROOT {
            mem::take(&mut self.bindings).into_values().for_each(|it| self.release(it));
        }
    }

    fn proxy(&self, side: usize, choice: usize) -> Option<usize> {
        self.their_proxies[side][pick(choice, self.their_proxies[side].len())?]
    }

    fn scope(&self, side: usize, choice: usize) -> Option<usize> {
        let scopes = &self.their_scopes[side];
        Some(scopes[pick(choice, scopes.len() + 1)?.checked_sub(1)?])
    }

    fn take_job(&mut self, side: usize, choice: usize) -> Option<(usize, usize)> {
        let index = pick(choice, self.their_jobs[side].len())?;
        Some((index, self.their_jobs[side][index].take()?))
    }

    fn names(&mut self) -> Outcome<&mut BTreeMap<usize, usize>> {
        if self.scopes[ROOT].is_open { Ok(&mut self.bindings) } else { Err(Closed) }
    }

    pub fn run(&mut self, side: usize, op: &Op) {
        let outcome = self.attempt(side, op);
        self.log.push(Entry::Outcome(outcome));
    }

    fn attempt(&mut self, side: usize, op: &Op) -> Option<Outcome> {
        Some(match *op {
            Op::Bind(name, thing) => self.send(side, thing)?.and_then(|it| self.bind(name, it)),
            Op::Unbind(name) => self
                .names()
                .and_then(|it| it.remove(&name).ok_or(Binding))
                .map(|it| self.release(it)),
            Op::Take(name, scope) => {
                let scope = self.scope(side, scope).unwrap_or(ROOT);
                let found = self.names().and_then(|it| it.get(&name).copied().ok_or(Binding));
                found.map(|it| self.cross(it)).and_then(|it| self.receive(side, it, scope))
            }
            Op::Nest(parent) => {
                let parent = self.scope(side, parent).unwrap_or(ROOT);
                self.their_scopes[side].push(self.scopes.len());
                self.scopes.push(Scope {
                    parent,
                    maker: Some(side),
                    is_open: self.scopes[parent].is_open,
                });
                Ok(())
            }
            Op::Alias(proxy, scope) => {
                let scope = self.scope(side, scope)?;
                self.behind(self.proxy(side, proxy)?).and_then(|it| self.receive(side, it, scope))
            }
            Op::Pass(to, thing, mark, ref during) => {
                let (to, argument) = (self.proxy(side, to)?, self.send(side, thing)?);
                let proxies = self.hold_for_call(side, to, thing);
                let outcome =
                    self.enter(to, argument).map(|call| self.pass(side, to, call, mark, during));
                proxies.into_iter().for_each(|it| self.let_go(it));
                outcome
            }
            Op::Return(from, choice) => {
                let from = self.proxy(side, from)?;
                self.behind(from).and_then(|callee| {
                    let object = self.cross(object_of(1 - side, choice));
                    self.release(callee);
                    self.receive(side, object, self.handles[from].scope)
                })
            }
            Op::Start(to, thing, choice) => {
                let (to, argument) = (self.proxy(side, to)?, self.send(side, thing)?);
                self.enter(to, argument).map(|(callee, argument)| {
                    let (proxies, held) = (vec![self.hold(to)], vec![callee, self.cross(argument)]);
                    let lent = self.admit(1 - side, argument, ROOT, self.handles[to].home);
                    self.their_proxies[1 - side].extend(lent.map(Some));
                    let unmade = [object_of(1 - side, choice)].into();
                    self.start(
                        side,
                        Job {
                            through: to,
                            held,
                            lent,
                            proxies,
                            unmade,
                            is_call: true,
                            ..Job::default()
                        },
                    );
                })
            }
            Op::Collect(from, ref choices) => {
                let objects = choices.iter().map(|it| object_of(1 - side, *it)).collect();
                self.collect(side, self.proxy(side, from)?, objects)
            }
            Op::Next(choice) => {
                self.take_job(side, choice).map(|(index, job)| self.next(side, index, job))?
            }
            Op::Cancel(choice) => {
                self.take_job(side, choice).map(|(_, job)| self.forget(job)).map(Ok)?
            }
            Op::Close(proxy) => self.proxy(side, proxy).map(|it| self.close(it)).map(Ok)?,
            Op::Drop(choice) => {
                let index = pick(choice, self.their_proxies[side].len())?;
                self.their_proxies[side][index].take().map(|it| self.let_go(it)).map(Ok)?
            }
            Op::CloseScope(scope) => {
                self.scope(side, scope).map(|it| self.close_scope(it)).map(Ok)?
            }
            Op::CloseEndpoint => {
                self.close_scope(ROOT);
                Ok(())
            }
            Op::Bead(ref op) => self.attempt_with_beads(side, op)?,
        })
    }

    fn bind(&mut self, name: usize, object: usize) -> Outcome {
        let is_free =
            self.names().and_then(|it| if it.contains_key(&name) { Err(Binding) } else { Ok(()) });
        is_free
            .map(|()| self.bindings.extend([(name, object)]))
            .inspect_err(|_| self.release(object))
    }

    fn hold_for_call(&mut self, side: usize, to: usize, thing: Thing) -> Vec<usize> {
        let passed = if let Thing::Proxy(choice) = thing { self.proxy(side, choice) } else { None };
        passed.into_iter().chain([to]).map(|it| self.hold(it)).collect()
    }

    /// The crossings of a call's target and argument. A call that cannot be made closes its argument.
    fn enter(&mut self, to: usize, argument: Outcome<usize>) -> Outcome<(usize, usize)> {
        let argument = argument?;
        Ok((self.behind(to).inspect_err(|_| self.release(argument))?, argument))
    }

    /// Opens a handle for an argument, unless it has come home.
    fn admit(
        &mut self,
        receiver: usize,
        object: usize,
        scope: usize,
        home: usize,
    ) -> Option<usize> {
        if object % SIDES == receiver {
            self.release(object);
            return None;
        }
        Some(self.open(Some(object), scope, home, false))
    }

    fn pass(
        &mut self,
        side: usize,
        to: usize,
        (callee, argument): (usize, usize),
        mark: Mark,
        during: &[Op],
    ) {
        let scope = if mark == Mark::Scoped { self.handles[to].scope } else { ROOT };
        // A `Lent`, and an object that has come home, are crossing for as long as the call lasts.
        let held = (mark == Mark::Lent || argument % SIDES != side).then_some(argument);
        if held.is_none() {
            let handle = self.open(Some(argument), scope, scope, true);
            self.their_proxies[1 - side].push(Some(handle));
        }
        during.iter().for_each(|op| self.run(1 - side, op));
        held.into_iter().chain([callee]).for_each(|it| self.release(it));
    }

    fn start(&mut self, side: usize, job: Job) -> usize {
        self.their_jobs[side].push(Some(self.jobs.len()));
        self.jobs.push(Job { is_running: true, ..job });
        self.jobs.len() - 1
    }

    fn collect(&mut self, side: usize, from: usize, unmade: VecDeque<usize>) -> Outcome {
        self.behind(from).map(|callee| self.release(callee))?;
        let scope = self.handles[from].scope;
        // The caller drops the flow, and keeps only its collection.
        let flow = self.open(None, scope, scope, true);
        self.close(flow);
        let job = self.start(side, Job { through: flow, unmade, ..Job::default() });
        self.produce(job, WINDOW);
        Ok(())
    }

    /// Makes items until `most` wait.
    fn produce(&mut self, job: usize, most: usize) {
        while self.jobs[job].made.len() < most
            && let Some(object) = self.jobs[job].unmade.pop_front()
        {
            self.cross(object);
            self.jobs[job].made.push_back(object);
        }
    }

    fn next(&mut self, side: usize, index: usize, job: usize) -> Outcome {
        let Job { is_running, is_call, through, .. } = self.jobs[job];
        if !is_running {
            self.forget(job);
            return Err(Cancelled);
        }
        self.produce(job, WINDOW);
        let item = self.jobs[job].made.pop_front();
        let outcome = item.map_or(Ok(()), |it| self.receive(side, it, self.handles[through].scope));
        if is_call || item.is_none() {
            self.forget(job);
        } else {
            self.their_jobs[side][index] = Some(job);
        }
        outcome
    }
}
