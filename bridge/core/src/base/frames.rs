//! Rust's stack, as lines for an app to show.
//!
//! A stable `Backtrace` gives its frames only as text, and `anyhow` has no other kind, so this reads
//! that text. It also adds no size: the standard library's own panic hook has the same code.

use std::backtrace::Backtrace;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

/// The loaded file that this code is in: a shared library, or the app that it is linked into.
pub struct Image {
    /// The file's name, with no folder.
    pub name: String,
    /// What its symbols are matched by, in hexadecimal. It is empty if the linker wrote none.
    pub id: String,
    /// Where it is in memory.
    pub span: Range<usize>,
    /// What the loader has added to the addresses in the file.
    pub bias: usize,
}

static IMAGE: OnceLock<Option<Image>> = OnceLock::new();

impl Image {
    /// Has `find` say which it is, the first time.
    pub fn set(find: fn() -> Option<Self>) {
        IMAGE.get_or_init(find);
    }
}

/// The standard library has a lock around its backtraces, which a `fork` cannot wait for.
static BUSY: Mutex<()> = Mutex::new(());

pub(crate) fn hold() -> MutexGuard<'static, ()> {
    BUSY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// This thread's stack. Names are looked up only when it is shown.
pub(crate) fn capture() -> Backtrace {
    let _busy = hold();
    Backtrace::force_capture()
}

/// The frames of `stack`, innermost first, down to the call that this thread is still in.
#[cold]
pub(crate) fn up_to_here(stack: &Backtrace) -> Vec<String> {
    lines(&text(stack), &text(&capture()), IMAGE.get().and_then(Option::as_ref))
}

/// The same for a stack that has not been left yet.
#[cold]
pub(crate) fn all(stack: &Backtrace) -> Vec<String> {
    lines(&text(stack), "", IMAGE.get().and_then(Option::as_ref))
}

fn text(stack: &Backtrace) -> String {
    let _busy = hold();
    format!("{stack:#}")
}

fn lines(stack: &str, shared: &str, image: Option<&Image>) -> Vec<String> {
    const MOST: usize = 64;
    let (mut frames, shared) = (parse(stack), parse(shared));
    let pairs = frames.iter().rev().zip(shared.iter().rev());
    frames.truncate(frames.len() - pairs.take_while(|(a, b)| a.address == b.address).count());
    // What is before this is the panic's hooks.
    let hooks = frames.iter().position(|it| it.name.contains("__rust_end_short_backtrace"));
    frames.drain(..hooks.unwrap_or(0));
    frames.retain(|it| !it.is_plumbing() && image.is_none_or(|own| own.span.contains(&it.address)));
    if let Some(last) = frames.iter().rposition(|it| !it.is_ropeways()) {
        frames.truncate(last + 1);
    }
    frames.iter().take(MOST).map(|it| it.line(image)).collect()
}

struct Frame<'a> {
    /// Of the instruction after a call. Functions that were inlined share their caller's.
    address: usize,
    name: String,
    /// Its file and line.
    place: Option<&'a str>,
}

/// Each frame is `NUMBER: 0xADDRESS - NAME`, and then perhaps a line `at FILE:LINE:COLUMN`.
fn parse(text: &str) -> Vec<Frame<'_>> {
    let mut frames = Vec::<Frame<'_>>::new();
    for line in text.lines().map(str::trim_start) {
        if let (Some(place), Some(frame)) = (line.strip_prefix("at "), frames.last_mut()) {
            let with_line = before_number(place).filter(|it| before_number(it).is_some());
            frame.place = with_line.or(Some(place));
        } else if let Some((head, name)) = line.split_once(" - ")
            && let Some((_, address)) = head.split_once("0x")
            && let Ok(address) = usize::from_str_radix(address, 16)
        {
            frames.push(Frame { address, name: without_hashes(name), place: None });
        }
    }
    frames
}

fn before_number(place: &str) -> Option<&str> {
    place.rsplit_once(':').filter(|it| it.1.parse::<u32>().is_ok()).map(|it| it.0)
}

