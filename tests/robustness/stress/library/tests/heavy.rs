//! The rules of heavy use, with Rust on both sides. Each host has them as trials.

use std::future::Future;
use std::pin::Pin;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::task::{Context, Wake, Waker};

use futures::FutureExt;
use futures::executor::{block_on, block_on_stream};
use ropeway::{Endpoint, Error, ErrorKind, MutableSharedFlow, Overflow, Result};
use stress::gauges::HEAP;
use stress::{Board, Peer, Strain};

/// The counts of notices and of the heap are the process's.
static ALONE: Mutex<()> = Mutex::new(());

fn with_strain(body: impl FnOnce(&Endpoint, &dyn Strain) -> Result<()>) -> Result<()> {
    let (_alone, (library, app)) = (ALONE.lock(), Endpoint::pair());
    stress::open(&library)?;
    let scope = app.scope();
    body(&app, &*scope.take::<dyn Strain>("strain")?)?;
    block_on(scope.close_and_join())?;
    assert_eq!((app.snapshot().handles(), app.snapshot().jobs()), (0, 0), "{}", app.snapshot());
    app.close();
    Ok(())
}

#[test]
fn f9_a_state_crosses_once_never_goes_backwards_and_leaves_nothing() -> Result<()> {
    with_strain(|app, strain| {
        app.bind::<dyn Board>("theirs", stress::board())?;
        strain.check_board()
    })
}

#[test]
fn f9_a_collector_skips_a_value_that_has_changed_back_though_a_reader_saw_it_change() -> Result<()>
{
    with_strain(|_, strain| {
        let blob = strain.blob()?;
        let mut items = block_on_stream(blob.stream());
        assert_eq!(items.next(), Some(Ok(vec![])));
        strain.set_blob(vec![1])?;
        assert_eq!(blob.value(), [1]);
        strain.set_blob(vec![])?;
        let mut items = items.into_inner();
        for _ in 0..100 {
            assert_eq!(futures::StreamExt::next(&mut items).now_or_never(), None);
            std::thread::yield_now();
        }
        strain.set_blob(vec![2])?;
        assert_eq!(block_on_stream(items).next(), Some(Ok(vec![2])));
        Ok(())
    })
}

struct Wakes(AtomicU32);

impl Wake for Wakes {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, SeqCst);
    }
}

#[test]
fn f9_waiting_emitters_go_in_order_and_each_is_woken_once() {
    let (_alone, news) = (ALONE.lock(), MutableSharedFlow::new(0, 0, Overflow::Suspend));
    let (mut items, wakes) = (block_on_stream(news.flow().stream()), Arc::new(Wakes(0.into())));
    let waker = Waker::from(wakes.clone());
    let poll = |it: &mut Pin<Box<dyn Future<Output = ()> + '_>>| {
        it.as_mut().poll(&mut Context::from_waker(&waker)).is_pending()
    };
    assert!(news.try_emit(0));
    let mut waiting = Vec::from_iter((1..=3000).map(|it| (it, Box::pin(news.emit(it)) as _)));
    waiting.retain_mut(|(number, emitter)| poll(emitter) && *number % 3 != 0);
    assert_eq!(items.next(), Some(Ok(0)));
    assert_eq!(wakes.0.load(SeqCst), 1, "an item wakes one emitter");
    assert!(!news.try_emit(0), "it has gone ahead of those that wait");
    for (number, emitter) in &mut waiting {
        assert!(!poll(emitter));
        assert_eq!(items.next(), Some(Ok(*number)));
    }
    assert_eq!(wakes.0.load(SeqCst), 2000);
}

#[test]
fn f9_emitters_that_give_up_leave_nothing() {
    let (_alone, news) = (ALONE.lock(), MutableSharedFlow::new(0, 0, Overflow::Suspend));
    let (_stalled, before) = (news.flow().stream(), HEAP.allocated());
    (0..100_000).for_each(|it| assert_eq!(news.emit(it).now_or_never().is_some(), it == 0));
    assert!(HEAP.allocated() < before + 100_000);
}

#[test]
fn a10_a_cancellation_from_elsewhere_is_a_failure() -> Result<()> {
    let is_failure = |error: Error| {
        assert_eq!(error.kind(), ErrorKind::Failed, "{error:?}");
        assert!(error.message().contains("a cancellation that was not its caller's"), "{error}");
    };
    with_strain(|_, strain| {
        let quitter = strain.quitter(None)?;
        is_failure(quitter.now().unwrap_err());
        for suspends in [false, true] {
            is_failure(block_on(quitter.later(suspends)).unwrap_err());
        }
        let mut items = block_on_stream(quitter.numbers()?.stream());
        assert_eq!(items.next(), Some(Ok(1)));
        is_failure(items.next().unwrap().unwrap_err());
        Ok(())
    })
}

#[test]
fn a10_the_close_of_its_own_scope_is_still_a_cancellation() -> Result<()> {
    with_strain(|app, _| {
        let scope = app.scope();
        let peer = scope.take::<dyn Peer>("peer")?;
        let mut call = peer.hang();
        assert!((&mut call).now_or_never().is_none());
        scope.close();
        assert_eq!(block_on(call).unwrap_err().kind(), ErrorKind::Cancelled);
        Ok(())
    })
}

#[test]
fn a10_a_close_at_the_endpoint_behind_a_relayed_proxy_is_a_closed_error() -> Result<()> {
    with_strain(|app, _| {
        let (scope, (middle, outer)) = (app.scope(), Endpoint::pair());
        middle.bind("peer", scope.take::<dyn Peer>("peer")?)?;
        let peer = outer.take::<dyn Peer>("peer")?;
        let (mut call, mut levels) = (peer.hang(), block_on_stream(peer.level()?.stream()));
        assert!((&mut call).now_or_never().is_none() && levels.next() == Some(Ok(0)));
        scope.close();
        for error in [block_on(call).unwrap_err(), levels.next().unwrap().unwrap_err()] {
            assert_eq!(error.kind(), ErrorKind::Closed, "{error:?}");
        }
        outer.close();
        Ok(())
    })
}

#[test]
fn f3_large_items_fill_the_window_by_their_bytes() -> Result<()> {
    with_strain(|_, strain| {
        // Rust's own flow would come home as it is.
        let slabs = strain.slabs(3 << 20)?;
        let mut items = block_on_stream(slabs.stream());
        for taken in 1..=4 {
            items.next().transpose()?;
            block_on(strain.lateness())?;
            assert_eq!(strain.slabs_made()?, taken + 2, "three of them reach 8 MiB");
        }
        Ok(())
    })
}

#[test]
fn idle_threads_keep_no_large_buffers() -> Result<()> {
    with_strain(|app, _| {
        let (peer, before) = (app.take::<dyn Peer>("peer")?, HEAP.allocated());
        let [echoed, measured] = [(); 2].map(|()| std::sync::Barrier::new(33));
        let held = std::thread::scope(|threads| {
            for _ in 0..32 {
                threads.spawn(|| {
                    let echo = peer.echo(vec![1; 3_000_000]).map(|it| it.len());
                    echoed.wait();
                    measured.wait();
                    assert_eq!(echo, Ok(3_000_000));
                });
            }
            echoed.wait();
            (HEAP.allocated().saturating_sub(before), measured.wait()).0
        });
        assert!(held < 5 << 20, "{held}");
        Ok(())
    })
}
