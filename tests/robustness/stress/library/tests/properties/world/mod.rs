//! The operations, on a real pair of endpoints. One thread runs its runtime, until it is idle.

mod beads;

use std::mem;
use std::sync::{Arc, Mutex, Weak};

use beads::Bead;
use futures::future::BoxFuture;
use futures::stream::{self, BoxStream};
use futures::{FutureExt, StreamExt, TryStreamExt};
use ropeway::{Endpoint, Flow, Lent, Options, Result, Scope};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::Notify;

use crate::machine::{Mark, OBJECTS, Op, SIDES, Thing, object_of, pick};
use crate::model::{Entry, WINDOW, ordered};

#[ropeway::service]
pub trait Node {
    fn lend(&self, node: Lent<'_, dyn Node>) -> Result<()>;
    fn keep_scoped(&self, #[scoped] node: Arc<dyn Node>) -> Result<()>;
    fn keep_escaping(&self, #[escaping] node: Arc<dyn Node>) -> Result<()>;
    fn give(&self, object: u32) -> Result<Arc<dyn Node>>;
    async fn give_later(
        &self,
        gate: u32,
        lent: Vec<Arc<dyn Node>>,
        object: u32,
    ) -> Result<Arc<dyn Node>>;
    fn give_each(&self, objects: Vec<u32>) -> Result<Flow<Arc<dyn Node>>>;
    fn trade(&self, given: Arc<Bead>, wanted: u32) -> Result<Option<Arc<Bead>>>;
    async fn return_later(&self, gate: u32, bead: Arc<Bead>) -> Result<Arc<Bead>>;
    fn make_each(&self, numbers: Vec<u32>) -> Result<Flow<Arc<Bead>>>;
}

struct Object {
    number: usize,
    world: Weak<World>,
}

impl Object {
    fn world(&self) -> Arc<World> {
        self.world.upgrade().unwrap()
    }

    fn keep(&self, node: Option<Arc<dyn Node>>) -> Result<()> {
        let (world, side) = (self.world(), self.number % SIDES);
        node.into_iter().for_each(|node| world.hold(side, node));
        let during = mem::take(&mut world.state().during);
        during.iter().for_each(|op| world.run(side, op));
        Ok(())
    }
}

#[ropeway::service]
impl Node for Object {
    fn lend(&self, _: Lent<'_, dyn Node>) -> Result<()> {
        self.keep(None)
    }

    fn keep_scoped(&self, node: Arc<dyn Node>) -> Result<()> {
        self.keep(Some(node))
    }

    fn keep_escaping(&self, node: Arc<dyn Node>) -> Result<()> {
        self.keep(Some(node))
    }

    fn give(&self, object: u32) -> Result<Arc<dyn Node>> {
        Ok(self.world().objects[object_of(self.number % SIDES, object as usize)].clone())
    }

    async fn give_later(
        &self,
        gate: u32,
        lent: Vec<Arc<dyn Node>>,
        object: u32,
    ) -> Result<Arc<dyn Node>> {
        // Kept, so that calls through a lent proxy are tried too, in time and too late.
        lent.into_iter().for_each(|node| self.world().hold(self.number % SIDES, node));
        let gate = self.world().state().gates[gate as usize].clone();
        gate.notified().await;
        self.give(object)
    }

    fn give_each(&self, objects: Vec<u32>) -> Result<Flow<Arc<dyn Node>>> {
        let nodes = objects.into_iter().map(|it| self.give(it)).collect::<Result<Vec<_>>>()?;
        Ok(Flow::new(move || stream::iter(nodes.clone())))
    }

    fn trade(&self, given: Arc<Bead>, wanted: u32) -> Result<Option<Arc<Bead>>> {
        let (world, side) = (self.world(), self.number % SIDES);
        world.hold_bead(side, given);
        self.keep(None)?;
        Ok(world.take_bead(side, wanted as usize))
    }

    async fn return_later(&self, gate: u32, bead: Arc<Bead>) -> Result<Arc<Bead>> {
        let gate = self.world().state().gates[gate as usize].clone();
        gate.notified().await;
        Ok(bead)
    }

    fn make_each(&self, numbers: Vec<u32>) -> Result<Flow<Arc<Bead>>> {
        let world = self.world.clone();
        let make = move |number| Arc::new(Bead { number: number as usize, world: world.clone() });
        Ok(Flow::new(move || stream::iter(numbers.clone()).map(make.clone())))
    }

    fn on_close(&self) {
        self.world.upgrade().inspect(|world| world.state().log.push(Entry::Hook(self.number)));
    }
}

/// What a job gives.
enum Item {
    Node(Arc<dyn Node>),
    Bead(Arc<Bead>),
}

enum Job {
    Call(usize, BoxFuture<'static, Result<Item>>),
    Collection(BoxStream<'static, Result<Item>>),
}

#[derive(Default)]
struct State {
    /// For each side. What it has dropped leaves a gap.
    proxies: [Vec<Option<Arc<dyn Node>>>; SIDES],
    scopes: [Vec<Arc<Scope>>; SIDES],
    jobs: [Vec<Option<Job>>; SIDES],
    /// These leave no gap.
    beads: [Vec<Arc<Bead>>; SIDES],
    beads_numbered: usize,
    gates: Vec<Arc<Notify>>,
    /// What the next call is to run.
    during: Vec<Op>,
    log: Vec<Entry>,
}

pub struct World {
    endpoints: [Endpoint; SIDES],
    objects: Vec<Arc<dyn Node>>,
    state: Mutex<State>,
    runtime: Runtime,
}

impl World {
    pub fn new() -> Arc<Self> {
        let (runtime, mut options) =
            (Builder::new_current_thread().build().unwrap(), Options::default());
        (options.runtime, options.flow_window) = (Some(runtime.handle().clone()), WINDOW as u32);
        Arc::new_cyclic(|world| Self {
            endpoints: Endpoint::pair_with(options).unwrap().into(),
            objects: (0..OBJECTS)
                .map(|number| Arc::new(Object { number, world: world.clone() }) as _)
                .collect(),
            state: Mutex::default(),
            runtime,
        })
    }

    fn state(&self) -> std::sync::MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub fn take_log(&self) -> Vec<Entry> {
        ordered(mem::take(&mut self.state().log))
    }

    pub fn counts(&self) -> (usize, usize) {
        let snapshot = self.endpoints[0].snapshot();
        (snapshot.handles(), snapshot.jobs())
    }

    /// Keeps a proxy. An object that has come home is none.
    fn hold(&self, side: usize, node: Arc<dyn Node>) {
        if !self.objects.iter().any(|it| Arc::ptr_eq(it, &node)) {
            self.state().proxies[side].push(Some(node));
        }
    }

    fn proxy(&self, side: usize, choice: usize) -> Option<Arc<dyn Node>> {
        let proxies = &self.state().proxies[side];
        proxies[pick(choice, proxies.len())?].clone()
    }

    /// None is the root scope.
    fn scope(&self, side: usize, choice: usize) -> Option<Arc<Scope>> {
        let scopes = &self.state().scopes[side];
        Some(scopes[pick(choice, scopes.len() + 1)?.checked_sub(1)?].clone())
    }

    fn thing(&self, side: usize, thing: Thing) -> Option<Arc<dyn Node>> {
        match thing {
            Thing::Own(choice) => Some(self.objects[object_of(side, choice)].clone()),
            Thing::Proxy(choice) => self.proxy(side, choice),
        }
    }

    fn settle(&self) {
        self.runtime.block_on(async {
            for _ in 0..4 {
                tokio::task::yield_now().await;
            }
        });
    }

    pub fn run(self: &Arc<Self>, side: usize, op: &Op) {
        let outcome = self.attempt(side, op);
        self.settle();
        self.state().log.push(Entry::Outcome(outcome.map(|it| it.map_err(|error| error.kind()))));
    }

    fn attempt(self: &Arc<Self>, side: usize, op: &Op) -> Option<Result<()>> {
        let (endpoint, hold) = (&self.endpoints[side], |node| self.hold(side, node));
        Some(match *op {
            Op::Bind(name, thing) => endpoint.bind(&name.to_string(), self.thing(side, thing)?),
            Op::Unbind(name) => endpoint.unbind(&name.to_string()),
            Op::Take(name, scope) => match self.scope(side, scope) {
                Some(scope) => scope.take(&name.to_string()).map(hold),
                None => endpoint.take(&name.to_string()).map(hold),
            },
            Op::Nest(parent) => {
                let child =
                    self.scope(side, parent).map_or_else(|| endpoint.scope(), |it| it.child());
                self.state().scopes[side].push(child.into());
                Ok(())
            }
            Op::Alias(proxy, scope) => {
                self.scope(side, scope)?.alias(&self.proxy(side, proxy)?).map(hold)
            }
            Op::Pass(to, thing, mark, ref during) => {
                let (to, node) = (self.proxy(side, to)?, self.thing(side, thing)?);
                self.state().during = during.clone();
                match mark {
                    Mark::Lent => to.lend(Lent::new(&node)),
                    Mark::Scoped => to.keep_scoped(node),
                    Mark::Escaping => to.keep_escaping(node),
                }
            }
            Op::Return(from, object) => self.proxy(side, from)?.give(object as u32).map(hold),
            Op::Start(to, thing, object) => {
                let (to, lent) = (self.proxy(side, to)?, vec![self.thing(side, thing)?]);
                self.start(side, |gate| {
                    async move { to.give_later(gate, lent, object as u32).await.map(Item::Node) }
                        .boxed()
                })
            }
            Op::Collect(from, ref objects) => {
                let flow = self
                    .proxy(side, from)?
                    .give_each(objects.iter().map(|it| *it as u32).collect());
                flow.map(|it| self.collect(side, it.stream().map_ok(Item::Node).boxed()))
            }
            Op::Next(choice) => self.next(side, choice)?.map(|item| match item {
                Some(Item::Node(node)) => hold(node),
                Some(Item::Bead(bead)) => self.hold_bead(side, bead),
                None => {}
            }),
            Op::Cancel(choice) => self.take_job(side, choice).map(|_| Ok(()))?,
            Op::Close(proxy) => self.proxy(side, proxy).map(|it| ropeway::close(&it)).map(Ok)?,
            Op::Drop(choice) => {
                let index = pick(choice, self.state().proxies[side].len())?;
                let proxy = self.state().proxies[side][index].take();
                proxy.map(|_| Ok(()))?
            }
            Op::CloseScope(scope) => self.scope(side, scope).map(|it| it.close()).map(Ok)?,
            Op::CloseEndpoint => {
                endpoint.close();
                Ok(())
            }
            Op::Bead(ref op) => self.attempt_with_beads(side, op)?,
        })
    }

    fn start(
        &self,
        side: usize,
        call: impl FnOnce(u32) -> BoxFuture<'static, Result<Item>>,
    ) -> Result<()> {
        let gate = self.state().gates.len();
        self.state().gates.push(Arc::default());
        let mut call = call(gate as u32);
        (&mut call).now_or_never().transpose()?;
        self.state().jobs[side].push(Some(Job::Call(gate, call)));
        Ok(())
    }

    fn collect(&self, side: usize, mut items: BoxStream<'static, Result<Item>>) {
        // The first poll starts it, and nothing can be ready then.
        assert!(items.next().now_or_never().is_none());
        self.state().jobs[side].push(Some(Job::Collection(items)));
    }

    fn take_job(&self, side: usize, choice: usize) -> Option<(usize, Job)> {
        let jobs = &mut self.state().jobs[side];
        let index = pick(choice, jobs.len())?;
        Some((index, jobs[index].take()?))
    }

    fn next(&self, side: usize, choice: usize) -> Option<Result<Option<Item>>> {
        Some(match self.take_job(side, choice)? {
            (_, Job::Call(gate, call)) => {
                self.state().gates[gate].notify_one();
                self.settle();
                call.now_or_never().expect("it has been let finish").map(Some)
            }
            (index, Job::Collection(mut items)) => {
                let item = items.next().now_or_never().or_else(|| {
                    self.settle();
                    items.next().now_or_never()
                });
                let item = item.expect("it has had its credit").transpose();
                if let Ok(Some(_)) = item {
                    self.state().jobs[side][index] = Some(Job::Collection(items));
                }
                item
            }
        })
    }
}
