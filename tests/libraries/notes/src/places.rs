//! The types of `domain`, each declared once.

use std::collections::HashMap;

use domain::{Access, Place, PlaceError, PlaceId, Terrain};
use futures::stream;
use ropeway::{Flow, MutableStateFlow, StateFlow};

#[ropeway::foreign]
#[ropeway(display)]
struct Place {
    id: PlaceId,
    name: String,
    terrain: Terrain,
    access: Access,
}

#[ropeway::foreign]
enum Terrain {
    Flat,
    Hill { metres: u32 },
    Near(PlaceId),
}

#[ropeway::foreign]
#[non_exhaustive]
enum Access {
    Open = 10,
    Guided = 20,
}

#[ropeway::foreign(error)]
enum PlaceError {
    Malformed {
        text: String,
    },
    Unknown(PlaceId),
    #[ropeway(flat)]
    Disk(std::io::Error),
}

pub struct PlaceIdText;

#[ropeway::foreign]
impl ropeway::Convert for PlaceIdText {
    type Rust = PlaceId;
    type Value = String;

    fn to_value(id: &PlaceId) -> anyhow::Result<String> {
        Ok(id.to_string())
    }

    fn from_value(text: String) -> anyhow::Result<PlaceId> {
        Ok(text.parse()?)
    }
}

#[derive(ropeway::Object)]
pub struct Atlas(Vec<Place>);

#[ropeway::export]
impl Atlas {
    pub fn new(places: Vec<Place>) -> Self {
        Self(places)
    }

    pub fn by_id(&self) -> HashMap<PlaceId, Place> {
        self.0.iter().map(|place| (place.id, place.clone())).collect()
    }

    pub fn find(&self, id: PlaceId) -> Result<Place, PlaceError> {
        self.0.iter().find(|place| place.id == id).cloned().ok_or(PlaceError::Unknown(id))
    }

    /// The places with these IDs, until one is unknown.
    pub fn visit(&self, ids: &[PlaceId]) -> Flow<Place, PlaceError> {
        let (atlas, ids) = (Self(self.0.clone()), ids.to_vec());
        Flow::fallible(move || stream::iter(Vec::from_iter(ids.iter().map(|id| atlas.find(*id)))))
    }

    pub fn first(&self) -> StateFlow<Option<Place>> {
        MutableStateFlow::new(self.0.first().cloned()).flow()
    }

    /// A variant that the mirror lacks.
    pub fn secret() -> Access {
        Access::Secret
    }
}
