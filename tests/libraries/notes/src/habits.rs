//! Discriminants, deprecations and setters.

#![allow(deprecated)]

use std::sync::{Arc, Mutex};

use ropeway::{Lent, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, ropeway::Value)]
pub enum Urgency {
    Low = -1,
    #[default]
    Normal,
    High = 30,
    #[deprecated = "use `High`"]
    Panicked,
}

#[derive(Clone, Copy, Debug, PartialEq, ropeway::Value)]
#[repr(u64)]
pub enum Mask {
    Nothing,
    Everything = u64::MAX,
}

#[derive(Clone, Debug, PartialEq, ropeway::Value)]
pub struct Preset {
    pub urgency: Urgency,
    pub mask: Mask,
    #[deprecated(since = "0.1.0", note = "a \"loud\" $preset is now urgent")]
    #[ropeway(default)]
    pub is_loud: bool,
}

#[deprecated]
#[derive(Clone, Debug, PartialEq, ropeway::Value)]
pub struct OldPreset {
    pub level: u8,
}

#[derive(Default, ropeway::Object)]
pub struct Player(Mutex<(u8, Urgency)>);

#[ropeway::export]
impl Player {
    pub fn new() -> Self {
        Self::default()
    }

    #[ropeway(property)]
    pub fn volume(&self) -> u8 {
        self.0.lock().unwrap().0
    }

    #[ropeway(property)]
    pub fn set_volume(&self, volume: u8) {
        self.0.lock().unwrap().0 = volume.min(100);
    }

    /// It gives Rust's own number for the preset's urgency.
    pub fn apply(&self, preset: Preset) -> i32 {
        self.0.lock().unwrap().1 = preset.urgency;
        preset.urgency as i32
    }

    #[deprecated = "use `apply`"]
    pub fn apply_old(&self, preset: OldPreset) {
        self.set_volume(preset.level);
    }
}

#[ropeway::service]
pub trait Dial {
    #[ropeway(property, or = 0)]
    fn level(&self) -> u8;

    #[ropeway(property)]
    fn set_level(&self, level: u8);

    #[ropeway(property)]
    fn caption(&self) -> Result<String>;

    #[ropeway(property)]
    fn set_caption(&self, caption: &str) -> Result<()>;

    #[deprecated = "set `level` to 0"]
    fn reset(&self) {
        self.set_level(0);
    }
}

#[derive(Default)]
struct RustDial(Mutex<(u8, String)>);

impl Dial for RustDial {
    fn level(&self) -> u8 {
        self.0.lock().unwrap().0
    }

    fn set_level(&self, level: u8) {
        self.0.lock().unwrap().0 = level;
    }

    fn caption(&self) -> Result<String> {
        Ok(self.0.lock().unwrap().1.clone())
    }

    fn set_caption(&self, caption: &str) -> Result<()> {
        self.0.lock().unwrap().1 = caption.into();
        Ok(())
    }
}

#[ropeway::export]
pub fn rust_dial() -> Arc<dyn Dial> {
    Arc::new(RustDial::default())
}

/// Raises the level by one, and adds "!" to the caption.
#[ropeway::export]
pub fn turn(dial: Lent<'_, dyn Dial>) -> Result<()> {
    dial.set_level(dial.level() + 1);
    dial.set_caption(&(dial.caption()? + "!"))
}
