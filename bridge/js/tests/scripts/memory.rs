//! What a script has let go of does not count against its limit. Each test drops several times that.

use std::sync::{Arc, Mutex};

use futures::FutureExt;
use ropeway::ErrorKind::{Failed, Limit};
use ropeway::Flow;
use ropeway_js::Script;
use ropeway_js::ScriptValue::{Null, Number};

use crate::*;

#[ropeway::service]
trait Source {
    fn items(&self) -> Result<Flow<u8>>;
}

struct One;

impl Source for One {
    fn items(&self) -> Result<Flow<u8>> {
        Ok(Flow::new(|| futures::stream::iter([1])))
    }
}

fn small(mebibytes: usize) -> Engine {
    let setup = Setup::new().memory_limit(mebibytes << 20).time_limit(PATIENCE);
    start(setup.bind::<dyn Source>("source", Arc::new(One))).0
}

fn run(engine: &Engine, name: &str, source: &str) -> Result<ScriptValue> {
    block_on(engine.run(Script::text(name, source)))
}

/// An engine with three quarters of its heap in use, where `drop()` leaves 20 kB in a cycle.
fn crowded() -> Engine {
    let engine = small(8);
    let source = "const live = new Uint8Array(6 << 20);
        function drop() { const it = { bytes: new Uint8Array(20_000) }; it.self = it }";
    evaluate(&engine, source).unwrap();
    engine
}

#[test]
fn cycles_are_collected_between_calls() {
    let engine = crowded();
    for call in 0..300 {
        assert_eq!(evaluate(&engine, "drop()"), Ok(Null), "{call}");
    }
}

#[test]
fn a_big_cycle_is_collected_when_its_call_ends() {
    let engine = crowded();
    let source = "{ const it = { bytes: new Uint8Array(1 << 20) }; it.self = [it] }; null";
    for call in 0..4 {
        assert_eq!(evaluate(&engine, source), Ok(Null), "{call}");
    }
}

#[test]
fn cycles_are_collected_within_a_call() {
    assert_eq!(evaluate(&crowded(), "for (let i = 0; i < 1000; i++) drop()"), Ok(Null));
}

#[test]
fn cycles_are_collected_for_code_that_makes_no_object() {
    let source = "const texts = [];
        let big = { bytes: new Uint8Array(3 << 20) };
        big.self = big;
        [{}, {}];
        big = null;
        for (let i = 0; i < 30_000; i++) texts.push('x'.repeat(150));
        texts.length";
    assert_eq!(evaluate(&small(8), source), Ok(Number(30_000.0)));
}

#[test]
fn a_nearly_full_heap_is_not_collected_at_each_allocation() {
    let engine = small(4);
    let fill = "globalThis.live = []; for (;;) live.push(new Uint8Array(20_000))";
    assert_error(evaluate(&engine, fill), Limit, &["memory limit"]);
    evaluate(&engine, "live.length -= 8").unwrap();
    let source = "let collections = 0;
        const witness = () => { const it = {}; it.self = it; return new WeakRef(it) };
        for (let i = 0, last = witness(); i < 5000; i++) {
          const it = { text: 'x'.repeat(600) };
          it.self = it;
          if (!last.deref()) collections++, last = witness();
        }
        collections";
    let outcome = evaluate(&engine, source);
    assert!(matches!(outcome, Ok(Number(1.0..250.0))), "{outcome:?}");
}

/// Runs `round` 3,000 times in 1 MiB, with a `signal` that outlives them and a `source`.
#[track_caller]
fn assert_flat(round: &str) {
    let source = format!(
        "const {{ take, withSignal }} = await import('ropeway');
        const [{{ signal }}, source] = [new AbortController(), take('Source', 'source')];
        for (let i = 0; i < 3000; i++) {{ {round}; if (i % 50 === 0) await new Promise((it) => setTimeout(it)) }}"
    );
    assert_eq!(evaluate(&small(1), &source).map(drop), Ok(()));
}

