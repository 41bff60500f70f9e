//! Rust as the reader of the board that is bound as "theirs". Each host has the same checks.

use std::sync::Arc;
use std::thread;

use futures::executor::block_on_stream;
use ropeway::{Endpoint, ErrorKind, Result, Scope, StateFlow};

use crate::{Board, Notice, Tally, check};

/// Closes a notice's seal, and gives its number. Another reader may have closed it first.
fn done_with(notice: Notice) -> u32 {
    if let Some(seal) = &notice.seal {
        let number = seal.number();
        let is_closed = |it: &ropeway::Error| it.kind() == ErrorKind::Closed;
        check(number.as_ref().map_or_else(is_closed, |it| *it == notice.number), number);
        ropeway::close(seal);
    }
    notice.number
}

/// A board's state, in a scope that outlasts it.
pub struct Study {
    board: Arc<dyn Board>,
    notices: StateFlow<Notice>,
}

impl Study {
    /// Opens it.
    pub fn new(scope: &Scope) -> Result<Self> {
        let board = scope.take::<dyn Board>("theirs")?;
        Ok(Self { notices: board.notices()?, board })
    }

    /// Posts, and collects until that has arrived. No read or item is older than one before it.
    pub fn step(&self) -> Result<()> {
        let (mut items, mut last) = (block_on_stream(self.notices.stream()), None);
        let (mut read, posted) = (done_with(self.notices.value()), self.board.post()?);
        while last < Some(posted) {
            let item = items.next().transpose()?.map(done_with);
            check(item > last && item >= Some(read), (item, last, read));
            (last, read) = (item, done_with(self.notices.value()));
            check(Some(read) >= last, (read, last));
        }
        Ok(())
    }
}

impl Drop for Study {
    fn drop(&mut self) {
        ropeway::close(&self.board);
    }
}

/// The clauses of F9 that are about states.
pub fn check_board(endpoint: &Endpoint) -> Result<()> {
    let (scope, before) = (endpoint.scope(), endpoint.snapshot().handles());
    let open = || endpoint.snapshot().handles() - before;
    let Study { board, notices } = &Study::new(&scope)?;
    let seals = usize::from(notices.value().seal.is_some());

    Tally::take();
    (0..1000).for_each(|_| drop(notices.value()));
    check((open(), Tally::take().decoded) == (2 + seals, 0), "an unchanged read is free");
    done_with(notices.value());
    let again = notices.value();
    check(again.seal.iter().all(|it| it.number().is_ok()), "a closed seal is opened anew");
    done_with(again);

    let mut items = block_on_stream(notices.stream());
    let mut next = || items.next().expect("it goes on").map(done_with);
    next()?;
    Tally::take();
    for _ in 0..100 {
        let posted = board.post()?;
        check(notices.value().number == posted && next()? == posted, posted);
    }
    check((open(), Tally::take().decoded) == (2, 100), "an update crosses once");
    let posted = (0..500).try_fold(0, |_, _| board.post())?;
    check((next()?, Tally::take().decoded) == (posted, 1), "a slow collector gets the last");
    drop(items);

    let unread = [board.notices()?, board.notices()?];
    board.post()?;
    done_with(unread[0].value());
    drop(unread);
    check(open() == 2, ("what nobody saw is closed", endpoint.snapshot()));

    let study = Study::new(&scope)?;
    thread::scope(|threads| {
        let racers = [(); 4].map(|()| threads.spawn(|| (0..200).try_for_each(|_| study.step())));
        racers.into_iter().try_for_each(|it| it.join().expect("it checks by aborting"))
    })?;
    drop(study);
    check(open() == 2, ("racing readers leave nothing", endpoint.snapshot()));
    Ok(())
}
