//! Values that have methods, and types that pass on Rust's traits.

use std::cmp::Ordering;
use std::collections::{HashMap, HashSet};
use std::fmt;
use std::hash::{Hash, Hasher};
use std::net::IpAddr;
use std::time::Duration;

#[derive(PartialEq, Eq, Hash, PartialOrd, Ord, ropeway::Object)]
#[ropeway(display, eq, hash, ord)]
pub struct Edition(u32, u32);

#[ropeway::export]
impl Edition {
    pub fn new(major: u32, #[ropeway(default)] minor: u32) -> Self {
        Self(major, minor)
    }
}

impl fmt::Display for Edition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.0, self.1)
    }
}

/// Its case does not count.
#[derive(Eq, ropeway::Value)]
#[ropeway(display, eq, hash, ord)]
pub struct Label {
    pub text: String,
}

#[ropeway::export]
impl Label {
    pub fn new(number: u8) -> Self {
        Self { text: format!("no. {number}") }
    }

    pub fn joined(self, others: &[Self]) -> Self {
        Self { text: others.iter().fold(self.text, |text, it| text + &it.text) }
    }

    #[ropeway(property)]
    pub fn key(&self) -> String {
        self.text.to_lowercase()
    }

    #[ropeway(callback, blocking)]
    pub async fn length(&self) -> u32 {
        self.text.len() as u32
    }
}

impl PartialEq for Label {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Hash for Label {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl Ord for Label {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for Label {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.text)
    }
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, ropeway::Value)]
#[ropeway(display, ord)]
pub enum Priority {
    Low,
    High,
}

#[ropeway::export]
impl Priority {
    pub fn highest() -> Self {
        Self::High
    }

    pub fn is_urgent(&self) -> bool {
        *self == Self::High
    }
}

impl fmt::Display for Priority {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:?} priority")
    }
}

/// Two are equal if their areas are.
#[derive(ropeway::Value)]
#[ropeway(eq)]
pub enum Shape {
    Dot,
    Box { width: u32, height: u32 },
}

#[ropeway::export]
impl Shape {
    pub fn area(&self) -> u32 {
        if let Self::Box { width, height } = self { width * height } else { 0 }
    }
}

impl PartialEq for Shape {
    fn eq(&self, other: &Self) -> bool {
        self.area() == other.area()
    }
}

pub struct AddressText;

impl ropeway::Convert for AddressText {
    type Rust = IpAddr;
    type Value = String;

    fn to_value(rust: &IpAddr) -> anyhow::Result<String> {
        Ok(rust.to_string())
    }

    fn from_value(value: String) -> anyhow::Result<IpAddr> {
        Ok(value.parse()?)
    }
}

#[derive(ropeway::Value)]
pub struct Outline {
    pub children: Vec<Outline>,
}

/// Functions with no `Result`. Data can make all but the last fail.
#[derive(ropeway::Object)]
pub struct Refusable;

#[ropeway::export]
impl Refusable {
    #[ropeway(with = AddressText)]
    pub fn canonical(#[ropeway(with = AddressText)] address: IpAddr) -> IpAddr {
        address.to_canonical()
    }

    pub fn outline(depth: u32) -> Outline {
        (0..depth).fold(Outline { children: Vec::new() }, |it, _| Outline { children: vec![it] })
    }

    /// One letter, composed and decomposed.
    pub fn twins() -> HashSet<String> {
        ["\u{e9}", "e\u{301}"].map(String::from).into()
    }

    pub fn seconds(duration: Duration) -> u64 {
        duration.as_secs()
    }

    pub fn lengths(words: HashSet<String>) -> HashMap<u32, Duration> {
        words.iter().map(|it| (it.len() as u32, Duration::from_secs(1))).collect()
    }
}
