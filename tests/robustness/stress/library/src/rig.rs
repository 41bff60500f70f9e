//! Rust's implementation of [`Rig`].

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Barrier};
use std::thread;
use std::time::Duration;

use futures::future::try_join_all;
use ropeway::{Error, Lent, Result};
use tokio::runtime::Handle;

use crate::gauges::{self, Gauges};
use crate::soak::{HOST_HEAP, Soak, THREADS};
use crate::specimen::{self, Encoded, Specimen};
use crate::{Fate, Peer, Rig, Step, Token, check, exercise, jvm, peer};

pub struct RustRig;

fn bytes_of(name: &str) -> Result<Vec<u8>> {
    let found = specimen::vectors().find(|it| it.name == name);
    found.map(|it| it.bytes).ok_or_else(|| Error::failed(format!("there is no vector {name}")))
}

#[ropeway::service]
impl Rig for RustRig {
    fn begin(&self, seed: u64, seconds: u32) -> Result<u32> {
        Soak::begin(seed, Duration::from_secs(seconds.into()))?;
        Ok(THREADS)
    }

    fn next(&self, thread: u32) -> Result<Option<Step>> {
        Ok(Soak::running()?.next(thread))
    }

    async fn exercise(&self, peer: Lent<'_, dyn Peer>, step: Step) -> Result<()> {
        exercise::exercise(&*peer, step).await
    }

    fn note_host_heap(&self, bytes: u64) -> Result<()> {
        HOST_HEAP.store(bytes as i64, Relaxed);
        Ok(())
    }

    fn conclude(&self, handles_and_jobs: u64, host_tokens: i64) -> Result<()> {
        Ok(Soak::running()?.conclude(handles_and_jobs, host_tokens)?)
    }

    fn gauges(&self) -> Result<Gauges> {
        Ok(Gauges::read()?)
    }

    fn cap_memory(&self, bytes: u64) -> Result<()> {
        Ok(gauges::cap_memory(bytes)?)
    }

    fn chatter(&self, token: Arc<dyn Token>, times: u32) -> Result<()> {
        thread::spawn(move || {
            for number in 0..times {
                let sum = token.ping(number, Fate::Succeed);
                check(sum == Ok(number + 1), sum);
            }
        });
        Ok(())
    }

    async fn crowd(&self, token: Arc<dyn Token>) -> Result<()> {
        let workers = Handle::current().metrics().num_workers();
        let all = Arc::new(Barrier::new(workers));
        let pings = (0..workers).map(|_| {
            let (token, all) = (token.clone(), all.clone());
            tokio::spawn(async move {
                all.wait();
                token.ping(0, Fate::Succeed)
            })
        });
        let outcomes = try_join_all(pings).await.map_err(anyhow::Error::from)?;
        outcomes.into_iter().try_for_each(|it| it.map(drop))
    }

    async fn hang_many(&self, peer: Lent<'_, dyn Peer>, count: u32) -> Result<()> {
        try_join_all((0..count).map(|_| peer.hang())).await.map(drop)
    }

    fn park(&self, token: Arc<dyn Token>) -> Result<()> {
        let _old = jvm::PARKED.lock().unwrap().replace(token);
        Ok(())
    }

    fn squeeze(&self, token: Arc<dyn Token>) -> Result<bool> {
        let small = thread::Builder::new().stack_size(96 << 10);
        let pinging = small.spawn(move || token.ping(0, Fate::Succeed).is_ok());
        Ok(pinging.map_err(anyhow::Error::from)?.join().unwrap())
    }

    fn link(&self, next: Arc<dyn Token>) -> Result<Arc<dyn Token>> {
        Ok(peer::token(Some(next)))
    }

    fn mirror(&self, specimen: Specimen) -> Result<Specimen> {
        Ok(specimen)
    }

    fn vector(&self, name: &str, cut: u32) -> Result<Encoded> {
        let mut bytes = bytes_of(name)?;
        let length = bytes.len().checked_sub(cut as usize);
        bytes.truncate(length.ok_or_else(|| Error::failed(format!("{name} is shorter")))?);
        Ok(Encoded(bytes))
    }

    fn judge(&self, name: &str, specimen: Encoded) -> Result<u32> {
        let Encoded(bytes) = specimen;
        if bytes != bytes_of(name)? {
            return Err(Error::failed(format!("{name} arrived as {bytes:02x?}")));
        }
        Ok(bytes.len() as u32)
    }

    fn vector_names(&self, damaged: bool) -> Result<Vec<String>> {
        let chosen = specimen::vectors().filter(|it| it.is_damaged == damaged);
        Ok(chosen.map(|it| it.name.into()).collect())
    }
}
