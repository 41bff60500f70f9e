//! Jobs, with an implementer that answers in its own time, as a host's does.

use std::future::poll_fn;
use std::task::{Poll, Waker};

use loom::future::block_on;

use crate::*;

/// Its method is started by hand, which gives both ends of the job.
#[ropeway_macros::service]
pub trait Worker {
    /// Stands for an async call or a flow.
    async fn work(&self, token: Lent<'_, dyn Token>) -> Result<Arc<dyn Token>>;
}

/// Hands over the producer of the job that it is asked to start.
#[derive(Clone, Default)]
struct Desk(Arc<Mutex<Option<Producer>>>);

impl Target for Desk {
    fn again(&self) -> Box<dyn Target> {
        Box::new(self.clone())
    }

    fn call(&self, _: &Call<'_>, _: &mut Arguments<'_>, _: &mut Frame) -> Result<()> {
        Err(Error::failed("it has no synchronous method"))
    }

    fn start(
        &self,
        launch: &mut Launch<'_>,
        _: &mut Arguments<'_>,
        _: &mut Frame,
    ) -> Poll<Result<()>> {
        let producer = launch.producer();
        *self.0.lock().unwrap() = Some(producer);
        Poll::Pending
    }
}

/// A worker's handle in a scope.
struct Office {
    hub: Arc<Hub>,
    scope: Id,
    handle: Handle,
    desk: Desk,
    lent: Arc<Probe>,
}

impl Office {
    fn new() -> Arc<Self> {
        let (hub, desk) = (Hub::new(None, Options::default()), Desk::default());
        let scope = hub.open_scope(hub.root(), Side::Peer);
        let worker = Crossing::new(
            hub.link(Side::Library),
            <dyn Worker>::info(),
            1,
            Abilities(0),
            desk.clone(),
        );
        let handle = hub.adopt(worker, scope, Side::Peer).unwrap().handle.unwrap();
        Arc::new(Self { hub, scope, handle, desk, lent: Arc::default() })
    }

    fn frame(&self, side: Side, probe: &Arc<Probe>) -> Frame {
        let (mut frame, token) = (Frame::default(), probe.clone() as Arc<dyn Token>);
        Reply::write(Ok::<_, Error>(token), &self.hub.link(side), &mut frame).unwrap();
        frame
    }

    /// Starts a job that is lent a probe.
    fn start(&self, window: Option<u32>) -> Result<(Consumer, Producer)> {
        let (method, mut job) = (&<dyn Worker>::info().methods[0], None);
        let mut arguments = self.frame(Side::Peer, &self.lent);
        let ((payload, lent), Handle { id, origin, .. }) = (arguments.arguments(), self.handle);
        Call::through(
            self.hub.link(Side::Peer),
            id,
            || origin,
            method,
            |call| call.start(payload, lent, Start::Job(window), &mut job, &mut Frame::default()),
        )?;
        Ok((job.unwrap(), self.desk.0.lock().unwrap().take().unwrap()))
    }

    fn close_elsewhere(self: &Arc<Self>) -> JoinHandle<()> {
        let office = self.clone();
        spawn(move || office.hub.close(office.scope))
    }

    fn check_empty(&self) {
        self.hub.close(self.scope);
        let snapshot = self.hub.snapshot();
        assert_eq!((snapshot.handles(), snapshot.jobs(), self.lent.hooks()), (0, 0, 1));
        assert!(self.hub.poll_join(self.scope, Waker::noop()).is_ready());
    }
}

fn next(consumer: &Consumer) -> Step {
    block_on(poll_fn(|context| consumer.poll(context.waker())))
}

fn completion_against(cancel: fn(&Arc<Office>, &Arc<Consumer>) -> JoinHandle<()>) -> &'static str {
    let (office, made) = (Office::new(), Arc::new(Probe::default()));
    let (consumer, producer) = office.start(None).unwrap();
    let (consumer, result) = (Arc::new(consumer), office.frame(Side::Library, &made));
    let threads = [spawn(move || producer.finish(Ok(result))), cancel(&office, &consumer)];
    let Step::End(outcome) = next(&consumer) else { panic!("a call gave items") };
    let tree = office.hub.snapshot().to_string();
    let tokens = tree.matches("Token of the peer").count();
    assert_eq!(tokens, 0, "the caller resumed while what it lent was open");
    threads.into_iter().for_each(|it| it.join().unwrap());
    assert!(outcome.is_ok() || made.hooks() == 1, "a result that lost is still open");
    office.check_empty();
    assert_eq!(made.hooks(), 1);
    name(&outcome)
}

#[test]
fn a3_a_cancel_against_the_completion() {
    explore(["ok", "cancelled"], || {
        completion_against(|_, consumer| {
            let consumer = consumer.clone();
            spawn(move || consumer.cancel())
        })
    });
}

#[test]
fn a4_a_scopes_close_against_the_completion() {
    explore(["ok", "cancelled"], || completion_against(|office, _| office.close_elsewhere()));
}

#[test]
fn a4_a_job_joins_its_scope_against_its_close() {
    explore(["closed", "cancelled"], || {
        let office = Office::new();
        let closer = office.close_elsewhere();
        // A job that missed the close would wait here for ever, which loom reports.
        let outcome = office.start(None).and_then(|(consumer, _producer)| match next(&consumer) {
            Step::End(outcome) => outcome,
            Step::Items(_) => panic!("nothing was emitted"),
        });
        closer.join().unwrap();
        office.check_empty();
        name(&outcome)
    });
}

#[test]
fn f5_credit_against_a_cancel() {
    explore_within(2, ["none", "one", "two"], || {
        let office = Office::new();
        let (consumer, producer) = office.start(Some(1)).unwrap();
        let (consumer, made) = (Arc::new(consumer), Arc::new(Mutex::new(Vec::new())));
        let (maker, making) = (office.clone(), made.clone());
        // It parks after each item, and only the cancel can stop it.
        let producing = spawn(move || -> Result<()> {
            loop {
                let probe = Arc::new(Probe::default());
                making.lock().unwrap().push(probe.clone());
                producer.emit(&mut maker.frame(Side::Library, &probe))?;
                block_on(poll_fn(|context| producer.poll_room(context.waker())))?;
            }
        });
        let cancelling = consumer.clone();
        let canceller = spawn(move || cancelling.cancel());
        let taken = (1..=2).take_while(|asked| {
            let step = next(&consumer);
            assert!(made.lock().unwrap().len() <= *asked, "the producer ran ahead");
            matches!(step, Step::Items(_))
        });
        let taken = taken.count();
        assert_eq!(name(&producing.join().unwrap()), "cancelled");
        canceller.join().unwrap();
        let open = || made.lock().unwrap().iter().filter(|it| it.hooks() != 1).count();
        assert_eq!(open(), taken, "only the items that were delivered stay open");
        office.check_empty();
        assert_eq!(open(), 0);
        ["none", "one", "two"][taken]
    });
}
