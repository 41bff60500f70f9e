use futures::executor::block_on;
use ropeway::ErrorKind::{Failed, Invalid};
use ropeway_js::{Script, ScriptEngine, Setup};

use crate::*;

const SOURCE: &str = "import { word } from './word.js';\nexport default `${word}\né😀`;\n";

fn run(script: Script) -> Result<ScriptValue> {
    let (engine, _) = start(Setup::new());
    engine.add_module(Script::text("word.js", "export const word = 'hello'"))?;
    block_on(engine.run(script))
}

fn compile(source: &str) -> Result<Vec<u8>> {
    block_on(start(Setup::new()).0.compile(Script::text("main.js", source)))
}

/// Replaces a part of a compiled script with as many bytes, and mends its checksum.
fn edited(compiled: &[u8], old: &[u8], new: &[u8]) -> Script {
    let mut body = compiled[..compiled.len() - 4].to_vec();
    let start = body.windows(old.len()).position(|it| it == old).unwrap();
    body[start..start + old.len()].copy_from_slice(new);
    Script::Compiled([&body[..], &crc32fast::hash(&body).to_le_bytes()].concat())
}

#[test]
fn this_engine_runs_the_bytecode_and_another_the_source() {
    let compiled = compile(SOURCE).unwrap();
    let Script::Compiled(other_source) = edited(&compiled, b"`${word}", b"`source!") else {
        panic!()
    };
    assert_eq!(run(Script::Compiled(other_source.clone())), text("hello\né😀"));
    assert_eq!(run(edited(&other_source, b"QuickJS 0", b"QuickJS 9")), text("source!\né😀"));
}

#[test]
fn a_compiled_module_can_be_imported_and_keeps_its_lines() {
    let (engine, _) = start(Setup::new());
    engine
        .add_module(Script::Compiled(compile("\nexport function f() { throw Error() }").unwrap()))
        .unwrap();
    assert_error(evaluate(&engine, "(await import('main.js')).f()"), Failed, &["at f (main.js:2"]);
    assert_error(compile("\nexport {"), Failed, &["SyntaxError", "main.js:2"]);
    assert_error(
        block_on(engine.run(Script::Compiled(compile(SOURCE).unwrap()))),
        Failed,
        &["word.js"],
    );
}

#[test]
fn a_stored_script_of_format_1_runs() {
    assert_eq!(run(Script::Compiled(include_bytes!("format-1.bin").into())), text("hello\né😀"));
}

#[test]
fn a_damaged_or_later_script_is_refused() {
    let (engine, compiled) = (start(Setup::new()).0, compile(SOURCE).unwrap());
    for place in 0..compiled.len() {
        let mut flipped = compiled.clone();
        flipped[place] ^= 0x10;
        for damaged in [flipped, compiled[..place].into()] {
            let reason = if place < 12 { "not one" } else { "damaged" };
            assert_error(engine.add_module(Script::Compiled(damaged)), Invalid, &[reason]);
        }
    }
    assert_error(run(edited(&compiled, b"\n\x01\0", b"\n\x02\0")), Invalid, &["its format is 2"]);
    assert_error(
        run(Script::File { name: "main.js".into(), bytes: compiled }),
        Invalid,
        &["it is compiled"],
    );
}

#[test]
fn a_file_runs_the_same_however_it_was_saved() {
    let file = |bytes: Vec<u8>| run(Script::File { name: "main.js".into(), bytes });
    let crlf = SOURCE.replace('\n', "\r\n");
    for source in
        [SOURCE.into(), format!("\u{feff}{SOURCE}"), format!("\u{feff}#!shebang\r\n{crlf}"), crlf]
    {
        let units = || source.encode_utf16();
        let wide =
            [u16::to_le_bytes, u16::to_be_bytes].map(|order| units().flat_map(order).collect());
        for bytes in wide.into_iter().chain([source.clone().into_bytes()]) {
            assert_eq!(file(bytes), text("hello\né😀"));
        }
        assert_eq!(run(Script::text("main.js", source)), text("hello\né😀"));
    }
    assert_error(file(b"'caf\xe9'".into()), Invalid, &["main.js", "not UTF-8"]);
    assert_error(file(b"\xff\xfe1".into()), Invalid, &["main.js", "UTF-16"]);
}
