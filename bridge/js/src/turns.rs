//! The event loop. A *turn* is one task or timer, and all the promise jobs that follow from it.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use ropeway::{Error, ErrorKind};
use ropeway_core::catch;
use rquickjs::{Ctx, Function, Persistent, Value};
use rustc_hash::FxHashMap;

use crate::mailbox::Task;
use crate::memory::Since;
use crate::realm::Cx;
use crate::state::Kept;

/// After this long, a turn that awaits Rust gives way even if the answer is there.
const FAIR_SHARE: Duration = Duration::from_millis(2);

#[derive(Default)]
pub struct Turn {
    /// When it began, and how long it may take.
    time: Cell<Option<(Instant, Duration)>>,
    is_overrun: Cell<bool>,
    /// The promises that have been rejected with no handler, each with its reason.
    rejections: RefCell<Vec<(Kept, Kept)>>,
    /// What has been thrown to a caller. QuickJS rejects more than one promise with a module's error.
    heard: RefCell<Vec<Kept>>,
}

impl Turn {
    fn begin(&self, limit: Duration) {
        self.time.set(Some((Instant::now(), limit)));
        self.is_overrun.set(false);
    }

    /// QuickJS asks now and then, and if so throws what no script can catch.
    pub fn must_stop(&self) -> bool {
        self.is_overrun.set(self.time.get().is_some_and(|(start, limit)| start.elapsed() > limit));
        self.is_overrun()
    }

    pub fn is_overrun(&self) -> bool {
        self.is_overrun.get()
    }

    pub fn should_yield(&self) -> bool {
        self.time.get().is_some_and(|(start, _)| start.elapsed() > FAIR_SHARE)
    }

    pub fn track<'js>(
        &self,
        ctx: &Ctx<'js>,
        promise: &Value<'js>,
        reason: &Value<'js>,
        is_handled: bool,
    ) {
        let [promise, reason] = [promise, reason].map(|it| Persistent::save(ctx, it.clone()));
        let mut rejections = self.rejections.borrow_mut();
        if !is_handled {
            rejections.push((promise, reason));
        } else if let Some(position) = rejections.iter().rposition(|it| it.0 == promise) {
            rejections.remove(position);
        }
    }

    pub fn heard<'js>(&self, ctx: &Ctx<'js>, thrown: &Value<'js>) {
        if !self.rejections.borrow().is_empty() {
            self.heard.borrow_mut().push(Persistent::save(ctx, thrown.clone()));
        }
    }
}

/// The prelude has their callbacks, by number.
#[derive(Default)]
pub struct Timers {
    queue: RefCell<BTreeSet<(Instant, u64)>>,
    due: RefCell<FxHashMap<u64, Instant>>,
}

impl Timers {
    /// With no delay, it only clears the timer.
    pub fn set(&self, timer: u64, delay: Option<Duration>) {
        let (mut queue, mut due) = (self.queue.borrow_mut(), self.due.borrow_mut());
        due.remove(&timer).map(|time| queue.remove(&(time, timer)));
        if let Some(time) = delay.map(|it| Instant::now() + it) {
            due.insert(timer, time);
            queue.insert((time, timer));
        }
    }

    fn next(&self) -> Option<(Instant, u64)> {
        self.queue.borrow().first().copied()
    }
}

/// Runs until the endpoint has closed and its last hook has run.
pub fn serve(cx: &Cx<'_>, tasks: Receiver<Task>) {
    let stop = cx.mailbox.waker(|cx| cx.is_stopped.set(true));
    if cx.hub.poll_join(cx.hub.root(), &stop).is_ready() {
        return;
    }
    while !cx.is_stopped.get() {
        let is_open = cx.hub.is_open(cx.hub.root());
        let timer = cx.timers.next().filter(|_| is_open);
        let task = match timer {
            Some((time, _)) => {
                tasks.recv_timeout(time.saturating_duration_since(Instant::now())).ok()
            }
            None => tasks.recv().ok(),
        };
        task.into_iter().for_each(|task| cx.take_turn(task));
        if !cx.hub.is_open(cx.hub.root()) {
            // A method that ignores its signal must not keep the engine alive.
            cx.abandon_jobs(&Error::cancelled());
        } else if let Some((_, timer)) = cx.timers.next().filter(|it| it.0 <= Instant::now()) {
            cx.timers.set(timer, None);
            cx.take_turn(|cx| cx.tell("fire", (timer,)));
        }
    }
}

