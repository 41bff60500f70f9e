use std::sync::Arc;
use std::thread;

use futures::TryStreamExt;
use futures::executor::block_on;
use futures::future::join;
use ropeway::ErrorKind::{Closed, Failed, Invalid, Limit};
use ropeway::{Flow, Lent};
use ropeway_js::ScriptValue::Number;
use ropeway_js::{Script, ScriptFunction};

use crate::*;

/// Runs the code that it is given, in each kind of method.
#[ropeway::service]
trait Runner {
    fn now(&self, code: &str) -> Result<()>;
    async fn later(&self, code: &str) -> Result<()>;
    fn in_flow(&self, code: &str) -> Result<Flow<u8>>;
    fn call_back(&self, other: Lent<'_, dyn Runner>) -> Result<()>;
}

const RUNNER: &str = "
    (await import('ropeway')).bind('Runner', 'runner', {
      now: (code) => void eval(code),
      async later(code) { await new Promise((it) => setTimeout(it)); await eval(code) },
      async *inFlow(code) { yield 1; await null; await eval(code) },
      callBack: (other) => other.now(''),
    })";

fn runner(setup: Setup) -> (Engine, Arc<dyn Runner>) {
    let (engine, _) = start(setup.service::<dyn Runner>());
    evaluate(&engine, RUNNER).unwrap();
    let runner = engine.endpoint().take("runner").unwrap();
    (engine, runner)
}

/// Checks that `code` is an error for each kind of caller, and that the engine then works on.
#[track_caller]
fn assert_stopped(setup: impl Fn() -> Setup, code: &str, limit: &str) {
    for way in 0..4 {
        let (engine, runner) = runner(setup());
        let outcome = match way {
            0 => runner.now(code),
            1 => block_on(runner.later(code)),
            2 => block_on(runner.in_flow(code).unwrap().stream().try_collect::<Vec<_>>()).map(drop),
            _ => evaluate(&engine, code).map(drop),
        };
        assert_error(outcome, Limit, &[limit]);
        assert_eq!(
            evaluate(&engine, "globalThis.kept = null; 1 + 1"),
            Ok(Number(2.0)),
            "{way}: {code}"
        );
    }
}

fn hasty() -> Setup {
    Setup::new().time_limit(Duration::from_millis(300))
}

#[test]
fn an_endless_loop_is_an_error_and_cannot_be_caught() {
    for code in ["for (;;) try { for (;;); } catch {}", "/(a*)*b/.test('a'.repeat(60))"] {
        assert_stopped(hasty, code, "time limit of 300ms");
    }
}

#[test]
fn the_error_says_where_the_script_was() {
    let ((engine, runner), code) = (runner(hasty()), "(function spin() {\nfor (;;); })()");
    for outcome in [
        runner.now(code),
        block_on(runner.later(code)),
        evaluate(&engine, code).map(drop),
        block_on(engine.run(Script::text("main.js", code))).map(drop),
    ] {
        let error = assert_error(outcome, Limit, &["time limit", "at spin ("]);
        assert!(!format!("{error:?}").contains("ropeway:"), "{error:?}");
    }
    let unreadable = "throw new Proxy({}, { getPrototypeOf() { for (;;); } })";
    assert_error(runner.now(unreadable), Limit, &["time limit"]);
}

#[test]
fn promise_jobs_without_end_are_an_error_too() {
    let (engine, runner) = runner(hasty());
    engine.add_module(Script::text("spin.js", "for (;;);")).unwrap();
    for code in [
        "(async () => { for (;;) await null })()",
        "(function f() { return Promise.resolve().then(f) })()",
        "new Promise(() => { for (;;); })",
        "Promise.resolve({ get then() { for (;;); } })",
        "(async function* () { for (;;); })().next()",
        "import('spin.js')",
    ] {
        assert_error(block_on(runner.later(code)), Limit, &["time limit"]);
        assert_error(evaluate(&engine, code), Limit, &["time limit"]);
    }
    let in_a_getter = "const { bind } = await import('ropeway');
        for (;;) try { bind('Runner', 'x', { get ownScope() { for (;;); } }) } catch {}";
    assert_error(evaluate(&engine, in_a_getter), Limit, &["time limit"]);
    assert_eq!(runner.now(""), Ok(()));
}

#[test]
fn a_chain_of_jobs_is_stopped_wherever_the_first_interrupt_lands() {
    for steps in 0..10 {
        let (engine, _) = start(Setup::new().time_limit(Duration::from_millis(50)));
        let source = format!(
            "{} (function f() {{ return Promise.resolve().then(f) }})()",
            "Object();".repeat(steps)
        );
        assert_error(evaluate(&engine, &source), Limit, &["without yielding"]);
        assert_eq!(engine.add_module(Script::text("open.js", "")), Ok(()), "{steps}");
    }
}

#[test]
fn promise_jobs_that_multiply_close_the_engine() {
    let (_engine, runner) = runner(hasty());
    let code = "new Promise(function f() { queueMicrotask(f), queueMicrotask(f) })";
    assert_error(block_on(runner.later(code)), Limit, &["limit"]);
    assert_error(runner.now(""), Closed, &["limit"]);
}

#[test]
fn a_script_that_yields_may_run_for_longer() {
    let (engine, _) = start(hasty());
    let source = "for (const end = Date.now() + 700; Date.now() < end; ) await new Promise((it) => setTimeout(it)); 1";
    assert_eq!(evaluate(&engine, source), Ok(Number(1.0)));
}

#[test]
fn runaway_recursion_is_an_error() {
    for code in ["(function f() { f() + 1 })()", "JSON.parse('['.repeat(1e6))"] {
        assert_stopped(Setup::new, code, "stack limit of 4194304 bytes");
    }
    assert_stopped(
        || Setup::new().stack_limit(256 << 10),
        "(function f() { [0].map(f) })()",
        "262144 bytes",
    );
}

#[test]
fn no_hook_is_lost_on_a_full_stack() {
    let (engine, _) = runner(Setup::new().stack_limit(512 << 10));
    let source = "
        const { bind, unbind } = await import('ropeway');
        let open = 0;
        for (let i = 0; i < 2000; i++, open++) bind('Runner', `${i}`, { close: () => open-- });
        let next = 0;
        (function descend() {
          try { descend() } catch {}
          try { unbind(`${next}`); next++ } catch {}
        })();
        while (next < 2000) unbind(`${next++}`)";
    evaluate(&engine, source).unwrap();
    assert_eq!(evaluate(&engine, "open"), Ok(Number(0.0)));
}

#[test]
fn runaway_allocation_is_an_error() {
    let small = || Setup::new().memory_limit(2 << 20).time_limit(PATIENCE);
    for code in [
        "for (let list; ; ) list = { list }",
        "for (globalThis.kept = null; ; ) kept = { kept }",
        "for (const all = []; ; ) all.push('x'.repeat(999) + all.length)",
    ] {
        assert_stopped(small, code, "memory limit of 2097152 bytes");
    }
    assert_stopped(Setup::new, "new Uint8Array(64 << 20)", "memory limit of 67108864 bytes");
    assert_eq!(
        evaluate(&start(Setup::new()).0, "new Uint8Array(60 << 20).length >> 20"),
        Ok(Number(60.0))
    );
}

#[test]
fn an_error_that_no_script_can_catch_reaches_the_caller() {
    let (engine, runner) = runner(Setup::new());
    let (code, too_long) = ("for (let text = 'x'; ; ) text += text", &["string too long"]);
    let awaiting = |name| Script::text(name, format!("{code}; await null"));
    engine.add_module(awaiting("imported.js")).unwrap();
    assert_error(block_on(runner.later(code)), Failed, too_long);
    assert_error(block_on(engine.run(awaiting("main.js"))), Failed, too_long);
    assert_error(evaluate(&engine, "await import('imported.js')"), Failed, too_long);
    assert_eq!(runner.now(""), Ok(()));
}

#[test]
fn a_script_that_catches_each_refusal_still_fails_its_caller() {
    let (_engine, runner) = runner(Setup::new().memory_limit(2 << 20).time_limit(PATIENCE));
    let code = "globalThis.kept = null;
        for (let i = 0; i < 9; i++) try { for (;;) kept = { kept } } catch {}
        new Promise(() => {})";
    assert_error(block_on(runner.later(code)), Limit, &["memory limit"]);
}

#[test]
fn a_call_that_would_deadlock_is_an_error() {
    /// Calls the script from another thread, and waits for that.
    struct Detour(Arc<dyn Runner>);

    #[ropeway::service]
    impl Runner for Detour {
        fn now(&self, code: &str) -> Result<()> {
            thread::scope(|it| it.spawn(|| self.0.now(code)).join().unwrap())
        }

        async fn later(&self, code: &str) -> Result<()> {
            self.0.later(code).await
        }

        fn in_flow(&self, code: &str) -> Result<Flow<u8>> {
            self.0.in_flow(code)
        }

        fn call_back(&self, other: Lent<'_, dyn Runner>) -> Result<()> {
            self.0.call_back(other)
        }
    }

    let (_engine, runner) = runner(hasty());
    let detour: Arc<dyn Runner> = Arc::new(Detour(runner.clone()));
    assert_error(runner.call_back(Lent::new(&detour)), Limit, &["waits for the script"]);
    assert_eq!(runner.now(""), Ok(()));
}

#[test]
fn a_script_that_waits_for_itself_fails_all_its_callers_and_is_told() {
    /// Blocks the script's thread for a promise, which only that thread can settle.
    struct Blocking(Arc<dyn Runner>);

    impl ScriptFunction for Blocking {
        fn call(&self, _: Vec<ScriptValue>) -> Result<ScriptValue> {
            block_on(self.0.later("")).map(|()| ScriptValue::Null)
        }
    }

    let (engine, runner) = runner(hasty());
    engine.define("block".into(), Arc::new(Blocking(runner.clone()))).unwrap();
    let bystander =
        runner.later("new Promise(() => arguments[1].onabort = () => globalThis.wasTold = true)");
    let culprit = runner.later("block()");
    let outcomes = block_on(join(bystander, culprit));
    for outcome in [outcomes.0, outcomes.1] {
        assert_error(outcome, Limit, &["cannot be stopped"]);
    }
    assert_eq!(evaluate(&engine, "wasTold"), Ok(ScriptValue::Bool(true)));
}

#[test]
fn a_limit_out_of_range_is_refused() {
    assert_error(Engine::new(Setup::new().memory_limit(0)), Invalid, &["memory limit"]);
    assert_error(Engine::new(Setup::new().stack_limit(17 << 20)), Invalid, &["stack limit"]);
    assert_error(Engine::new(Setup::new().time_limit(Duration::MAX)), Invalid, &["time limit"]);
}
