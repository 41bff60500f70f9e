//! Runs the contract's tests with JavaScript as the other side, and prints as Rust's runner does.
//! With an argument, it runs only those whose names start with it.
//!
//! The fixture's checks call `subject.js`. The tests in `caller.js` call Rust's services.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};
use std::{env, thread};

use fixture::checks::{self, assert_error};
use fixture::{Ending, Listener, Subject, Workshop, journal};
use futures::FutureExt;
use futures::executor::block_on;
use ropeway::ErrorKind::{Cancelled, Closed};
use ropeway::{EventKind, Lent, Options, Result};
use ropeway_js::{Engine, Script, ScriptEngine, ScriptValue, Setup};

const PATIENCE: Duration = Duration::from_secs(120);

type Test = Box<dyn FnOnce(&Engine) -> Result<()> + Send>;

/// An engine that has the fixture's services, and the script's subject as "theirs".
fn engine(name: &str) -> Result<Engine> {
    let mut options = Options::default();
    if name.starts_with("E5") {
        (options.max_frame_bytes, options.max_depth, options.max_handles) = (500, 4, 8);
    }
    // Unoptimised frames are large, and other tests may share the machine.
    let setup = Setup::new().options(options).stack_limit(16 << 20).time_limit(PATIENCE);
    let setup = setup.service::<dyn Subject>().service::<dyn Workshop>();
    let engine = Engine::new(setup.console(|_, line| journal::note(format!("console {line}"))))?;
    fixture::open(engine.endpoint())?;
    engine.add_module(Script::text("subject.js", include_str!("../subject.js")))?;
    engine.add_module(Script::text("caller.js", include_str!("../caller.js")))?;
    block_on(engine.evaluate("void await import('caller.js')".into())).map(|_| engine)
}

fn run(name: &str, test: Test) -> Result<()> {
    let engine = engine(name)?;
    test(&engine)?;
    // The script learns in a turn of its own that it has let go of something.
    let (start, snapshot) = (Instant::now(), || engine.endpoint().snapshot());
    while snapshot().handles() + snapshot().jobs() > 0 {
        assert!(start.elapsed().as_secs() < 10, "{}", snapshot());
        thread::sleep(Duration::from_millis(1));
    }
    block_on(engine.endpoint().close_and_join())?;
    assert_eq!(journal::starting("console "), [""; 0]);
    Ok(())
}

fn l15_closing_the_endpoint_closes_both_sides_and_ends_every_job(engine: &Engine) -> Result<()> {
    let (endpoint, tag) = (engine.endpoint(), journal::tag());
    let subject = endpoint.take::<dyn Subject>("theirs")?;
    subject.keep_escaping(journal::listener(&tag))?;
    let mut call = subject.hang(tag.clone(), vec![journal::listener(&tag)]);
    assert!((&mut call).now_or_never().is_none());
    assert_eq!(subject.count(&format!("{tag} started"))?, 1);
    block_on(endpoint.close_and_join())?;
    assert_eq!(journal::count(&format!("{tag} closed")), 2);
    assert_error(block_on(call), Cancelled, &[]);
    assert_error(subject.add(1, 1), Closed, &["endpoint is closed"]);
    assert_error(block_on(engine.evaluate("1".into())), Closed, &["engine is closed"]);
    Ok(())
}

fn l13_two_proxies_that_rust_hands_on_are_the_same_to_the_script(engine: &Engine) -> Result<()> {
    let (library, app) = ropeway::Endpoint::pair();
    library.bind("theirs", engine.endpoint().take::<dyn Subject>("theirs")?)?;
    let (subject, listener) = (app.take::<dyn Subject>("theirs")?, journal::listener("handed on"));
    subject.keep_escaping(listener.clone())?;
    assert!(subject.keeps(Lent::new(&listener))? && Arc::ptr_eq(&subject.first_kept()?, &listener));
    assert!(!subject.keeps(Lent::new(&journal::listener("another")))?);
    subject.forget().map(|()| app.close())
}

fn o1_a_listener_sees_calls_and_a_hook_that_fails(engine: &Engine) -> Result<()> {
    let (endpoint, (sender, events)) = (engine.endpoint(), mpsc::channel());
    let subject = endpoint.take::<dyn Subject>("theirs")?;
    endpoint.on_event(move |it| _ = sender.send((it.kind, it.method, it.error.clone())));
    let scope = endpoint.scope();
    scope.alias(&subject)?.child("bomb".into())?;
    block_on(scope.close_and_join())?;
    let events = Vec::from_iter(events.try_iter());
    assert_eq!((events[0].0, events[0].1), (EventKind::CallStart, Some("child")));
    let failure = events.iter().find_map(|it| it.2.as_ref());
    assert_eq!(failure.map(|it| it.message()), Some("the hook blew up"));
    Ok(())
}

fn o2_a_snapshot_names_the_script(engine: &Engine) -> Result<()> {
    let (endpoint, (sender, trees)) = (engine.endpoint().clone(), mpsc::channel());
    let subject = endpoint.take::<dyn Subject>("theirs")?;
    let listener: Arc<dyn Listener> =
        journal::calling(move || Ok(_ = sender.send(endpoint.snapshot())));
    subject.lend(Lent::new(&listener), Ending::Complete)?;
    let tree = trees.recv().map(|it| it.to_string()).unwrap_or_default();
    assert!(tree.contains("Subject of the script, taken"), "{tree}");
    assert!(tree.contains("Listener of the library, from Subject.lend"), "{tree}");
    Ok(())
}

fn tests() -> Result<Vec<(String, Test)>> {
    macro_rules! named {
        ($($test:ident),*) => { [$((stringify!($test).into(), Box::new($test) as Test)),*] };
    }
    let mut tests = Vec::from(named!(
        l15_closing_the_endpoint_closes_both_sides_and_ends_every_job,
        l13_two_proxies_that_rust_hands_on_are_the_same_to_the_script,
        o1_a_listener_sees_calls_and_a_hook_that_fails,
        o2_a_snapshot_names_the_script
    ));
    for (name, check) in checks::all() {
        let test = move |engine: &Engine| checks::run_against_a_script(engine.endpoint(), check);
        tests.push((name.into(), Box::new(test)));
    }
    let listed = block_on(engine("")?.evaluate("testNames".into()))?;
    let ScriptValue::Items(names) = listed else { panic!("{listed:?} is not a list") };
    for (place, name) in names.into_iter().enumerate() {
        let ScriptValue::Text(name) = name else { panic!("{name:?} is not a name") };
        let test = move |engine: &Engine| {
            block_on(engine.evaluate(format!("await runTest({place})"))).map(drop)
        };
        tests.push((name, Box::new(test)));
    }
    Ok(tests)
}

fn main() -> Result<ExitCode> {
    let (prefix, mut code) = (env::args().nth(1).unwrap_or_default(), ExitCode::SUCCESS);
    for (name, test) in tests()?.into_iter().filter(|it| it.0.starts_with(&prefix)) {
        let (own_name, (sender, outcome)) = (name.clone(), mpsc::channel());
        thread::spawn(move || sender.send(catch_unwind(AssertUnwindSafe(|| run(&own_name, test)))));
        let outcome = outcome.recv_timeout(PATIENCE);
        if !matches!(outcome, Ok(Ok(Ok(())))) {
            eprintln!("{outcome:?}");
            code = ExitCode::FAILURE;
        }
        println!(
            "test {name} ... {}",
            if matches!(outcome, Ok(Ok(Ok(())))) { "ok" } else { "FAILED" }
        );
    }
    Ok(code)
}
