//! What a package's library leaves out, and that no other build does.

use std::fs;
use std::path::Path;
use std::process::Command;

use object::{Object, ObjectSymbol};

use crate::mobile::{fake, unzip};
use crate::project::*;

/// Which of UniFFI's door, JNI and the C runtime an ELF file defines.
fn parts(file: &[u8]) -> String {
    let file = object::File::parse(file).unwrap();
    let has = |name| file.symbols().any(|it| it.name() == Ok(name) && it.is_definition());
    let parts = [
        ("door", "uniffi_ropeway_exports_fn_func_door_send"),
        ("jni", "Java_ropeway_Jni_send"),
        ("c", "ropeway_endpoint_open"),
    ];
    Vec::from_iter(parts.iter().filter(|it| has(it.1)).map(|it| it.0)).join(" ")
}

fn parts_of_archive(path: &Path) -> String {
    let bytes = fs::read(path).unwrap();
    let mut members = object::read::archive::ArchiveFile::parse(&*bytes).unwrap().members();
    parts(members.next().unwrap().unwrap().data(&*bytes).unwrap())
}

#[test]
fn a_package_has_only_its_language_s_symbols_and_spoils_no_other_build() {
    let it = Crate::new("lean", LIB, &format!("use middle::ropeway; {CLOCK}{LIBRARY}"));
    let manifest = it.read("Cargo.toml");
    let (direct, indirect) = (manifest.lines().nth(4).unwrap(), "middle.path = \"middle\"");
    it.put("Cargo.toml", manifest.replace(direct, indirect));
    let middle = "[package]\nname = \"middle\"\nedition = \"2021\"\n[dependencies]\n";
    it.put("middle/Cargo.toml", format!("{middle}{direct}"));
    it.put("middle/src/lib.rs", "pub use ropeway;");
    fake(&it, "mvn", "");
    let pack = |what: &str| it.run(&format!("pack {what} --profile dev")).unwrap();
    let in_jar = || {
        let jar = unzip(&fs::read(it.path("jvm/lean/lean/0.0.0/lean-0.0.0.jar")).unwrap());
        parts(&jar["linux-x86-64/liblean.so"])
    };
    let usual = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("debug/liblean.so");
    let in_usual_folder = || parts(&fs::read(&usual).unwrap());

    it.run("generate c --out headers").unwrap();
    pack("jvm --out jvm");
    assert_eq!(in_jar(), "door jni");
    pack("swift --out swift");
    assert_eq!(parts_of_archive(&it.path("swift/Libraries/liblean.a")), "door");
    assert_eq!(in_usual_folder(), "door jni c");

    // Each language's build outlasts the others'.
    let mut said = it.run("generate c --out headers").unwrap();
    assert_eq!(in_usual_folder(), "door jni c");
    said += &pack("jvm --out jvm");
    assert_eq!(in_jar(), "door jni");
    assert!(!said.contains("Compiling ropeway") && !said.contains("Compiling middle"), "{said}");

    pack("jvm --out jvm --with-c");
    assert_eq!(in_jar(), "door jni c");
}

#[test]
fn a_swift_package_and_a_c_package_link_into_one_program() {
    let [swift, c] = [("lark", "swift"), ("wren", "c")].map(|(name, kind)| {
        let it = Crate::new(name, LIB, &format!("{CLOCK}{LIBRARY}"));
        it.run(&format!("pack {kind} --profile dev --out out")).unwrap();
        it
    });
    c.put(
        "main.c",
        r#"#include "wren.h"
        const void *lark_ropeway_entry(void);
        int main(void) {
            ropeway_endpoint endpoint;
            return !lark_ropeway_entry() || wren_open(NULL, &endpoint, NULL) != ROPEWAY_OK;
        }"#,
    );
    let archives = [swift.path("out/Libraries/liblark.a"), c.path("out/lib/libwren.a")];
    for first in [0, 1] {
        let mut cc = Command::new("cc");
        cc.current_dir(c.path("")).args(["-Iout/include", "main.c"]);
        outcome(cc.args([&archives[first], &archives[1 - first]]).args([
            "-lm",
            "-lpthread",
            "-ldl",
        ]))
        .unwrap();
        outcome(&mut Command::new(c.path("a.out"))).unwrap();
    }
}
