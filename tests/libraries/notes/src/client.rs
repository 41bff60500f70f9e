//! The SDK itself.

use std::sync::{Arc, Mutex};

use futures::stream;
use ropeway::{Flow, MutableStateFlow, StateFlow};

#[derive(Clone, Debug, PartialEq, ropeway::Value)]
pub struct Note {
    pub title: String,
    #[ropeway(default)]
    pub body: String,
}

#[ropeway::export]
impl Note {
    pub fn word_count(&self) -> u32 {
        self.body.split_whitespace().count() as u32
    }
}

#[derive(Debug, thiserror::Error, ropeway::Error)]
pub enum NotesError {
    #[error("\"{title}\" cannot be a title")]
    BadTitle { title: String },
    #[error("cannot sync: {0}")]
    Sync(#[from] SyncError),
    #[error("cannot store the note")]
    #[ropeway(flat)]
    Storage(#[source] anyhow::Error),
    #[error(transparent)]
    Bridge(#[from] ropeway::Error),
}

#[derive(Clone, Debug, PartialEq, thiserror::Error, ropeway::Error)]
pub enum SyncError {
    #[error("there is no connection")]
    Offline,
    #[error("the server has revision {revision}")]
    Conflict { revision: u64 },
}

/// What the app implements to reach the server.
#[ropeway::service]
pub trait Transport {
    async fn send(&self, note: Note) -> Result<(), NotesError>;
}

#[ropeway::service]
pub trait Listener {
    /// Hears of each note that [`Client::save`] stores.
    fn saved(&self, note: Note);

    fn created(&self, document: Arc<Document>) {
        drop(document);
    }
}

#[derive(Clone, Debug, Default, PartialEq, ropeway::Value)]
pub struct Status {
    pub unsent: u32,
    pub last_error: Option<SyncError>,
}

/// A [Note] that is being edited.
#[derive(Debug, ropeway::Object)]
pub struct Document(Mutex<Note>);

#[ropeway::export]
impl Document {
    #[ropeway(property)]
    pub fn title(&self) -> String {
        self.note().title
    }

    pub fn append(&self, text: &str) {
        self.0.lock().unwrap().body.push_str(text);
    }

    pub fn note(&self) -> Note {
        self.0.lock().unwrap().clone()
    }
}

#[derive(ropeway::Object)]
pub struct Client {
    user: String,
    transport: Option<Arc<dyn Transport>>,
    documents: Mutex<Vec<Arc<Document>>>,
    listeners: Mutex<Vec<Arc<dyn Listener>>>,
    status: MutableStateFlow<Status>,
}

#[ropeway::export]
impl Client {
    pub fn new(user: String, #[escaping] transport: Arc<dyn Transport>) -> Self {
        Self { transport: Some(transport), ..Self::offline(user) }
    }

    pub fn offline(user: String) -> Self {
        let status = MutableStateFlow::new(Status::default());
        Self {
            user,
            transport: None,
            documents: Mutex::default(),
            listeners: Mutex::default(),
            status,
        }
    }

    #[ropeway(property)]
    pub fn user(&self) -> &str {
        &self.user
    }

    #[ropeway(property)]
    pub fn status(&self) -> StateFlow<Status> {
        self.status.flow()
    }

    /// Starts a [`Document`]. An empty title is a [`NotesError::BadTitle`]; see [the search](Self::search).
    pub fn create(&self, title: String) -> Result<Arc<Document>, NotesError> {
        if title.is_empty() {
            return Err(NotesError::BadTitle { title });
        }
        let document = Arc::new(Document(Mutex::new(Note { title, body: String::new() })));
        self.documents.lock().unwrap().push(document.clone());
        self.listeners().iter().for_each(|listener| listener.created(document.clone()));
        Ok(document)
    }

    pub fn document(&self, index: u32) -> Option<Arc<Document>> {
        self.documents.lock().unwrap().get(index as usize).cloned()
    }

    pub fn save(&self, document: &Document) {
        self.status.update(|it| Status { unsent: it.unsent + 1, ..it.clone() });
        self.listeners().iter().for_each(|listener| listener.saved(document.note()));
    }

    pub fn watch(&self, #[scoped] listener: Arc<dyn Listener>) {
        self.listeners.lock().unwrap().push(listener);
    }

    pub fn search(&self, text: String) -> Flow<Note, NotesError> {
        let notes = self.notes();
        Flow::fallible(move || {
            let found = notes.iter().filter(|it| it.title.contains(&text)).cloned().map(Ok);
            let refusal =
                text.is_empty().then(|| Err(NotesError::BadTitle { title: text.clone() }));
            stream::iter(Vec::from_iter(refusal.into_iter().chain(found)))
        })
    }

    #[ropeway(skip)]
    fn listeners(&self) -> Vec<Arc<dyn Listener>> {
        self.listeners.lock().unwrap().clone()
    }

    #[ropeway(skip)]
    fn notes(&self) -> Vec<Note> {
        self.documents.lock().unwrap().iter().map(|it| it.note()).collect()
    }
}

#[ropeway::export(part = Syncing)]
impl Client {
    #[ropeway(callback, blocking)]
    pub async fn sync(self: Arc<Self>) -> Result<(), NotesError> {
        let Some(transport) = &self.transport else {
            self.status.update(|it| Status { last_error: Some(SyncError::Offline), ..it.clone() });
            return Err(SyncError::Offline.into());
        };
        for note in self.notes() {
            transport.send(note).await?;
        }
        self.status.set(Status::default());
        Ok(())
    }
}

#[ropeway::export]
pub fn version() -> String {
    "1.0".into()
}
