//! The well-known types, and a service that either side implements to pass them on.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;
use chrono::{DateTime, Utc};
use domain::{Place, PlaceId};
use ropeway::{Flow, Result};
use url::Url;
use uuid::Uuid;

#[derive(Clone, Debug, PartialEq, ropeway::Value)]
pub struct Attachment {
    pub id: Uuid,
    pub link: Url,
    pub created: DateTime<Utc>,
    pub seen: jiff::Timestamp,
    pub data: Bytes,
    pub digest: [u8; 4],
    pub meta: serde_json::Value,
    pub path: PathBuf,
    pub size: usize,
    pub offset: isize,
    pub corner: [i32; 2],
    pub history: VecDeque<String>,
    pub author: Arc<str>,
    pub page: (u32, String),
    pub seal: Seal,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, ropeway::Value)]
pub struct Seal;

/// The same types deeper down, and as keys.
#[derive(Clone, Debug, PartialEq, ropeway::Value)]
pub struct Crate {
    pub by_id: HashMap<Uuid, Vec<Option<Attachment>>>,
    pub links: HashSet<Url>,
    pub cells: BTreeMap<(i32, i32), (Vec<u8>, Option<usize>)>,
    pub seals: Vec<Seal>,
    pub sizes: Vec<usize>,
    pub places: HashMap<PlaceId, Vec<Place>>,
    pub by_digest: HashMap<Vec<u8>, String>,
    pub digests: HashSet<[u8; 4]>,
}

/// A default of each type.
#[derive(Clone, Debug, PartialEq, ropeway::Value)]
pub struct Upload {
    pub name: String,
    #[ropeway(default = Uuid::from_u128(0x0011_2233_4455_6677_8899_aabb_ccdd_eeff))]
    pub id: Uuid,
    #[ropeway(default = "https://example.com/a?b=$c".parse().unwrap())]
    pub server: Url,
    #[ropeway(default = 4096)]
    pub chunk: usize,
    #[ropeway(default = 3)]
    pub tries: u32,
    #[ropeway(default = (1, "one".into()))]
    pub page: (u32, String),
    #[ropeway(default)]
    pub seal: Seal,
    #[ropeway(default = Some("draft".into()))]
    pub label: Option<String>,
}

/// An implementer gives back what it gets.
#[ropeway::service]
pub trait Courier {
    fn attachment(&self, attachment: Attachment) -> Result<Attachment>;

    async fn pack(&self, parcel: Crate) -> Result<Crate>;

    fn upload(&self, upload: &Upload) -> Result<Upload>;

    fn pair(&self, pair: (Uuid, usize)) -> Result<(Uuid, usize)>;

    fn places(&self, #[escaping] places: Flow<Place>) -> Result<Flow<Place>>;

    /// The path, the count of IDs and the title or "-", with a space between each.
    fn label(&self, path: &Path, ids: &[Uuid], title: Option<&str>) -> Result<String>;
}

/// It passes each call on to another, if it has one.
pub struct RustCourier(pub Option<Arc<dyn Courier>>);

#[ropeway::service]
impl Courier for RustCourier {
    fn attachment(&self, attachment: Attachment) -> Result<Attachment> {
        let Some(next) = &self.0 else { return Ok(attachment) };
        next.attachment(attachment)
    }

    async fn pack(&self, parcel: Crate) -> Result<Crate> {
        let Some(next) = &self.0 else { return Ok(parcel) };
        next.pack(parcel).await
    }

    fn upload(&self, upload: &Upload) -> Result<Upload> {
        let Some(next) = &self.0 else { return Ok(upload.clone()) };
        next.upload(upload)
    }

    fn pair(&self, pair: (Uuid, usize)) -> Result<(Uuid, usize)> {
        let Some(next) = &self.0 else { return Ok(pair) };
        next.pair(pair)
    }

    fn places(&self, places: Flow<Place>) -> Result<Flow<Place>> {
        let Some(next) = &self.0 else { return Ok(places) };
        next.places(places)
    }

    fn label(&self, path: &Path, ids: &[Uuid], title: Option<&str>) -> Result<String> {
        let Some(next) = &self.0 else {
            return Ok(format!("{} {} {}", path.display(), ids.len(), title.unwrap_or("-")));
        };
        next.label(path, ids, title)
    }
}

/// Rust's courier, which calls `next` if there is one.
#[ropeway::export]
pub fn courier(#[escaping] next: Option<Arc<dyn Courier>>) -> Arc<dyn Courier> {
    Arc::new(RustCourier(next))
}

#[ropeway::export]
impl Attachment {
    /// Rust's own text of its ID, link, times, JSON and size, with a space between each.
    pub fn summary(&self) -> String {
        let Self { id, link, created, seen, meta, size, .. } = self;
        format!("{id} {link} {} {} {meta} {size}", created.timestamp(), seen.as_second())
    }

    pub fn extension(&self) -> Option<&str> {
        self.path.extension()?.to_str()
    }

    /// With a size that no host can hold.
    pub fn too_large(self) -> Self {
        Self { size: usize::MAX, ..self }
    }

    /// With a link that only Rust takes for a URL.
    pub fn oddly_linked(self) -> Self {
        Self { link: "https://example.com/?a|b".parse().unwrap(), ..self }
    }
}