/// The compiler's hashes differ from build to build, and would keep like crashes apart.
fn without_hashes(name: &str) -> String {
    let is_hash = |it: &str| (9..=16).contains(&it.len()) && u64::from_str_radix(it, 16).is_ok();
    let name = name.rsplit_once("::h").filter(|it| is_hash(it.1)).map_or(name, |it| it.0);
    let mut parts = name.split('[');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |name, part| match part.split_once(']').filter(|it| is_hash(it.0)) {
        Some((_, rest)) => name + rest,
        None => name + "[" + part,
    })
}

impl Frame<'_> {
    /// Whether it is one of those that raise or carry a failure, which would be on top of every stack.
    fn is_plumbing(&self) -> bool {
        const STARTS: [&str; 5] = ["std::", "core::", "alloc::", "anyhow::", "__rust"];
        const TRAITS: [&str; 3] = [" as anyhow::", " as core::ops::try", " as core::ops::function"];
        const FOLDERS: [&str; 4] = ["/rustc/", "/rust/library/", "/anyhow-1", "\\anyhow-1"];
        match self.place {
            Some(place) => FOLDERS.iter().any(|it| place.contains(it)),
            None => {
                STARTS.iter().any(|it| self.name.trim_start_matches('<').starts_with(it))
                    || TRAITS.iter().any(|it| self.name.contains(it))
            }
        }
    }

    /// Whether it is in this crate, which calls all of the user's code.
    fn is_ropeways(&self) -> bool {
        let folder = &file!()[..file!().len() - "base/frames.rs".len()];
        self.name.trim_start_matches('<').starts_with("ropeway_")
            || self.place.is_some_and(|it| it.contains(folder))
    }

    fn line(&self, image: Option<&Image>) -> String {
        let Self { name, address, place } = self;
        if let Some(place) = place {
            return format!("{name} at {place}");
        }
        let Some(image) = image else { return name.clone() };
        // One byte back is inside the call, and so on its line.
        let mut place = format!("{}+{:#x}", image.name, address.wrapping_sub(image.bias) - 1);
        if !image.id.is_empty() {
            place += &format!(" (build {})", image.id);
        }
        // In a stripped file, some systems give the name of whichever exported function is nearest.
        if name.contains("::") { format!("{name} at {place}") } else { place }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STACK: &str = "\
   0:     0x5010 - app::hook::{{closure}}::hb6ce2f1c08bd7b17
   1:     0x5020 - std[e28293b1aa0f68bd]::sys::backtrace::__rust_end_short_backtrace::<!>
   2:     0x5030 - unwrap<u8>
                       at /rustc/5980/library/core/src/option.rs:1016:21
   3:     0x5030 - <[u8; 2] as app[fdfd2bd8633a6659]::Sum>::sum
                       at C:\\my - 0x1\\lib.rs:2:84
   4:     0x5040 - app::total::hd69a5721640f978f
                       at src/lib.rs:7
   5:     0x5050 - app::run::hd69a5721640f978f
   6:     0x5060 - app_ropeway_entry
   7:     0x5070 - <unknown>
   8:     0x9000 - JavaCalls::call
   9:     0x5078 - <ropeway_core::Call>::run
  10:     0x5080 - app::main
  11:        0x0 - <unknown>";

    #[test]
    fn each_frame_says_what_is_known_of_it_and_those_of_others_are_left_out() {
        let (name, id) = ("libapp.so".into(), "c0ffee".into());
        let image = Image { name, id, span: 0x5000..0x6000, bias: 0x4000 };
        let expected = [
            "<[u8; 2] as app::Sum>::sum at C:\\my - 0x1\\lib.rs:2",
            "app::total at src/lib.rs:7",
            "app::run at libapp.so+0x104f (build c0ffee)",
            "libapp.so+0x105f (build c0ffee)",
            "libapp.so+0x106f (build c0ffee)",
        ];
        let here = "0: 0x5071 - catch\n1: 0x5080 - app::main\n2: 0x0 - <unknown>";
        assert_eq!(lines(STACK, here, Some(&image)), expected);
        assert_eq!(lines("disabled backtrace", here, Some(&image)), [""; 0]);
    }
}