#[test]
fn a_derived_signal_goes_when_nobody_holds_it_or_listens() {
    assert_flat(
        "const it = AbortSignal.any([AbortSignal.any([signal])]), listener = () => {};
        it.addEventListener('abort', listener);
        it.removeEventListener('abort', listener)",
    );
    assert_flat("AbortSignal.any([new AbortController().signal]).onabort = () => {}");
}

#[test]
fn a_timeout_goes_when_nobody_holds_it_or_listens() {
    assert_flat("AbortSignal.any([signal, AbortSignal.timeout(1e8)])");
}

#[test]
fn flow_calls_leave_nothing_on_their_signal() {
    assert_flat("for await (const _ of withSignal(source.items(signal), signal));");
}

#[test]
fn a_collection_that_is_let_go_leaves_nothing_on_its_signal() {
    assert_flat("await withSignal(source.items(), signal).next()");
}

#[test]
fn a_signal_that_is_held_or_listened_to_still_fires() {
    let engine = small(2);
    let source = "const [controller, heard] = [new AbortController(), []];
        const derive = () => AbortSignal.any([AbortSignal.any([controller.signal])]);
        derive().addEventListener('abort', (event) => heard.push(event.target.reason));
        controller.signal.addEventListener('abort', () => heard.push('own'));
        derive().onabort = () => heard.push('onabort');
        const held = derive();
        const late = new Promise((it) => AbortSignal.any([AbortSignal.timeout(1)]).onabort = it);
        for (let i = 0; i < 300; i++) { const it = [derive(), new Uint8Array(20_000)]; it.push(it) }
        controller.abort('why');
        [...heard, held.reason, derive().reason, (await late).target.reason.name].join()";
    assert_eq!(evaluate(&engine, source), text("why,own,onabort,why,why,TimeoutError"));
}

#[test]
fn a_wait_that_is_given_up_leaves_nothing() {
    /// Gives an item, and then blocks until the test ends.
    struct Stuck(Arc<Mutex<Receiver<()>>>);

    impl Source for Stuck {
        fn items(&self) -> Result<Flow<u8>> {
            let end = self.0.clone();
            Ok(Flow::blocking(move |items| {
                items.emit(1)?;
                Ok(end.lock().unwrap().recv()?)
            }))
        }
    }

    let (_alive, end) = mpsc::channel();
    let stuck = Arc::new(Stuck(Arc::new(Mutex::new(end))));
    let (engine, _) = start(Setup::new().memory_limit(1 << 20).bind::<dyn Source>("stuck", stuck));
    let source = "const busy = (await import('ropeway')).scope();
        const items = busy.take('Source', 'stuck').items()[Symbol.asyncIterator]();
        await items.next()";
    evaluate(&engine, source).unwrap();
    let source = "await busy.closeAndJoin(AbortSignal.abort(new Uint8Array(20_000))).catch((it) => it.length)";
    for _ in 0..150 {
        assert_eq!(evaluate(&engine, source), Ok(Number(20_000.0)));
    }
}

const COUNTER: &str = "await null; let count = 0; export const next = () => ++count";

/// A module that holds 20 kB, and gives the count of runs.
fn counting(round: u32) -> String {
    let wait = if round.is_multiple_of(2) { "await null" } else { "" };
    format!(
        "import {{ next }} from './counter.js';
        export const bytes = new Uint8Array(20_000); {wait}; export default next() // {round}"
    )
}

#[test]
fn a_module_goes_once_it_has_run() {
    for (is_compiled, is_same) in [(false, true), (false, false), (true, true), (true, false)] {
        let engine = small(2);
        let script = |name: &str, source: &str| match Script::text(name, source) {
            text if is_compiled => Script::Compiled(block_on(engine.compile(text)).unwrap()),
            text => text,
        };
        engine.add_module(script("counter.js", COUNTER)).unwrap();
        for round in 1..200 {
            let version = if is_same { 0 } else { round };
            let outcome =
                block_on(engine.run(script(&format!("{version}.js"), &counting(version))));
            assert_eq!(outcome, Ok(Number(round.into())), "{is_compiled} {is_same}");
        }
    }
}

