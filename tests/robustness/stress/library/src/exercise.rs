//! Rust as the caller in a soak. An error that a close may have caused goes back to the host, which
//! knows whether there was one.

use std::hint;
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures::{FutureExt, TryStreamExt};
use ropeway::{ErrorKind, Lent, Result};

use crate::peer::token;
use crate::{Action, Bead, Fate, Peer, Step, Token, check};

/// Gives the value if `fate` asked for one.
#[track_caller]
fn as_fated<T>(fate: Fate, outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if matches!(error.kind(), ErrorKind::Closed | ErrorKind::Cancelled) => {
            Err(error)
        }
        Err(error) => {
            check(fate != Fate::Succeed && error.message().contains("as asked"), error);
            Ok(None)
        }
        Ok(value) => {
            check(fate == Fate::Succeed, fate);
            Ok(Some(value))
        }
    }
}

fn try_out(token: &dyn Token, number: u32) -> Result<()> {
    token.ping(number, Fate::Succeed).map(|it| check(it == number + 1, it))
}

/// Tokio's timers are too coarse to meet a result half way.
fn spin(micros: u32) {
    let start = Instant::now();
    while start.elapsed() < Duration::from_micros(micros.into()) {
        hint::spin_loop();
    }
}

pub async fn exercise(peer: &dyn Peer, step: Step) -> Result<()> {
    let Step { action, number, fate, flag, micros, .. } = step;
    match action {
        Action::Echo => {
            let bytes = vec![number as u8; number as usize];
            check(peer.echo(bytes.clone())? == bytes, step);
        }
        Action::Lend => {
            let sum = as_fated(fate, peer.lend(Lent::new(&token(None)), number, fate))?;
            check(sum.is_none_or(|it| it == number + 1), step);
        }
        Action::Keep if flag => peer.keep_scoped(token(None))?,
        Action::Keep => peer.keep_escaping(token(None))?,
        Action::Make => try_out(&*peer.make()?, number)?,
        Action::Race => {
            let lent = token(None);
            let mut call = peer.make_later(Lent::new(&lent), fate);
            let outcome = match (&mut call).now_or_never() {
                None if flag => {
                    spin(micros);
                    return Ok(());
                }
                None => call.await,
                Some(outcome) => outcome,
            };
            as_fated(fate, outcome)?.iter().try_for_each(|made| try_out(&**made, number))?;
        }
        Action::Hang => {
            let mut call = peer.hang();
            check((&mut call).now_or_never().transpose()?.is_none(), step);
            spin(micros);
        }
        Action::Collect => {
            let (mut items, mut expected) = (peer.numbers(number, fate)?.stream(), 0);
            let collecting = async {
                while let Some(item) = items.try_next().await? {
                    check(item == expected, (item, expected));
                    expected += 1;
                    if flag && expected % 100 == 0 {
                        spin(micros);
                    }
                }
                Ok(())
            };
            as_fated(fate, collecting.await)?;
            check(expected == number, step);
        }
        Action::Vanish => {
            let first = peer.tokens()?.stream().try_next().await?;
            check(first.is_some(), step);
            first.iter().try_for_each(|it| try_out(&**it, number))?;
        }
        Action::Relay => {
            let bead = Arc::new(Bead::of(number));
            check(Arc::ptr_eq(&peer.relay(bead.clone(), number)?, &bead), step);
        }
        Action::Watch => {
            let (mut levels, mut last) = (peer.level()?.stream(), None);
            let raised = peer.raise_level()?;
            while last < Some(raised) {
                let level = levels.try_next().await?;
                check(level > last, (level, last));
                last = level;
            }
        }
        _ => check(false, step),
    }
    Ok(())
}
