use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use futures::FutureExt;
use futures::executor::{block_on, block_on_stream};
use ropeway::ErrorKind::{Cancelled, Closed, Failed, Invalid, Limit};
use ropeway_js::GuestPhase::{Attached, Detached, Loading};
use ropeway_js::{Guest, GuestPhase, Script, ScriptGuest};

use crate::*;

#[ropeway::service]
trait App {
    fn version(&self) -> Result<u32>;
    fn keep(&self, #[escaping] tool: Arc<dyn Tool>) -> Result<()>;
    async fn wait(&self) -> Result<()>;
    fn crash_soon(&self) -> Result<()>;
}

#[ropeway::service]
trait Tool {}

/// Counts how often its hook has run.
#[derive(Default)]
struct Counted(AtomicU32);

impl Tool for Counted {
    fn on_close(&self) {
        self.0.fetch_add(1, Ordering::SeqCst);
    }
}

fn script(version: u32, more: &str) -> Script {
    let source = format!(
        "import {{ bind, take }} from 'ropeway';
        const kept = [take('Tool', 'tool')];
        bind('App', 'app', {{
          version: () => {version},
          keep: (tool) => kept.push(tool),
          wait: () => new Promise(() => {{}}),
          crashSoon: () => setTimeout(() => {{ throw new RangeError('it crashed') }}),
        }});
        {more}"
    );
    Script::text("app.js", source)
}

fn guest() -> (Guest, Arc<Counted>) {
    let tool = Arc::new(Counted::default());
    (
        Guest::new(Setup::new().service::<dyn App>().bind::<dyn Tool>("tool", tool.clone()))
            .unwrap(),
        tool,
    )
}

fn load(guest: &Guest, script: Script) -> Result<()> {
    block_on(guest.load(script, Vec::new()))
}

fn version(guest: &Guest) -> Result<u32> {
    guest.take::<dyn App>("app")?.version()
}

fn state(guest: &Guest) -> (GuestPhase, u64) {
    guest.state().map(|it| it.value()).map(|it| (it.phase, it.versions)).unwrap()
}

#[test]
fn a_reload_closes_all_that_the_old_version_held() {
    let (guest, bound) = guest();
    assert_eq!(state(&guest), (Detached, 0));
    assert_error(version(&guest), Closed, &["no script is running"]);
    assert_error(block_on(guest.restart()), Invalid, &["no script has loaded"]);
    load(&guest, script(1, "")).unwrap();
    let (old, kept) = (guest.take::<dyn App>("app").unwrap(), Arc::new(Counted::default()));
    old.keep(kept.clone()).unwrap();
    let mut waiting = old.wait();
    assert!((&mut waiting).now_or_never().is_none());

    load(&guest, script(2, "")).unwrap();
    assert_eq!((version(&guest), state(&guest)), (Ok(2), (Attached, 2)));
    assert_eq!([&kept, &bound].map(|it| it.0.load(Ordering::SeqCst)), [1, 0]);
    assert_error(block_on(waiting), Cancelled, &[]);
    assert_error(old.version(), Closed, &[]);

    let new = guest.take::<dyn App>("app").unwrap();
    drop(guest);
    assert_error(new.version(), Closed, &[]);
    assert_eq!(bound.0.load(Ordering::SeqCst), 1);
}

#[test]
fn a_version_that_fails_to_load_leaves_the_running_one() {
    let (guest, _) = guest();
    load(&guest, script(1, "")).unwrap();
    for (more, cause) in [
        ("}", "SyntaxError"),
        ("await null; throw Error('thrown')", "thrown"),
        ("Promise.reject(Error('unhandled'))", "unhandled"),
        ("import 'absent.js'", "absent.js"),
    ] {
        assert_error(load(&guest, script(2, more)), Failed, &[cause]);
        assert_eq!((version(&guest), state(&guest)), (Ok(1), (Attached, 1)));
    }
    block_on(guest.load(script(3, "import 'more.js'"), vec![Script::text("more.js", "")])).unwrap();
    block_on(guest.restart()).unwrap();
    assert_eq!((version(&guest), state(&guest)), (Ok(3), (Attached, 3)));
}

#[test]
fn a_version_that_loops_as_it_loads_leaves_the_running_one() {
    let setup = Setup::new().service::<dyn App>().time_limit(Duration::from_secs(1));
    let guest = Guest::new(setup.bind::<dyn Tool>("tool", Arc::new(Counted::default()))).unwrap();
    load(&guest, script(1, "")).unwrap();
    for more in ["for (;;);", "await null; for (;;);", "for (;;); await null"] {
        assert_error(load(&guest, script(2, more)), Limit, &["time limit"]);
        assert_eq!((version(&guest), state(&guest)), (Ok(1), (Attached, 1)));
    }
}

#[test]
fn a_limit_that_detaches_it_is_the_callers_error() {
    let setup = Setup::new().service::<dyn App>().time_limit(Duration::from_millis(500));
    let (guest, source) = (
        Guest::new(setup).unwrap(),
        "import { bind } from 'ropeway'; bind('App', 'app', { async wait() { await 0; for (;;); } })",
    );
    load(&guest, Script::text("app.js", source)).unwrap();
    assert_error(block_on(guest.take::<dyn App>("app").unwrap().wait()), Limit, &["time limit"]);
    assert_error(version(&guest), Closed, &["time limit"]);
}

#[test]
fn modules_are_found_however_they_are_spelt_and_run_once() {
    let ((guest, _), compiler) = (guest(), start(Setup::new()).0);
    let sources = [
        ("./main.js", "import './lib/a.js'; import 'lib/b.js'; if (++runs !== 2) throw runs"),
        ("./lib/a.js", "import '../main.js'; import './b.js'"),
        ("lib/./b.js", "globalThis.runs = (globalThis.runs ?? 0) + 1"),
    ];
    let texts = sources.map(|(name, text)| Script::text(name, text));
    let compiled =
        texts.clone().map(|it| Script::Compiled(block_on(compiler.compile(it)).unwrap()));
    for all in [texts, compiled] {
        block_on(guest.load(all[0].clone(), all[1..].into())).unwrap();
        block_on(guest.load(all[0].clone(), all.into())).unwrap();
    }
}

#[test]
fn a_load_that_hangs_gives_way_to_a_cancel_or_a_later_one() {
    let (guest, _) = guest();
    load(&guest, script(1, "")).unwrap();
    let hang = || {
        let mut load = guest.load(script(2, "await new Promise(() => {})"), Vec::new());
        assert!((&mut load).now_or_never().is_none());
        assert_eq!((version(&guest), state(&guest)), (Ok(1), (Loading, 1)));
        load
    };
    drop(hang());
    assert_eq!(state(&guest), (Attached, 1));
    let overtaken = hang();
    load(&guest, script(3, "")).unwrap();
    assert_error(block_on(overtaken), Cancelled, &["a later load"]);
    assert_eq!((version(&guest), state(&guest)), (Ok(3), (Attached, 2)));
}

#[test]
fn an_uncaught_error_detaches_it_until_it_restarts() {
    let (guest, bound) = guest();
    load(&guest, script(1, "")).unwrap();
    let mut states = block_on_stream(guest.state().unwrap().stream()).map(Result::unwrap);
    let app = guest.take::<dyn App>("app").unwrap();
    let mut pending = app.wait();
    assert!((&mut pending).now_or_never().is_none());
    app.crash_soon().unwrap();
    assert_error(block_on(pending), Failed, &["it crashed"]);
    assert_error(app.version(), Closed, &["it crashed"]);
    let error = states.find(|it| it.phase == Detached).and_then(|it| it.error).unwrap();
    assert!(error.starts_with("RangeError: it crashed\nat <anonymous> (app.js:7"), "{error}");
    assert_error(version(&guest), Closed, &["it crashed"]);

    block_on(guest.restart()).unwrap();
    assert_eq!(
        states.next().map(|it| (it.phase, it.versions, it.error)),
        Some((Attached, 2, None))
    );
    assert_eq!((version(&guest), bound.0.load(Ordering::SeqCst)), (Ok(1), 0));
}

#[test]
fn a_script_that_lacks_a_method_lists_those_that_it_has() {
    let (guest, _) = guest();
    let source = "import { bind } from 'ropeway';
        class Base { keep() {} }
        bind('App', 'app', new (class extends Base { count = 0; vresion = () => 1 })())";
    load(&guest, Script::text("app.js", source)).unwrap();
    assert_error(
        version(&guest),
        Failed,
        &["`App` has no method `version`; it has: keep, vresion"],
    );
    assert_error(
        block_on(guest.take::<dyn App>("app").unwrap().wait()),
        Failed,
        &["no method `wait`"],
    );
    assert_eq!(state(&guest), (Attached, 1));
}

#[test]
fn a_version_that_cannot_be_interrupted_fails_its_caller_and_can_be_replaced() {
    let setup = Setup::new().service::<dyn App>().time_limit(Duration::from_millis(300));
    let guest = Guest::new(setup).unwrap();
    let app = |body: &str| {
        let source = "import { bind } from 'ropeway'; bind('App', 'app', { version: () => BODY })";
        Script::text("app.js", source.replace("BODY", body))
    };
    // QuickJS does not look at the clock in here. The thread runs on until the process ends.
    load(&guest, app("[].reverse.call({ length: 2 ** 53 - 1 })")).unwrap();
    let mut states = block_on_stream(guest.state().unwrap().stream()).map(Result::unwrap);
    assert_error(version(&guest), Limit, &["cannot be stopped"]);
    let error = states.find(|it| it.phase == Detached).and_then(|it| it.error).unwrap();
    assert!(error.contains("a long built-in"), "{error}");
    load(&guest, app("2")).unwrap();
    assert_eq!(version(&guest), Ok(2));
}
