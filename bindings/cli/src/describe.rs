//! Asks a built library for its API, through the same waist that a host uses.

#![allow(unsafe_code)]

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use ropeway_core::Reader;
use ropeway_schema::Api;
use ropeway_waist::abi::{Message, OP_DESCRIBE, STATUS_OK, WAIST_VERSION};
use ropeway_waist::{Waist, wire};

use crate::{shell, unreached};

pub fn read(path: &Path, name: &str) -> Result<Api> {
    // SAFETY: this runs the initialisers of the user's own library, which they asked us to build.
    let library = unsafe { libloading::Library::new(path) }
        .with_context(|| format!("cannot load {}, which must be built for this machine: unset any default `build.target`", path.display()))?;
    // A Rust library is not made to be unloaded while its thread-locals live.
    let library = Box::leak(Box::new(library));
    // SAFETY: only `#[ropeway::library]` exports this name, and with this type.
    let Ok(entry) = (unsafe {
        library.get::<extern "C" fn() -> *const Waist>(format!("{name}_ropeway_entry").as_bytes())
    }) else {
        bail!(
            "`{name}` has no `#[ropeway::library]`: list its API with \
             `#[ropeway::library(exports(...), services(...))] fn open() {{}}`"
        );
    };
    let waist = entry();
    // SAFETY: an entry returns a static, whose first field is the version.
    let version = unsafe { (*waist).version };
    ensure!(
        version == WAIST_VERSION,
        "`{name}` speaks version {version} of Ropeway's protocol, and this command version \
         {WAIST_VERSION}: use the release that the crate depends on"
    );

    // A reply that does not fit says its length, and so fits the second time.
    let mut frame = vec![0; 1 << 20];
    let (status, length) = loop {
        let (frame_start, capacity) = (frame.as_mut_ptr(), frame.len().try_into()?);
        let message = Message {
            op: OP_DESCRIBE,
            selector: 0,
            endpoint: 0,
            a: 0,
            b: 0,
            frame: frame_start,
            length: 0,
            capacity,
        };
        // SAFETY: the version is ours, and the frame has this capacity.
        let answer = unsafe { ((*waist).send)(waist, no_host, &message) };
        match (answer >> 8) as usize {
            length if length <= frame.len() => break (answer as u8, length),
            length => frame.resize(length, 0),
        }
    };
    let (payload, _) = wire::split(&frame[..length])?;
    if u32::from(status) != STATUS_OK {
        bail!(wire::fault(payload));
    }
    let api: Api = postcard::from_bytes(Reader::new(None, payload, &[]).bytes()?)?;
    unreached::check(&api, &fs::read(path)?)?;
    api.warnings.iter().for_each(shell::warning);
    Ok(api)
}

extern "C" fn no_host(_: *const Message) -> i64 {
    -1
}
