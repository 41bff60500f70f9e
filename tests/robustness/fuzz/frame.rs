//! Sends any frame through the waist, as a host would, and has the host answer with it too.
//!
//! The first byte picks a method. No frame may panic, be read out of bounds, or leave anything open.

#![no_main]
#![expect(unsafe_code, reason = "it stands in for a host")]

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::slice;
use std::sync::{Arc, LazyLock};

use ropeway::__private::{Library, Reader, Writer};
use ropeway::{Endpoint, Flow, Lent, Result, StateFlow, Value};
use ropeway_waist::abi::*;
use ropeway_waist::wire;
use stress::specimen::Specimen;

#[ropeway::service]
trait Oracle {
    fn ask(&self) -> Result<Answer, Refusal>;
}

#[derive(Value)]
struct Answer {
    specimen: Specimen,
    oracles: Vec<Arc<dyn Oracle>>,
}

#[derive(Debug, thiserror::Error, ropeway::Error)]
enum Refusal {
    #[error("{specimen:?}")]
    With { specimen: Specimen },
    #[error(transparent)]
    Bridge(#[from] ropeway::Error),
}

#[ropeway::service]
trait Sink {
    fn mirror(&self, specimen: Specimen) -> Result<Specimen>;
    fn borrow(&self, text: &str, bytes: &[u8]) -> Result<()>;
    fn consult(&self, oracle: Lent<'_, dyn Oracle>) -> Result<Answer, Refusal>;
    fn keep(&self, #[scoped] answer: Answer, #[escaping] flows: Vec<Flow<u8>>) -> Result<Answer>;
    fn read(&self, state: StateFlow<Specimen>, sink: Option<Arc<dyn Sink>>) -> Result<Specimen>;
    fn choose(&self, first: u64, second: i32, is_first: bool) -> Result<u64>;
}

/// Those that are sent frames.
const METHODS: u8 = 5;
/// A first byte from here on is a selector, for the entry that takes scalars.
const SCALARS: u8 = 240;

struct Drain;

impl Sink for Drain {
    fn mirror(&self, specimen: Specimen) -> Result<Specimen> {
        let bytes = specimen.to_bytes()?;
        assert_eq!(Specimen::from_bytes(&bytes)?.to_bytes()?, bytes);
        Ok(specimen)
    }

    fn borrow(&self, _: &str, _: &[u8]) -> Result<()> {
        Ok(())
    }

    fn consult(&self, oracle: Lent<'_, dyn Oracle>) -> Result<Answer, Refusal> {
        oracle.ask()
    }

    fn keep(&self, answer: Answer, _: Vec<Flow<u8>>) -> Result<Answer> {
        Ok(answer)
    }

    fn read(&self, state: StateFlow<Specimen>, _: Option<Arc<dyn Sink>>) -> Result<Specimen> {
        Ok(state.value())
    }

    fn choose(&self, first: u64, second: i32, is_first: bool) -> Result<u64> {
        Ok(if is_first { first } else { second as u64 })
    }
}

fn open(endpoint: &Endpoint) -> Result<()> {
    endpoint.bind::<dyn Sink>("sink", Arc::new(Drain))
}

static LIBRARY: Library = Library::new("fuzz", |it| _ = it.service::<dyn Sink>(), open, None);

thread_local! {
    static ENDPOINT: Cell<u64> = const { Cell::new(0) };
    /// The status and the frame that the host answers with, once.
    static REPLY: RefCell<Option<(u32, Vec<u8>)>> = const { RefCell::new(None) };
    /// How often each crossing has been sent and not released.
    static CROSSINGS: RefCell<BTreeMap<u64, i64>> = const { RefCell::new(BTreeMap::new()) };
}

fn count(crossing: u64, change: i64) {
    CROSSINGS.with_borrow_mut(|it| *it.entry(crossing).or_default() += change);
}

extern "C" fn receive(message: *const Message) -> i64 {
    // SAFETY: the library passes a message that outlives this call.
    let Message { op, a, b, .. } = unsafe { *message };
    if op == HOST_RELEASE {
        count(a, -1);
    } else if let Some((status, frame)) = REPLY.take() {
        send(OP_REPLY, status, b, &frame);
    }
    0
}

/// Gives the reply's frame.
fn send(op: u32, selector: u32, a: u64, frame: &[u8]) -> Vec<u8> {
    let references = wire::split(frame).into_iter().flat_map(|it| it.1);
    references.filter(|it| it.flags & REFERENCE_HOSTS != 0).for_each(|it| count(it.id, 1));
    // No longer than it must be, so that the sanitizer sees a step past its end.
    let mut memory = frame.to_vec();
    memory.resize(frame.len().max(16), 0);
    let (length, capacity, frame) = (frame.len() as u32, memory.len() as u32, memory.as_mut_ptr());
    let message =
        Message { op, selector, endpoint: ENDPOINT.get(), a, b: 0, frame, length, capacity };
    // SAFETY: the frame is ours, and the only addresses in operands are those that the library gave.
    let answer = unsafe { ((*LIBRARY.waist()).send)(LIBRARY.waist(), receive, &message) };
    let (status, length) = (answer as u32 & 0xff, (answer >> 8) as usize);
    if status & STATUS_SPILLED != 0 {
        let [address, spill] = [0, 1].map(|i| u64::from_le_bytes(memory.as_chunks().0[i]));
        // SAFETY: a spilled reply lives until it is freed.
        memory = unsafe { slice::from_raw_parts(address as *const u8, length) }.to_vec();
        send(OP_FREE, 0, spill, &[]);
    }
    memory.truncate(length);
    if status & !STATUS_SPILLED == STATUS_FAULT {
        Reader::new(None, wire::split(&memory).unwrap().0, &[]).whole(wire::read_fault).unwrap();
    }
    memory
}

/// Gives the result's bytes, or else the frame of the reply.
fn call(selector: u32, handle: u64, payload: &[u8]) -> Vec<u8> {
    let (waist, length) = (LIBRARY.waist(), payload.len() as u32);
    // SAFETY: the payload has this length.
    let answer = unsafe {
        ((*waist).call)(waist, ENDPOINT.get(), handle, 0, selector, payload.as_ptr(), length)
    };
    if answer >> 48 == u64::from(LATER) {
        return send(OP_FETCH, 0, answer, &[]);
    }
    answer.to_le_bytes().into()
}

fn frame(write: impl FnOnce(&mut Writer<'_>) -> Result<()>) -> Vec<u8> {
    [&Writer::plain(write).unwrap().payload[..], &[0; 4]].concat()
}

fn word(frame: &[u8], offset: usize) -> u64 {
    u64::from_le_bytes(*frame[offset..].first_chunk().unwrap())
}

static OPENING: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let described = send(OP_DESCRIBE, 0, 0, &[]);
    let api: ropeway_schema::Api = postcard::from_bytes(&described[4..]).unwrap();
    frame(|writer| {
        api.fingerprints().join(" ").encode(writer)?;
        [64u32, 1 << 20, 128, 8].iter().try_for_each(|setting| setting.encode(writer))
    })
});

// libFuzzer's panic hook aborts, so the library's net for panics hides none.
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, rest)) = input.split_first() else { return };
    let opened = send(OP_OPEN, 0, 0, &OPENING);
    ENDPOINT.set(word(&opened, 0));
    let root = word(&opened, 8);
    let sink = word(&send(OP_TAKE, 1, root, &frame(|it| it.bytes(b"sink"))), 12);

    let blank = [0; 8];
    assert_eq!(send(OP_CALL, 1, sink, &blank), blank, "the sink is not there to be fuzzed");

    // `Oracle.ask` has the selector 0.
    let (selector, status) = (1 + u32::from(choice % METHODS), u32::from(choice / METHODS % 4));
    if choice >= SCALARS {
        let reply = call(u32::from(choice - SCALARS), sink, rest);
        if choice - SCALARS == 6 && rest.len() == 13 && rest[12] == 1 {
            assert_eq!(reply[..8], rest[..8], "`choose` gave another number");
        }
    } else if status == 3 {
        send(OP_CALL, selector, sink, rest);
    } else {
        let service = if selector == 5 { SELECTOR_HOT_FLOW } else { 0 };
        let lent = wire::Reference { flags: REFERENCE_HOSTS, service, id: 1, ..Default::default() };
        let mut arguments = ropeway_core::Buffer::default();
        arguments.push(&[0; 5][..if selector == 5 { 5 } else { 4 }]);
        wire::seal(&mut arguments, [lent].into_iter());
        REPLY.set(Some((status, rest.into())));
        send(OP_CALL, if selector == 5 { 5 } else { 3 }, sink, &arguments);
        REPLY.take();
    }
    send(OP_CLOSE, 0, root, &[]);
    assert!(CROSSINGS.take().values().all(|open| *open == 0), "a crossing was not released once");
});
