//! A wrong attribute is one error, however much code uses what it stands on.

use std::sync::Arc;

use ropeway::Result;

#[derive(Clone, ropeway::Value)]
struct Note {
    #[ropeway(defualt)] // refused
    stars: u8,
}

#[derive(Debug, thiserror::Error, ropeway::Error)]
enum Failure {
    #[error("gone")]
    #[ropeway(falt)] // refused
    Gone(std::io::Error),
    #[error(transparent)]
    Bridge(#[from] ropeway::Error),
}

#[ropeway::service]
trait Listener {
    #[ropeway(backgruond)] // refused
    fn hear(&self, note: Note) -> Result<(), Failure>;
    async fn wait(&self) -> Result<()>;
}

#[ropeway::service]
trait Keen: Listener {
    fn notes(&self) -> Result<Vec<Note>>;
}

struct Deaf;

#[ropeway::service]
impl Listener for Deaf {
    fn hear(&self, _: Note) -> Result<(), Failure> { Ok(()) }
    async fn wait(&self) -> Result<()> { Ok(()) }
}

#[derive(ropeway::Object)]
#[ropeway(dispaly)] // refused
struct Client;

#[ropeway::export]
impl Client {
    fn new() -> Self { Self }
    fn watch(&self, #[scoped] _listener: Arc<dyn Listener>) {}
    #[ropeway(proprety)] // refused
    fn note(&self) -> Result<Note, Failure> { Ok(Note { stars: 0 }) }
}

#[ropeway::export(nmae = "v")] // refused
fn version(_client: &Client) {}

#[ropeway::library(exports(Client, version), services(Keen))]
fn open() {
    Client::new().watch(Arc::new(Deaf));
}

fn main() {}
