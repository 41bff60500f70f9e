//! A team's own model, with no Ropeway in it. `notes` declares each type once.

#![forbid(unsafe_code)]
#![expect(missing_docs, reason = "names that say it all have no doc")]

use std::fmt;
use std::str::FromStr;

/// Written as `p-7`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PlaceId(u32);

impl fmt::Display for PlaceId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "p-{}", self.0)
    }
}

impl FromStr for PlaceId {
    type Err = PlaceError;

    fn from_str(text: &str) -> Result<Self, PlaceError> {
        let number = text.strip_prefix("p-").and_then(|it| it.parse().ok());
        number.map(Self).ok_or_else(|| PlaceError::Malformed { text: text.into() })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub id: PlaceId,
    pub name: String,
    pub terrain: Terrain,
    pub access: Access,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.name, self.id)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Terrain {
    Flat,
    Hill { metres: u32 },
    Near(PlaceId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Access {
    Open = 10,
    Guided = 20,
    /// Newer than its mirror.
    Secret = 30,
}

#[derive(Debug, thiserror::Error)]
pub enum PlaceError {
    #[error("{text} is not the ID of a place")]
    Malformed { text: String },
    #[error("there is no place {0}")]
    Unknown(PlaceId),
    #[error("cannot read the atlas")]
    Disk(#[source] std::io::Error),
}