#[test]
fn a_module_goes_once_it_has_failed() {
    let engine = small(2);
    engine.add_module(Script::text("counter.js", COUNTER)).unwrap();
    for (ending, error) in [
        ("import 'counter.js'; throw Error('early')", "early"),
        ("import 'counter.js'; await null; throw Error('late')", "late"),
        ("import { absent } from 'counter.js'", "absent"),
        ("import 'absent.js'", "absent.js"),
        ("if (text)", "main.js:1"),
    ] {
        for round in 0..120 {
            let source = format!("export const text = '{round:020000}'; {ending}");
            assert_error(run(&engine, "main.js", &source), Failed, &[error]);
        }
    }
}

/// Has the engine free all the modules that it can.
fn churn(engine: &Engine) {
    for _ in 0..8 {
        assert_eq!(run(engine, "big.js", "export const it = new Uint8Array(600_000)"), Ok(Null));
    }
}

#[test]
fn what_a_module_leaves_behind_outlives_it() {
    let engine = small(2);
    engine.add_module(Script::text("lib/counter.js", COUNTER)).unwrap();
    let source = "let own = 10;
        globalThis.both = async () => ++own + (await import('./counter.js')).next()";
    run(&engine, "lib/main.js", source).unwrap();
    run(&engine, "meta.js", "import.meta.mark = 5; globalThis.meta = () => import.meta.mark")
        .unwrap();
    // Whether it is added before or after its run, a module that is imported must stay.
    let shared = "export const mark = {}; globalThis.marks = [...globalThis.marks ?? [], mark]";
    engine.add_module(Script::text("before.js", shared)).unwrap();
    run(&engine, "before.js", shared).unwrap();
    churn(&engine);
    run(&engine, "after.js", shared).unwrap();
    engine.add_module(Script::text("after.js", shared)).unwrap();
    engine.add_module(Script::text("user.js", "export { mark } from 'after.js'")).unwrap();
    evaluate(&engine, "const { mark } = await import('user.js')").unwrap();
    churn(&engine);
    let source = "[await both(), meta(), (await import('before.js')).mark === marks[0],
        (await import('user.js')).mark === mark].join()";
    assert_eq!(evaluate(&engine, source), text("12,5,true,true"));
}

#[test]
fn a_module_stays_while_it_waits_or_an_import_refers_to_it() {
    let engine = small(2);
    evaluate(&engine, "const gate = Promise.withResolvers()").unwrap();
    for (name, source) in [
        ("slow.js", "export default await gate.promise"),
        ("early.js", "throw Error('early')"),
        ("late.js", "await null; throw Error('late')"),
    ] {
        let compiled = block_on(engine.compile(Script::text(name, source))).unwrap();
        engine.add_module(Script::Compiled(compiled)).unwrap();
    }
    let source = "import it from 'slow.js'; export default it + await gate.promise";
    let compiled = block_on(engine.compile(Script::text("main.js", source))).unwrap();
    let mut waiting = engine.run(Script::Compiled(compiled));
    assert!((&mut waiting).now_or_never().is_none());
    for name in ["early", "late"] {
        let source = format!("import 'slow.js'; import '{name}.js'");
        assert_error(run(&engine, "main.js", &source), Failed, &[name]);
    }
    churn(&engine);
    evaluate(&engine, "gate.resolve(2)").unwrap();
    assert_eq!(block_on(waiting), Ok(Number(4.0)));
    assert_error(evaluate(&engine, "await import('early.js')"), Failed, &["early"]);
}

#[test]
fn the_error_tells_of_runs_that_cannot_be_freed() {
    let engine = small(2);
    let source = "import.meta; export const it = new Uint8Array(20_000)";
    let outcome = (0..200).try_for_each(|it| run(&engine, &format!("{it}.js"), source).map(drop));
    assert_error(outcome, Limit, &["memory limit", "runs of modules that cannot be freed"]);
}

#[test]
fn global_code_goes_once_it_has_run() {
    let engine = small(1);
    for round in 0..200 {
        let source = format!("await null; (() => '{round:020000}')().length");
        assert_eq!(evaluate(&engine, &source), Ok(Number(20_000.0)));
    }
}
