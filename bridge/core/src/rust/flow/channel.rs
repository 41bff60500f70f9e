//! What a hot flow is made of: a replay cache, a bounded queue for each collector, and a line of
//! the emitters that wait.
//!
//! Items are kept in `Arc`s, so that none is cloned, compared or dropped under the lock.

use std::collections::VecDeque;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::{future, mem};

use futures::Stream;
use slotmap::{DefaultKey, SlotMap};

use crate::base::identity::new_identity;
use crate::base::sync::Lock;

/// What a shared flow does with a new item when a collector's buffer is full.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overflow {
    /// The emitter waits.
    Suspend,
    /// That collector loses its oldest item.
    DropOldest,
}

pub(super) struct Channel<T> {
    pub(super) identity: u64,
    replay: usize,
    capacity: usize,
    overflow: Overflow,
    state: Lock<State<T>>,
}

struct State<T> {
    cache: VecDeque<Arc<T>>,
    collectors: SlotMap<DefaultKey, Queue<T>>,
    /// The emitters that wait, each with its item.
    emitters: SlotMap<DefaultKey, (Arc<T>, Option<Waker>)>,
    /// Their order. The keys of those that have given up stay until they are half of it.
    line: VecDeque<DefaultKey>,
    is_finished: bool,
}

/// What a change leaves to be done once the lock is free. Dropping it does that.
struct Aftermath<T> {
    dropped: Vec<Arc<T>>,
    wakers: Vec<Waker>,
}

impl<T> Aftermath<T> {
    fn new() -> Self {
        Self { dropped: Vec::new(), wakers: Vec::new() }
    }
}

impl<T> Drop for Aftermath<T> {
    fn drop(&mut self) {
        self.wakers.drain(..).for_each(Waker::wake);
    }
}

struct Queue<T> {
    items: VecDeque<Arc<T>>,
    waker: Option<Waker>,
}

/// The producer's end. Collectors finish once it is dropped.
pub(super) struct Sender<T>(pub(super) Arc<Channel<T>>);

impl<T> Sender<T> {
    pub(super) fn new(replay: usize, extra: usize, overflow: Overflow) -> Self {
        let state = State {
            cache: VecDeque::new(),
            collectors: SlotMap::new(),
            emitters: SlotMap::new(),
            line: VecDeque::new(),
            is_finished: false,
        };
        let (identity, capacity) = (new_identity(), replay.saturating_add(extra).max(1));
        Self(Arc::new(Channel { identity, replay, capacity, overflow, state: Lock::new(state) }))
    }

    /// Sends `item`, once each collector has room for it and the emitters before it have gone.
    pub(super) async fn send(&self, item: Arc<T>) {
        struct Waiting<'a, T>(&'a Channel<T>, DefaultKey);

        impl<T> Drop for Waiting<'_, T> {
            fn drop(&mut self) {
                let mut state = self.0.state.lock();
                let State { emitters, line, .. } = &mut *state;
                let _withdrawn = emitters.remove(self.1);
                if line.len() > 2 * emitters.len() {
                    line.retain(|key| emitters.contains_key(*key));
                }
                drop(state);
            }
        }

        let waiting = {
            let (mut after, mut state) = (Aftermath::new(), self.0.state.lock());
            if self.0.has_room(&state) {
                return self.0.push(&mut state, &item, &mut after);
            }
            let key = state.emitters.insert((item, None));
            state.line.push_back(key);
            Waiting(&self.0, key)
        };
        future::poll_fn(|context| {
            let mut waker = Some(context.waker().clone());
            let mut state = self.0.state.lock();
            let Some((_, kept)) = state.emitters.get_mut(waiting.1) else { return Poll::Ready(()) };
            mem::swap(kept, &mut waker);
            Poll::Pending
        })
        .await;
    }

    /// Sends `item`, unless it has to wait, or the newest item is not `expected`.
    pub(super) fn offer(&self, item: &Arc<T>, expected: Option<&Arc<T>>) -> bool {
        let (mut after, mut state) = (Aftermath::new(), self.0.state.lock());
        let is_newest = |it| state.cache.back().is_some_and(|newest| Arc::ptr_eq(newest, it));
        let is_taken = expected.is_none_or(is_newest) && self.0.has_room(&state);
        if is_taken {
            self.0.push(&mut state, item, &mut after);
        }
        is_taken
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        let mut state = self.0.state.lock();
        state.is_finished = true;
        let wakers: Vec<_> =
            state.collectors.values_mut().filter_map(|it| it.waker.take()).collect();
        drop(state);
        wakers.into_iter().for_each(Waker::wake);
    }
}

impl<T> Channel<T> {
    /// There never is while an emitter waits, since whoever makes room lets the next one in.
    fn has_room(&self, state: &State<T>) -> bool {
        self.overflow == Overflow::DropOldest
            || state.collectors.values().all(|it| it.items.len() < self.capacity)
    }

    fn push(&self, state: &mut State<T>, item: &Arc<T>, after: &mut Aftermath<T>) {
        let mut push = |items: &mut VecDeque<Arc<T>>, most: usize| {
            items.push_back(item.clone());
            if items.len() > most {
                after.dropped.extend(items.pop_front());
            }
        };
        push(&mut state.cache, self.replay);
        for queue in state.collectors.values_mut() {
            push(&mut queue.items, self.capacity);
            after.wakers.extend(queue.waker.take());
        }
    }

    /// Sends the items of those first in line, as far as there is room, and wakes only them.
    fn let_in(&self, state: &mut State<T>, after: &mut Aftermath<T>) {
        while !state.emitters.is_empty()
            && self.has_room(state)
            && let Some(key) = state.line.pop_front()
        {
            if let Some((item, waker)) = state.emitters.remove(key) {
                self.push(state, &item, after);
                after.dropped.push(item);
                after.wakers.extend(waker);
            }
        }
    }

    pub(super) fn newest(&self) -> Option<Arc<T>> {
        self.state.lock().cache.back().cloned()
    }

    pub(super) fn cache(&self) -> Vec<Arc<T>> {
        self.state.lock().cache.iter().cloned().collect()
    }

    pub(super) fn collector_count(&self) -> usize {
        self.state.lock().collectors.len()
    }

    /// Gets the cache, then all that is sent from now on.
    pub(super) fn subscribe(self: &Arc<Self>) -> Subscription<T> {
        let mut state = self.state.lock();
        let queue = Queue { items: state.cache.clone(), waker: None };
        Subscription(self.clone(), state.collectors.insert(queue))
    }
}

pub(super) struct Subscription<T>(Arc<Channel<T>>, DefaultKey);

impl<T> Stream for Subscription<T> {
    type Item = Arc<T>;

    fn poll_next(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Arc<T>>> {
        let mut waker = Some(context.waker().clone());
        let (mut after, mut state) = (Aftermath::new(), self.0.state.lock());
        let Some(item) = state.collectors[self.1].items.pop_front() else {
            mem::swap(&mut state.collectors[self.1].waker, &mut waker);
            return if state.is_finished { Poll::Ready(None) } else { Poll::Pending };
        };
        self.0.let_in(&mut state, &mut after);
        Poll::Ready(Some(item))
    }
}

impl<T> Drop for Subscription<T> {
    fn drop(&mut self) {
        let (mut after, mut state) = (Aftermath::new(), self.0.state.lock());
        let _queue = state.collectors.remove(self.1);
        self.0.let_in(&mut state, &mut after);
        drop(state);
    }
}
