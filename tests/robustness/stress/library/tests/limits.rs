//! What Rust's own side takes of memory and stack. The tests take turns, since they read the heap's gauge.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use futures::FutureExt;
use ropeway::__private::{Reader, Writer};
use ropeway::{Endpoint, Error, ErrorKind, MutableSharedFlow, Overflow, Result, Scope, Value};
use stress::gauges::HEAP;
use stress::specimen::{Numbers, Specimen};
use stress::{Fate, Rig, Token};

const MIB: usize = 1 << 20;

fn turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// An allocation that takes the heap more than `bytes` above where it is ends the program.
fn capped<T>(bytes: usize, body: impl FnOnce() -> T) -> T {
    HEAP.set_limit(HEAP.allocated() + bytes).unwrap();
    let result = body();
    HEAP.set_limit(usize::MAX).unwrap();
    result
}

fn on_small_stack(body: impl FnOnce() + Send + 'static) {
    let _turn = turn();
    thread::Builder::new().stack_size(512 << 10).spawn(body).unwrap().join().unwrap();
}

fn kind<T>(outcome: Result<T>) -> Option<ErrorKind> {
    outcome.err().map(|it| it.kind())
}

#[test]
fn e5_a_list_of_numbers_over_the_limit_is_refused_before_it_is_copied() {
    let (_turn, longs) = (turn(), Specimen::Longs { value: vec![0; 300 * MIB / 8] });
    assert_eq!(capped(MIB, || kind(longs.to_bytes())), Some(ErrorKind::Limit));
}

#[test]
fn e5_a_list_of_records_is_refused_as_it_passes_the_limit() {
    let (_turn, mut options) = (turn(), ropeway::Options::default());
    options.max_frame_bytes = MIB as u32;
    let one = Numbers { a: 0, b: 0, c: 0, d: 0, e: 0, f: 0, g: 0, h: 0, x: 0.0, y: 0.0 };
    let records = vec![one; MIB / 2];
    let frame = &mut Default::default();
    let outcome =
        capped(4 * MIB, || Writer::bounded(options.bounds(), frame, |it| records.encode(it)));
    assert_eq!(kind(outcome), Some(ErrorKind::Limit));
}

#[test]
fn e5_lists_inside_lists_share_what_their_counts_get_on_trust() {
    let _turn = turn();
    let claim = [11u32, 60_000].map(u32::to_le_bytes).concat();
    let frame = [claim.repeat(120), vec![0xff; 60_000]].concat();
    assert_eq!(capped(2 * MIB, || kind(Specimen::from_bytes(&frame))), Some(ErrorKind::Invalid));
}

macro_rules! wide {
    ($($variant:ident)*) => {
        #[derive(Debug, PartialEq, ropeway::Value)]
        enum Wide {
            Inner(Vec<Wide>),
            $($variant(String, Option<String>, Vec<u8>, Numbers)),*
        }
    };
}

wide!(A B C D E F G H I J K L M N O P Q R S T U V W X Y Z);

#[test]
fn e5_a_wide_enum_at_the_nesting_limit_fits_a_small_stack() {
    on_small_stack(|| {
        let deepest = (1..128).fold(Wide::Inner(Vec::new()), |inner, _| Wide::Inner(vec![inner]));
        let frame = Writer::plain(|writer| deepest.encode(writer)).unwrap();
        assert_eq!(Reader::new(None, &frame.payload, &[]).whole(Wide::decode), Ok(deepest));
    });
}

#[test]
fn e2_a_long_chain_of_causes_is_cut_short_and_says_so() {
    on_small_stack(|| {
        let error = Error::failed("top").with_origin(None, vec!["cause".into(); 100_000]);
        assert_eq!(error.clone(), error);
        assert_eq!(error.causes().enumerate().last(), Some((127, "and 99873 more causes")));
    });
}

/// Holds the next link and a scope, and may wait for that scope in its hook.
struct Link {
    _next: Option<Arc<dyn Token>>,
    scope: Scope,
    hooks: Arc<AtomicU32>,
    joins: bool,
}

impl Token for Link {
    fn ping(&self, number: u32, _: Fate) -> Result<u32> {
        Ok(number)
    }

    fn on_close(&self) {
        if self.joins {
            self.scope.close_and_join().now_or_never().expect("it would wait for ever").unwrap();
        }
        self.hooks.fetch_add(1, SeqCst);
    }
}

/// Closes a chain whose every link is in the scope of the one before, and counts the hooks.
fn close_chain(length: u32, joins: bool) -> u32 {
    let ((library, app), hooks) = (Endpoint::pair(), Arc::new(AtomicU32::new(0)));
    let (mut scope, mut next) = (app.scope(), None);
    for _ in 0..length {
        let link = Link { _next: next, scope, hooks: hooks.clone(), joins };
        library.bind::<dyn Token>("link", Arc::new(link)).unwrap();
        scope = app.scope();
        next = Some(scope.take("link").unwrap());
        library.unbind("link").unwrap();
    }
    scope.close();
    assert_eq!(app.snapshot().handles(), 0);
    hooks.load(SeqCst)
}

#[test]
fn l9_a_chain_of_services_and_their_scopes_closes_on_a_small_stack() {
    on_small_stack(|| assert_eq!(close_chain(20_000, false), 20_000));
}

#[test]
fn l7_a_deep_hook_can_wait_for_what_it_has_closed() {
    on_small_stack(|| assert_eq!(close_chain(24, true), 24));
}

#[test]
fn f8_an_emitter_that_gives_up_leaves_nothing_behind() {
    let (_turn, shared) = (turn(), MutableSharedFlow::new(0, 0, Overflow::Suspend));
    let _stuck = shared.flow().stream();
    assert!(shared.try_emit(0u8));
    capped(MIB / 4, || assert!((0..100_000).all(|_| shared.emit(1).now_or_never().is_none())));
}

#[test]
fn e5_each_kind_of_nesting_crosses_at_the_limit_on_a_small_stack() {
    on_small_stack(|| {
        let (library, app) = Endpoint::pair();
        stress::open(&library).unwrap();
        let rig = app.take::<dyn Rig>("rig").unwrap();
        let wrappers: [fn(Specimen) -> Specimen; 3] = [
            |it| Specimen::Boxed { value: it.into() },
            |it| Specimen::Row { value: vec![it] },
            |it| Specimen::Table { value: [(String::new(), it)].into() },
        ];
        for wrap in wrappers {
            let deepest = (1..128).fold(Specimen::Blank, |inner, _| wrap(inner));
            assert_eq!(rig.mirror(deepest.clone()).as_ref(), Ok(&deepest));
            assert_eq!(kind(rig.mirror(wrap(deepest))), Some(ErrorKind::Limit));
        }
        app.close();
    });
}
