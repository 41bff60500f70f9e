//! The rules that Rust can be both sides of, and objects in scripts.

use std::future;
use std::sync::{Arc, Mutex};

use futures::StreamExt;
use futures::executor::block_on;
use notes::advisor::{Advisor, RustAdvisor, consult, consult_closed};
use notes::errors::{Faults, RustVault, Timeout, Vault};
use notes::{Client, Document, NotesError, SyncError};
use ropeway::testing::{Loopback, loopback};
use ropeway::{Endpoint, ErrorKind, EventKind, Flow, Lent, Options, Result};
use ropeway_js::{Engine, Script, ScriptEngine, ScriptValue, Setup};

/// The methods whose failures `endpoint` reports.
fn failures(endpoint: &Endpoint) -> Arc<Mutex<Vec<&'static str>>> {
    let failures = Arc::new(Mutex::new(Vec::new()));
    let noted = failures.clone();
    endpoint.on_event(move |it| {
        noted.lock().unwrap().extend(it.method.filter(|_| it.kind == EventKind::Failure));
    });
    failures
}

#[test]
fn s5_a_failure_is_an_event_and_the_caller_gets_the_value() -> Result<()> {
    let (library, app) = Endpoint::pair();
    library.bind::<dyn Advisor>("advisor", Arc::new(RustAdvisor))?;
    let (advisor, failures) = (app.take::<dyn Advisor>("advisor")?, failures(&app));
    advisor.hear("fail".into());
    assert_eq!(advisor.score("fail".into()), 7);
    assert_eq!(block_on(advisor.nickname("fail".into())), "nobody");
    assert_eq!(block_on(consult_closed(advisor)), "7, nobody, false");
    assert_eq!(*failures.lock().unwrap(), ["hear", "score", "nickname"]);
    assert_eq!(app.snapshot().handles(), 0);
    Ok(())
}

#[test]
fn s5_default_bodies_run() -> Result<()> {
    let advisor = loopback::<dyn Advisor>(Arc::new(RustAdvisor));
    let said = block_on(consult(Lent::new(&advisor), "ann"))?;
    assert_eq!(said, "3, anny, ann scores 3, bye anny, true");
    Ok(())
}

#[test]
fn e7_errors_keep_their_types_in_each_place() -> anyhow::Result<()> {
    block_on(Faults::check(Lent::new(&loopback::<dyn Vault>(Arc::new(RustVault)))))
}

#[ropeway::service]
#[mockall::automock]
trait Archive {
    fn keep(&self, document: Arc<Document>) -> Result<Arc<Document>>;

    fn last_error(&self) -> Result<Vec<NotesError>>;

    fn pages(&self) -> Result<Flow<String, Timeout>>;

    fn tidy(&self) {}
}

#[test]
fn an_object_is_itself_on_both_sides_of_a_pair() -> anyhow::Result<()> {
    let mut archive = MockArchive::new();
    archive.expect_keep().returning(Ok);
    archive.expect_tidy().once().return_const(());
    let (archive, document) = (
        loopback::<dyn Archive>(Arc::new(archive)),
        Client::offline("".into()).create("a".into())?,
    );
    archive.tidy();
    assert!(Arc::ptr_eq(&archive.keep(document.clone())?, &document));
    assert_eq!(Loopback::endpoint(&archive).snapshot().handles(), 1);
    Ok(())
}

#[test]
fn e7_a_hidden_variant_in_a_value_is_refused_with_its_text() {
    let mut archive = MockArchive::new();
    archive.expect_last_error().returning(|| Ok(vec![ropeway::Error::failed("boom").into()]));
    let error = loopback::<dyn Archive>(Arc::new(archive)).last_error().unwrap_err();
    assert_eq!((error.kind(), Vec::from_iter(error.causes())), (ErrorKind::Invalid, vec!["boom"]));
    assert!(error.message().starts_with("`NotesError::Bridge` is hidden"), "{error}");
}

#[test]
fn e7_a_blocking_flow_ends_with_its_error_or_with_the_item_that_it_could_not_send() -> Result<()> {
    let (mut archive, mut options) = (MockArchive::new(), Options::default());
    let mut pages = ["short".into(), "long".repeat(100)].into_iter();
    archive.expect_pages().returning(move || {
        let page: String = pages.next().unwrap();
        Ok(Flow::fallible_blocking(move |emitter| match emitter.emit(page.clone()) {
            Ok(()) => Err(Timeout { seconds: 2 }),
            Err(_) => Ok(()),
        }))
    });
    options.max_frame_bytes = 100;
    let (library, app) = Endpoint::pair_with(options)?;
    library.bind::<dyn Archive>("archive", Arc::new(archive))?;
    let archive = app.take::<dyn Archive>("archive")?;
    let collect = || archive.pages().map(|it| block_on(it.outcomes().collect::<Vec<_>>()));
    assert_eq!(collect()?, [Ok(Ok("short".into())), Ok(Err(Timeout { seconds: 2 }))]);
    assert!(matches!(&collect()?[..], [Err(error)] if error.kind() == ErrorKind::Limit));
    Ok(())
}

#[test]
fn e7_a_typed_flow_streams_its_own_error() {
    let flow = Client::offline("ann".into()).search(String::new());
    let items =
        block_on(flow.stream().filter_map(|it| future::ready(it.err())).collect::<Vec<_>>());
    assert!(matches!(&items[..], [NotesError::BadTitle { .. }]), "{items:?}");
}

#[ropeway::service]
trait Desk {
    fn client(&self) -> Result<Arc<Client>>;

    fn theirs(&self) -> Result<Arc<dyn Advisor>>;

    async fn consult(&self, advisor: Lent<'_, dyn Advisor>, text: String) -> Result<String>;

    async fn check(&self, vault: Lent<'_, dyn Vault>) -> anyhow::Result<()>;
}

struct RustDesk;

#[ropeway::service]
impl Desk for RustDesk {
    fn client(&self) -> Result<Arc<Client>> {
        Ok(Arc::new(Client::offline("ann".into())))
    }

    fn theirs(&self) -> Result<Arc<dyn Advisor>> {
        Ok(Arc::new(RustAdvisor))
    }

    async fn consult(&self, advisor: Lent<'_, dyn Advisor>, text: String) -> Result<String> {
        consult(advisor, &text).await
    }

    async fn check(&self, vault: Lent<'_, dyn Vault>) -> anyhow::Result<()> {
        Faults::check(vault).await
    }
}

#[test]
fn a_script_calls_objects_leaves_methods_out_and_keeps_errors_typed() -> Result<()> {
    let setup = Setup::new().bind::<dyn Desk>("desk", Arc::new(RustDesk)).part::<notes::Syncing>();
    let said = block_on(Engine::new(setup)?.run(Script::text("desk", include_str!("desk.js"))))?;
    let expected = [
        "ann Plan true",
        "invalid",
        "badTitle",
        &format!("{} true", SyncError::Offline),
        "3, anny, ann scores 3, bye anny, true",
        "7, nobody, fail scores 7, bye nobody, true",
        "7 nobody",
    ];
    assert_eq!(said, ScriptValue::Items(expected.map(|it| ScriptValue::Text(it.into())).into()));
    Ok(())
}
