use std::sync::{Arc, Mutex, mpsc};

use futures::FutureExt;
use futures::executor::block_on;
use ropeway::ErrorKind::{Cancelled, Closed, Failed, Invalid};
use ropeway::{Endpoint, Error, Result};
use ropeway_js::ScriptValue::{BigInt, Bool, Bytes, Fields, Items, Null, Number, Text};
use ropeway_js::{AsyncScriptFunction, Script, ScriptEngine, ScriptFunction, ScriptValue, Setup};

use crate::*;

/// Gives its arguments back, and fails if it has none.
struct Echo;

impl ScriptFunction for Echo {
    fn call(&self, arguments: Vec<ScriptValue>) -> Result<ScriptValue> {
        if arguments.is_empty() {
            Err(Error::failed("nothing to echo"))
        } else {
            Ok(Items(arguments))
        }
    }
}

/// Says when a call starts and when it is dropped. One with arguments never ends.
struct Slow(Mutex<mpsc::Sender<&'static str>>);

#[ropeway::service]
impl AsyncScriptFunction for Slow {
    async fn call(&self, arguments: Vec<ScriptValue>) -> Result<ScriptValue> {
        struct Stopped(mpsc::Sender<&'static str>);

        impl Drop for Stopped {
            fn drop(&mut self) {
                let _ = self.0.send("stopped");
            }
        }

        let stopped = Stopped(self.0.lock().unwrap().clone());
        let _ = stopped.0.send("started");
        if arguments.is_empty() { Ok(Number(7.0)) } else { std::future::pending().await }
    }
}

#[test]
fn global_code_can_await_and_keeps_its_state() {
    let (engine, _) = start(Setup::new());
    assert_eq!(
        evaluate(&engine, "const wait = (ms) => new Promise((it) => setTimeout(it, ms, 41))"),
        Ok(Null)
    );
    assert_eq!(evaluate(&engine, "await wait(1) + 1"), Ok(Number(42.0)));
    assert_eq!(evaluate(&engine, "wait(1)"), Ok(Number(41.0)));
    let all =
        Items(vec![Bool(true), BigInt(-1), Bytes(vec![9]), Fields([("a".into(), Null)].into())]);
    assert_eq!(evaluate(&engine, "[true, -1n, Uint8Array.of(9), { a: undefined }]"), Ok(all));
    assert_error(evaluate(&engine, "new Map()"), Invalid, &["a Map cannot be a ScriptValue"]);
    assert_error(evaluate(&engine, "2n ** 63n"), Invalid, &["9223372036854775808n cannot be"]);
}

#[test]
fn an_error_has_its_type_and_its_stack() {
    let (engine, console) = start(Setup::new());
    let error = assert_error(
        evaluate(&engine, "function f() {\n null.x }\nf()"),
        Failed,
        &["at f (evaluate:2"],
    );
    assert_eq!(error.type_name(), Some("TypeError"));
    assert_error(evaluate(&engine, "1 +* 2"), Failed, &["SyntaxError", "evaluate:1"]);
    assert_error(evaluate(&engine, "throw { code: 5 }"), Failed, &["{code: 5}"]);
    assert_error(
        evaluate(&engine, "throw { get code() { throw 6 } }"),
        Failed,
        &["cannot be read"],
    );
    let run = block_on(engine.run(Script::text("bad.js", "\nthrow new RangeError('no')")));
    assert_error(run, Failed, &["RangeError", "bad.js:2"]);
    evaluate(&engine, "0").unwrap();
    assert_eq!(console.try_recv().ok(), None, "a caller has heard of each");
}

#[test]
fn modules_import_each_other_and_nothing_else() {
    let (engine, _) = start(Setup::new());
    engine.add_module(Script::text("lib/a.js", "export { b as a } from './sub/../b.js'")).unwrap();
    engine
        .add_module(Script::text("lib/b.js", "export const b = await Promise.resolve('b')"))
        .unwrap();
    let run = |source: &str| block_on(engine.run(Script::text("main.js", source)));
    assert_eq!(run("import { a } from 'lib/a.js'; export default a"), text("b"));
    assert_eq!(run("export default 'again'"), text("again"));
    for name in ["std", "os", "node:fs", "/etc/passwd", "ropeway:serve"] {
        assert_error(run(&format!("import '{name}'")), Failed, &["main.js imports", "lib/b.js"]);
    }
    assert_error(engine.add_module(Script::text("lib/a.js", "")), Invalid, &["already"]);
    assert_error(engine.add_module(Script::text("ropeway", "")), Invalid, &["cannot be called"]);
    let absent = "[typeof fetch, typeof require, typeof std, typeof os, typeof native].join()";
    assert_eq!(evaluate(&engine, absent), text(&["undefined"; 5].join(",")));
}

#[test]
fn host_text_reaches_a_script_as_a_value() {
    let ((engine, _), awkward) = (start(Setup::new()), "\"'`); throw 1; //${x}\\\n\u{2028}");
    engine.define(awkward.into(), Arc::new(Echo)).unwrap();
    let call =
        "const name = Object.getOwnPropertyNames(globalThis).find((it) => it.includes('throw'));
        globalThis[name](name, JSON.parse('{\"__proto__\": 1}'))";
    let fields = Fields([("__proto__".into(), Number(1.0))].into());
    assert_eq!(evaluate(&engine, call), Ok(Items(vec![Text(awkward.into()), fields])));
    let name = awkward.replace(['\n', '\u{2028}'], "");
    assert_error(block_on(engine.run(Script::text(&name, "throw Error()"))), Failed, &[&name]);
}

#[test]
fn a_script_calls_the_functions_that_are_defined() {
    let ((engine, _), (sender, _notes)) = (start(Setup::new()), mpsc::channel());
    engine.define("echo".into(), Arc::new(Echo)).unwrap();
    engine.define_async("slow".into(), Arc::new(Slow(sender.into()))).unwrap();
    assert_eq!(evaluate(&engine, "echo(1, 2)[1] + await slow()"), Ok(Number(9.0)));
    assert_eq!(
        evaluate(&engine, "try { echo() } catch (error) { error.message }"),
        text("nothing to echo")
    );
    engine.define("echo".into(), Arc::new(Echo)).unwrap();
    assert_error(engine.define("undefined".into(), Arc::new(Echo)), Failed, &["TypeError"]);
    assert_eq!(engine.endpoint().snapshot().handles(), 2);
}

#[test]
fn the_console_and_the_timers_work_in_order() {
    let (engine, console) = start(Setup::new());
    let source = "
        clearTimeout(setTimeout(() => console.log('never')));
        let ticks = 0;
        const timer = setInterval(() => ++ticks === 3 && (clearInterval(timer), setTimeout(fail)), 1);
        function fail() { Promise.reject(new Error('late')); throw new Error('early') }
        console.warn('a', 1n, [new Map([[1, 'b']])], { c: null });";
    evaluate(&engine, source).unwrap();
    let next = || console.recv_timeout(PATIENCE).unwrap();
    assert_eq!(next(), r#"warn: a 1n [Map [[1, "b"]]] {c: null}"#);
    assert!(next().starts_with("error: uncaught Error: early\nat fail (evaluate:5"));
    let late = next();
    assert!(late.starts_with("error: uncaught Error: late") && late.ends_with("rejected promise"));
    assert_eq!(evaluate(&engine, "ticks"), Ok(Number(3.0)));
}

#[test]
fn closing_it_through_a_handle_cancels_its_pending_work() {
    let ((engine, console), (sender, notes)) = (start(Setup::new()), mpsc::channel());
    let (library, app) = Endpoint::pair();
    library.bind::<dyn ScriptEngine>("engine", Arc::new(engine)).unwrap();
    let engine = app.take::<dyn ScriptEngine>("engine").unwrap();
    engine.define_async("slow".into(), Arc::new(Slow(sender.into()))).unwrap();
    let source = "setInterval(() => {}, 1); slow(1); await new Promise(() => {})";
    let mut pending = engine.evaluate(source.into());
    assert!((&mut pending).now_or_never().is_none());
    assert_eq!(notes.recv_timeout(PATIENCE), Ok("started"));

    library.close();
    assert_error(block_on(pending), Cancelled, &[]);
    assert_eq!(notes.recv_timeout(PATIENCE), Ok("stopped"));
    assert_error(engine.add_module(Script::text("late.js", "")), Closed, &[]);
    // The console goes when the engine's thread has ended.
    assert_eq!(console.recv_timeout(PATIENCE), Err(mpsc::RecvTimeoutError::Disconnected));
}