impl Cx<'_> {
    fn take_turn(&self, task: impl FnOnce(&Cx<'_>)) {
        if let Some(error) = self.run_turn(task) {
            (self.on_uncaught)(&error);
            self.abandon_jobs(&error);
        }
    }

    /// Gives an error if a promise may have been lost, to a limit or to what no script can catch.
    fn run_turn(&self, task: impl FnOnce(&Cx<'_>)) -> Option<Error> {
        let limit = self.plan.setup.time;
        self.turn.begin(limit);
        self.watchdog.begin();
        let outcome = catch(|| {
            task(self);
            // The task's caller has been told, and the jobs that it leaves are not to blame.
            if self.turn.is_overrun() {
                self.turn.begin(limit);
            }
            Ok(self.run_jobs())
        });
        let lost = outcome.unwrap_or_else(Some);
        self.report_rejections();
        self.settle_runs();
        if self.meter.is_tight() || self.meter.has_grown(Since::Rest) {
            self.meter.collect(&self.ctx);
            self.meter.mark(Since::Rest);
        }
        let stuck = self.watchdog.end().then(|| self.over_time());
        self.meter.settle().then(|| self.over_memory()).or(lost).or(stuck)
    }

    fn run_jobs(&self) -> Option<Error> {
        let (mut lost, mut interrupts) = (None, 0);
        while let Err(failure) = self.ctx.drain_jobs() {
            let thrown = self.ok(failure.into_value(&self.ctx));
            let is_final = thrown.as_ref().is_ok_and(Value::is_uncatchable_error);
            let error = thrown.map_or_else(|it| it, |it| self.fault(it));
            if error.kind() != ErrorKind::Limit && !is_final {
                (self.on_uncaught)(&error);
                continue;
            }
            let first = lost.get_or_insert(error);
            interrupts += 1;
            // Each interrupt ends only one job, and these make more as fast.
            if interrupts == 100 {
                self.hub.fail(first.clone());
                break;
            }
            // QuickJS interrupts after a fixed count of calls, which in a regular chain of jobs can be
            // the same harmless one each time. Calls that do nothing move the next interrupt.
            if let Some(nothing) = Function::prototype(self.ctx.clone()).as_function() {
                (0..interrupts).for_each(|_| _ = self.ok(nothing.call::<_, ()>(())));
            }
        }
        // As of a module that awaits and is imported: see `natives`.
        let left = self.ctx.has_exception().then(|| self.fault(self.ctx.catch()));
        lost.or(left).or_else(|| self.turn.is_overrun().then(|| self.over_time()))
    }

    fn report_rejections(&self) {
        let (rejections, heard) = (self.turn.rejections.take(), self.turn.heard.take());
        for (_, reason) in rejections.into_iter().filter(|it| !heard.contains(&it.1)) {
            let error =
                self.ok(reason.restore(&self.ctx)).map_or_else(|it| it, |it| self.fault(it));
            if error.kind() != ErrorKind::Cancelled {
                let causes = error.causes().chain(["nobody has handled this rejected promise"]);
                let (name, causes) = (error.type_name(), causes.map(String::from).collect());
                (self.on_uncaught)(&error.clone().with_origin(name.map(String::from), causes));
            }
            // There is no time to describe the rest.
            if self.turn.is_overrun() {
                break;
            }
        }
        self.turn.heard.take();
    }

    /// Fails every job that the script serves. Each first gets a turn to stop.
    fn abandon_jobs(&self, error: &Error) {
        for (number, push) in self.tables.pushes.drain() {
            self.run_turn(|cx| cx.tell("abort", (number,)));
            push.job.finish(Err(error.clone()));
        }
    }
}
