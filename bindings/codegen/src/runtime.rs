//! The host runtimes, as they stand in this release. The build script gathers them.

use include_dir::{Dir, include_dir};

use crate::{File, Language};

macro_rules! embedded {
    ($path:literal) => {
        include_str!(concat!(env!("OUT_DIR"), "/runtimes/", $path))
    };
}

static KOTLIN: Dir<'_> = include_dir!("$OUT_DIR/runtimes/kotlin");
static KOTLIN_KIT: Dir<'_> = include_dir!("$OUT_DIR/runtimes/kotlin-testing");
static GRADLE: Dir<'_> = include_dir!("$OUT_DIR/runtimes/gradle");
static SWIFT: Dir<'_> = include_dir!("$OUT_DIR/runtimes/swift");

/// That of the Kotlin runtime.
pub const KOTLIN_POM: &str = embedded!("pom.xml");
/// It defines a function for each symbol of UniFFI's door, which calls that through a table.
pub const SWIFT_DOOR: &str = embedded!("swift/RopewayDoorFFI/include/RopewayDoorFFI.h");
pub const KOTLIN_FOLDER: &str = "ropeway-runtime";
pub const KOTLIN_KIT_FOLDER: &str = "ropeway-testing";
pub const SWIFT_FOLDER: &str = "Ropeway";

/// Kotlin's kit is only written `with_kit`, since Maven would build it and fetch its frameworks.
pub fn files(language: Language, with_kit: bool) -> Vec<File> {
    let file = |path: String, content: &str| File { path, content: content.into() };
    match language {
        Language::Kotlin => {
            let mut files = vec![file(format!("{KOTLIN_FOLDER}/pom.xml"), KOTLIN_POM)];
            gather(&KOTLIN, &format!("{KOTLIN_FOLDER}/src/main"), &mut files);
            if with_kit {
                let pom = embedded!("testing-pom.xml");
                files.push(file(format!("{KOTLIN_KIT_FOLDER}/pom.xml"), pom));
                gather(&KOTLIN_KIT, &format!("{KOTLIN_KIT_FOLDER}/src/main"), &mut files);
            }
            files
        }
        Language::Swift => {
            let manifest = embedded!("Package.swift");
            let mut files = vec![file(format!("{SWIFT_FOLDER}/Package.swift"), manifest)];
            gather(&SWIFT, &format!("{SWIFT_FOLDER}/Sources"), &mut files);
            files
        }
        Language::TypeScript => {
            vec![file("ropeway.d.ts".into(), embedded!("ropeway.d.ts"))]
        }
        Language::C => vec![file("ropeway.h".into(), embedded!("ropeway.h"))],
    }
}

/// A Gradle build of the plugin, the Kotlin runtime and its kit.
pub fn gradle_build() -> Vec<File> {
    let mut plugin = Vec::new();
    gather(&GRADLE, "", &mut plugin);
    plugin.iter_mut().for_each(|it| _ = it.path.remove(0));
    plugin.into_iter().chain(files(Language::Kotlin, true)).map(crate::marked).collect()
}

fn gather(folder: &Dir<'_>, prefix: &str, files: &mut Vec<File>) {
    for file in folder.files() {
        let path = format!("{prefix}/{}", file.path().display()).replace('\\', "/");
        files.push(File { path, content: String::from_utf8_lossy(file.contents()).into() });
    }
    folder.dirs().for_each(|folder| gather(folder, prefix, files));
}

/// `cargo xtask test targets` runs this in a checkout that has no links, and has CRLF.
#[test]
fn each_runtime_is_whole_and_has_plain_line_endings() {
    for (language, path, part) in [
        (Language::Kotlin, "ropeway-runtime/pom.xml", "  <dependencies>\n"),
        (Language::Kotlin, "ropeway-runtime/src/main/kotlin/ropeway/Scope.kt", "class Scope"),
        (Language::Kotlin, "ropeway-testing/pom.xml", "  <dependencies>\n"),
        (Language::Swift, "Ropeway/Package.swift", "import PackageDescription\n"),
        (Language::Swift, "Ropeway/Sources/Ropeway/Scope.swift", "Scope"),
        (Language::C, "ropeway.h", "#define ROPEWAY_H\n"),
        (Language::TypeScript, "ropeway.d.ts", "declare "),
    ] {
        let files = files(language, true);
        assert!(files.iter().any(|it| it.path == path && it.content.contains(part)), "{path}");
        assert!(files.iter().all(|it| !it.content.contains('\r')));
    }
}
