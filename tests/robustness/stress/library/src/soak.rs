//! Deals a soak's steps, and judges what it leaves.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use fastrand::Rng;

use crate::gauges::Gauges;
use crate::{Action, Fate, Step};

pub const THREADS: u32 = 8;
const SAMPLES: usize = 200;
const MIB: i64 = 1 << 20;
/// A shorter soak may be all warm-up, as it is under valgrind, so its memory is not judged.
const SETTLED: Duration = Duration::from_secs(20);

/// Each action, and how often it is dealt.
const MIX: [(Action, usize); 26] = [
    (Action::Echo, 4),
    (Action::Lend, 12),
    (Action::Keep, 6),
    (Action::Make, 8),
    (Action::Race, 16),
    (Action::Hang, 4),
    (Action::Collect, 6),
    (Action::Vanish, 2),
    (Action::Relay, 4),
    (Action::Watch, 4),
    (Action::Block, 2),
    (Action::Build, 6),
    (Action::Add, 8),
    (Action::Stall, 2),
    (Action::Pour, 4),
    (Action::Borrow, 4),
    (Action::Swap, 2),
    (Action::Release, 2),
    (Action::Litter, 2),
    (Action::Post, 6),
    (Action::Doze, 1),
    (Action::Linger, 2),
    (Action::Ping, 6),
    (Action::Share, 4),
    (Action::Forget, 2),
    (Action::Replace, 4),
];

/// The bytes that the host's last garbage collection left.
pub static HOST_HEAP: AtomicI64 = AtomicI64::new(0);
static SOAK: OnceLock<Soak> = OnceLock::new();

pub struct Soak {
    seed: u64,
    length: Duration,
    end: Instant,
    deck: Vec<Action>,
    /// For each thread, its generator and its count of steps.
    threads: Vec<Mutex<(Rng, u64)>>,
    /// Resident memory, Rust's heap and the host's.
    samples: Mutex<Vec<[i64; 3]>>,
}

impl Soak {
    pub fn begin(seed: u64, length: Duration) -> Result<()> {
        let mut rng = Rng::with_seed(seed);
        let soak = SOAK.get_or_init(|| Self {
            seed,
            length,
            end: Instant::now() + length,
            deck: MIX.iter().flat_map(|(action, times)| vec![*action; *times]).collect(),
            threads: (0..THREADS).map(|_| Mutex::new((rng.fork(), 0))).collect(),
            samples: Mutex::new(Vec::with_capacity(SAMPLES)),
        });
        thread::Builder::new().name("sampler".into()).spawn(move || soak.sample())?;
        Ok(())
    }

    pub fn running() -> Result<&'static Self> {
        SOAK.get().context("no soak has begun")
    }

    fn counts(&self) -> Vec<u64> {
        self.threads.iter().map(|it| it.lock().unwrap().1).collect()
    }

    /// It prints only while every thread moves, so that one that hangs sets off the watchdog.
    fn sample(&self) {
        let mut seen = self.counts();
        while Instant::now() < self.end {
            let Ok(gauges) = Gauges::read() else { return };
            let sample = [gauges.resident, gauges.heap, HOST_HEAP.load(Relaxed)];
            self.samples.lock().unwrap().push(sample);
            let counts = self.counts();
            if counts.iter().zip(&seen).all(|(now, before)| now > before) {
                println!(".");
                seen = counts;
            }
            thread::sleep(self.length / SAMPLES as u32);
        }
    }

    pub fn next(&self, thread: u32) -> Option<Step> {
        let (rng, count) = &mut *self.threads[thread as usize].lock().unwrap();
        if Instant::now() >= self.end {
            return None;
        }
        *count += 1;
        let action = self.deck[rng.usize(..self.deck.len())];
        // Of every order of size, so that frames are copied, grown and spilled.
        let bits = rng.u32(..if action == Action::Echo { 17 } else { 10 });
        // These are rare enough to be absent from most samples of memory.
        let large = if action == Action::Echo && rng.u32(..64) == 0 { 5 << 20 } else { 0 };
        let micros = 1 << rng.u32(..9);
        Some(Step {
            action,
            station: rng.u32(..4),
            is_reversed: action as u8 <= Action::Watch as u8 && rng.bool(),
            is_abandoned: rng.u32(..4) == 0,
            number: large + rng.u32(..1 << bits),
            fate: [Fate::Succeed, Fate::Succeed, Fate::Fail, Fate::Crash][rng.usize(..4)],
            flag: rng.bool(),
            micros: rng.u32(..micros),
        })
    }

    pub fn conclude(&self, handles_and_jobs: u64, host_tokens: i64) -> Result<()> {
        let (gauges, samples) = (Gauges::read()?, self.samples.lock().unwrap());
        let [resident, heap, host] = [0, 1, 2].map(|i| quarters(samples.iter().map(|it| it[i])));
        let (tokens, counts) = (gauges.tokens.abs() + host_tokens.abs(), self.counts());
        println!(
            "seed {}: {} operations, {handles_and_jobs} handles and jobs left, {tokens} services \
             unclosed, {} objects live; resident {:.1} MiB after warm-up, {:.1} MiB at the end",
            self.seed,
            counts.iter().sum::<u64>(),
            gauges.objects,
            resident[1] as f64 / MIB as f64,
            resident[3] as f64 / MIB as f64,
        );
        ensure!(!counts.contains(&0), "a thread took no step");
        ensure!(handles_and_jobs == 0, "handles or jobs are left");
        ensure!(tokens == 0 && gauges.hanging == 0, "services or calls are left: {gauges:?}");
        ensure!(gauges.objects == 0, "objects are left: {gauges:?}");
        // A JIT compiler and a collector's own tables take their memory in large steps.
        let noise = if host[3] > 0 { 16 * MIB } else { 2 * MIB };
        for (name, quarters, noise) in [
            ("resident memory", resident, noise),
            ("Rust's heap", heap, MIB / 4),
            ("the host's heap", host, MIB / 2),
        ] {
            let grows = self.length >= SETTLED && keeps_growing(quarters, noise);
            ensure!(!grows, "{name} keeps growing: {quarters:?} bytes");
        }
        Ok(())
    }
}

/// The median of each quarter of a series. The first is the warm-up.
fn quarters(series: impl Iterator<Item = i64>) -> [i64; 4] {
    let series = Vec::from_iter(series);
    [0, 1, 2, 3].map(|i| {
        let mut quarter = series[i * series.len() / 4..(i + 1) * series.len() / 4].to_vec();
        quarter.sort();
        quarter.get(quarter.len() / 2).copied().unwrap_or(0)
    })
}

fn keeps_growing([_, second, third, fourth]: [i64; 4], noise: i64) -> bool {
    third > second + noise && fourth > third + noise
}

#[test]
fn a_leak_is_growth_and_a_single_step_or_a_spike_is_not() {
    let grows = |series: fn(i64) -> i64| keeps_growing(quarters((0..200).map(series)), 10);
    assert!(grows(|time| time));
    assert!(!grows(|time| time.min(60)));
    assert!(!grows(|time| if time < 120 { 0 } else { 1000 }));
    assert!(!grows(|time| if time % 10 == 0 { time } else { 0 }));
}
