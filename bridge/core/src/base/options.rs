use tokio::runtime::Handle;

use crate::base::error::{Error, ErrorKind, Result};

/// The settings of an endpoint. A host gives them to `open`, and a test to `Endpoint::pair_with`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How many items a flow's producer may run ahead of its consumer: 64 by default.
    pub flow_window: u32,
    /// The most bytes in one call's arguments, one result or one item: 256 MiB by default, and at
    /// most 1 GiB.
    pub max_frame_bytes: u32,
    /// How deep structs and enums may nest: 128 by default. Each level takes stack.
    pub max_depth: u32,
    /// The most handles open at once: 16 million by default.
    pub max_handles: u32,
    /// The Tokio runtime to use, in place of Ropeway's own.
    pub runtime: Option<Handle>,
    /// The bytes of stack that the workers of Ropeway's own runtime need, if more than Tokio gives.
    #[doc(hidden)]
    pub stack_size: Option<usize>,
    /// Whether the host's objects outlive their scopes and the endpoint, as Swift's do.
    #[doc(hidden)]
    pub keeps_objects: bool,
}

impl Default for Options {
    fn default() -> Self {
        let Bounds { bytes: max_frame_bytes, depth: max_depth } = Bounds::DEFAULT;
        Self {
            flow_window: 64,
            max_frame_bytes,
            max_depth,
            max_handles: 16_000_000,
            runtime: None,
            stack_size: None,
            keeps_objects: false,
        }
    }
}

impl Options {
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        let settings = [
            ("flow window", self.flow_window, i32::MAX as u32),
            ("limit on a frame's bytes", self.max_frame_bytes, 1 << 30),
            ("limit on depth", self.max_depth, i32::MAX as u32),
            ("limit on handles", self.max_handles, i32::MAX as u32),
        ];
        match settings.into_iter().find(|(_, value, most)| !(1..=*most).contains(value)) {
            Some((name, _, most)) => {
                Err(Error::invalid(format!("the {name} must be from 1 to {most}")))
            }
            None => Ok(()),
        }
    }

    #[doc(hidden)]
    #[inline]
    pub fn bounds(&self) -> Bounds {
        Bounds { bytes: self.max_frame_bytes, depth: self.max_depth }
    }
}

/// The limits on one frame.
#[derive(Clone, Copy, PartialEq)]
pub struct Bounds {
    bytes: u32,
    depth: u32,
}

impl Bounds {
    /// Those of an endpoint that sets none.
    pub const DEFAULT: Self = Self { bytes: 256 << 20, depth: 128 };

    /// Those of a sure call: only what a frame can hold at all.
    pub(crate) const WIDEST: Self = Self { bytes: i32::MAX as u32, depth: u32::MAX };

    /// Refuses a frame of this many bytes.
    #[inline]
    pub fn check_size(self, bytes: usize) -> Result<()> {
        if bytes <= self.bytes as usize {
            Ok(())
        } else {
            Err(over("a frame is", self.bytes, "bytes"))
        }
    }

    /// The depth inside one more struct or enum.
    #[inline]
    pub fn deeper(self, depth: u32) -> Result<u32> {
        if depth < self.depth {
            Ok(depth + 1)
        } else {
            Err(over("a value is nested", self.depth, "deep"))
        }
    }
}

#[cold]
fn over(what: &str, limit: u32, unit: &str) -> Error {
    Error::new(ErrorKind::Limit, format!("{what} over the limit of {limit} {unit}"))
}
