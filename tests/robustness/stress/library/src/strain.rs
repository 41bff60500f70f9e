//! What the trials of heavy use need of Rust.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use futures::executor::block_on;
use futures::stream::BoxStream;
use futures::{FutureExt, StreamExt, TryStreamExt, stream};
use ropeway::{
    Endpoint, Error, Flow, Lent, MutableSharedFlow, MutableStateFlow, Overflow, Result, Scope,
    SharedFlow, StateFlow,
};

use crate::gauges::Gauges;
use crate::reader::{Study, check_board};
use crate::{Board, Fate, Peer, Tally, Token, board, check, peer};

/// An implementer that fails with a cancellation from elsewhere. Every language has one.
#[ropeway::service]
pub trait Quitter {
    /// Fails at once.
    fn now(&self) -> Result<()>;
    /// Fails at once, or after it has suspended.
    async fn later(&self, suspends: bool) -> Result<()>;
    /// Emits 1, and fails.
    fn numbers(&self) -> Result<Flow<u32>>;
}

/// What only Rust implements.
#[ropeway::service]
pub trait Strain {
    /// A new one.
    fn board(&self) -> Result<Arc<dyn Board>>;
    /// The counts since the last call of this.
    fn tally(&self) -> Result<Tally>;
    /// Reads the board that is bound as "theirs" in every way, and ends the program if that is wrong.
    fn check_board(&self) -> Result<()>;
    /// Takes a soak's step with that board, in a scope that stays open.
    fn study(&self) -> Result<()>;
    /// Lets go of that board and its state.
    fn end_study(&self) -> Result<()>;
    /// It starts empty.
    fn blob(&self) -> Result<StateFlow<Vec<u8>>>;
    /// Sets it.
    fn set_blob(&self, blob: Vec<u8>) -> Result<()>;
    /// Starts a collection of `levels`, and gives that as a service whose pings wait for its next item.
    fn follow(&self, #[scoped] levels: StateFlow<u32>) -> Result<Arc<dyn Token>>;
    /// It has no buffer to speak of.
    fn news(&self) -> Result<SharedFlow<u32>>;
    /// Has this many emitters of news wait, each with its number, once there is a collector.
    fn queue_up(&self, emitters: u32) -> Result<()>;

    /// Rust's own, or one that passes on all that `next` does.
    fn quitter(&self, #[scoped] next: Option<Arc<dyn Quitter>>) -> Result<Arc<dyn Quitter>>;

    /// Counts from 0, with about 10 ms before each item.
    fn trickle(&self, count: u32) -> Result<Flow<u32>>;
    /// A flow of one item, which holds this many bytes.
    fn history(&self, bytes: u32) -> Result<Flow<u32>>;
    /// Items of this many bytes, without end.
    fn slabs(&self, bytes: u32) -> Result<Flow<Vec<u8>>>;
    /// How many of those have been made.
    fn slabs_made(&self) -> Result<u32>;
    /// Takes the first item, and dawdles before it stops.
    async fn sip(&self, slabs: Flow<Vec<u8>>) -> Result<()>;

    /// Pings `token` from this many of Tokio's tasks, each straight after a timer has woken it.
    fn besiege(&self, #[escaping] token: Arc<dyn Token>, tasks: u32) -> Result<()>;
    /// Pings `token` this often from a task that yields after each, and gives the count of threads then.
    async fn pester(&self, token: Lent<'_, dyn Token>, times: u32) -> Result<i64>;
    /// The most milliseconds by which one of a few timers of 25 ms is late, in the best of three tries.
    async fn lateness(&self) -> Result<u32>;
    /// Answers after a moment, on a worker.
    async fn nap(&self) -> Result<()>;
    /// Fails with what `peer.make_later` fails with.
    async fn ask(&self, peer: Lent<'_, dyn Peer>, fate: Fate) -> Result<()>;
}

/// The error of a call whose scope has closed.
fn cancellation() -> Error {
    let (ours, theirs) = Endpoint::pair();
    let ending = || {
        theirs.bind::<dyn Peer>("peer", Arc::new(peer::RustPeer::new()))?;
        let peer = ours.take::<dyn Peer>("peer")?;
        let mut call = peer.hang();
        (&mut call).now_or_never();
        ours.close();
        call.now_or_never().expect("it has been cancelled")
    };
    ending().expect_err("it has been cancelled")
}

struct RustQuitter(Option<Arc<dyn Quitter>>);

#[ropeway::service]
impl Quitter for RustQuitter {
    fn now(&self) -> Result<()> {
        self.0.as_ref().map_or_else(|| Err(cancellation()), |next| next.now())
    }

    async fn later(&self, suspends: bool) -> Result<()> {
        if let Some(next) = &self.0 {
            return next.later(suspends).await;
        }
        if suspends {
            tokio::task::yield_now().await;
        }
        self.now()
    }

    fn numbers(&self) -> Result<Flow<u32>> {
        let Some(next) = &self.0 else {
            return Ok(Flow::try_new(|| stream::iter([Ok(1), Err(cancellation())])));
        };
        let numbers = next.numbers()?;
        Ok(Flow::try_new(move || numbers.stream()))
    }
}

struct Follower(Mutex<BoxStream<'static, Result<u32>>>);

impl Token for Follower {
    fn ping(&self, _: u32, _: Fate) -> Result<u32> {
        block_on(self.0.lock().unwrap().next()).expect("it goes on")
    }
}

pub struct RustStrain {
    endpoint: Endpoint,
    lasting: Scope,
    study: Mutex<Option<Arc<Study>>>,
    blob: MutableStateFlow<Vec<u8>>,
    news: MutableSharedFlow<u32>,
    slabs: Arc<AtomicU32>,
}

impl RustStrain {
    pub fn new(endpoint: &Endpoint) -> Self {
        Self {
            endpoint: endpoint.clone(),
            lasting: endpoint.scope(),
            study: Mutex::default(),
            blob: MutableStateFlow::new(Vec::new()),
            news: MutableSharedFlow::new(0, 0, Overflow::Suspend),
            slabs: Arc::default(),
        }
    }
}

#[ropeway::service]
impl Strain for RustStrain {
    fn board(&self) -> Result<Arc<dyn Board>> {
        Ok(board::board())
    }

    fn tally(&self) -> Result<Tally> {
        Ok(Tally::take())
    }

    fn check_board(&self) -> Result<()> {
        check_board(&self.endpoint)
    }

    fn study(&self) -> Result<()> {
        let mut kept = self.study.lock().unwrap();
        let study = kept.clone().map_or_else(|| Study::new(&self.lasting).map(Arc::new), Ok)?;
        *kept = Some(study.clone());
        drop(kept);
        study.step()
    }

    fn end_study(&self) -> Result<()> {
        let _study = self.study.lock().unwrap().take();
        Ok(())
    }

    fn blob(&self) -> Result<StateFlow<Vec<u8>>> {
        Ok(self.blob.flow())
    }

    fn set_blob(&self, blob: Vec<u8>) -> Result<()> {
        self.blob.set(blob);
        Ok(())
    }

    fn follow(&self, levels: StateFlow<u32>) -> Result<Arc<dyn Token>> {
        Ok(Arc::new(Follower(Mutex::new(levels.stream()))))
    }

    fn news(&self) -> Result<SharedFlow<u32>> {
        Ok(self.news.flow())
    }

    fn queue_up(&self, emitters: u32) -> Result<()> {
        check(self.news.collector_count() > 0, "there is no collector");
        for number in 0..emitters {
            let news = self.news.clone();
            let mut emitting = Box::pin(async move { news.emit(number).await });
            if (&mut emitting).now_or_never().is_none() {
                tokio::spawn(emitting);
            }
        }
        Ok(())
    }

    fn quitter(&self, next: Option<Arc<dyn Quitter>>) -> Result<Arc<dyn Quitter>> {
        Ok(Arc::new(RustQuitter(next)))
    }

    fn trickle(&self, count: u32) -> Result<Flow<u32>> {
        let pause = |number| tokio::time::sleep(Duration::from_millis(9)).map(move |()| number);
        Ok(Flow::new(move || stream::iter(0..count).then(pause)))
    }

    fn history(&self, bytes: u32) -> Result<Flow<u32>> {
        let held = vec![1u8; bytes as usize];
        Ok(Flow::new(move || stream::iter([held.len() as u32])))
    }

    fn slabs(&self, bytes: u32) -> Result<Flow<Vec<u8>>> {
        let made = self.slabs.clone();
        Ok(Flow::new(move || {
            let made = made.clone();
            stream::repeat_with(move || vec![made.fetch_add(1, SeqCst) as u8; bytes as usize])
        }))
    }

    fn slabs_made(&self) -> Result<u32> {
        Ok(self.slabs.load(SeqCst))
    }

    async fn sip(&self, slabs: Flow<Vec<u8>>) -> Result<()> {
        let mut slabs = slabs.stream().fuse();
        check(slabs.try_next().await?.is_some(), "there is no item");
        tokio::time::sleep(Duration::from_millis(500)).await;
        Ok(())
    }

    fn besiege(&self, token: Arc<dyn Token>, tasks: u32) -> Result<()> {
        for number in 0..tasks {
            let token = token.clone();
            // The worker that a timer wakes is the one that was watching all timers.
            tokio::spawn(async move {
                self::nap().await;
                check(token.ping(number, Fate::Succeed).is_ok(), number);
            });
        }
        Ok(())
    }

    async fn pester(&self, token: Lent<'_, dyn Token>, times: u32) -> Result<i64> {
        for number in 0..times {
            tokio::task::yield_now().await;
            token.ping(number, Fate::Succeed)?;
        }
        Ok(Gauges::read()?.threads)
    }

    async fn lateness(&self) -> Result<u32> {
        const PERIOD: Duration = Duration::from_millis(25);
        let mut best = Duration::MAX;
        for _ in 0..3 {
            let mut worst = Duration::ZERO;
            for _ in 0..3 {
                let start = Instant::now();
                tokio::time::sleep(PERIOD).await;
                worst = worst.max(start.elapsed() - PERIOD);
            }
            best = best.min(worst);
        }
        Ok(best.as_millis() as u32)
    }

    async fn nap(&self) -> Result<()> {
        nap().await;
        Ok(())
    }

    async fn ask(&self, peer: Lent<'_, dyn Peer>, fate: Fate) -> Result<()> {
        peer.make_later(Lent::new(&peer::token(None)), fate).await.map(|it| ropeway::close(&it))
    }
}

pub async fn nap() {
    tokio::time::sleep(Duration::from_millis(20)).await;
}
