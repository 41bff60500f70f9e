//! The host runtimes, as they stand in this release. `runtimes` links to them, since `cargo package`
//! takes nothing from outside a crate.

use include_dir::{Dir, include_dir};

use crate::{File, Language};

static KOTLIN: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/runtimes/kotlin");
static KOTLIN_KIT: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/runtimes/kotlin-testing");
static SWIFT: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/runtimes/swift");

pub const KOTLIN_POM: &str = include_str!("../runtimes/pom.xml");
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
                let pom = include_str!("../runtimes/testing-pom.xml");
                files.push(file(format!("{KOTLIN_KIT_FOLDER}/pom.xml"), pom));
                gather(&KOTLIN_KIT, &format!("{KOTLIN_KIT_FOLDER}/src/main"), &mut files);
            }
            files
        }
        Language::Swift => {
            let manifest = include_str!("../runtimes/Package.swift");
            let mut files = vec![file(format!("{SWIFT_FOLDER}/Package.swift"), manifest)];
            gather(&SWIFT, &format!("{SWIFT_FOLDER}/Sources"), &mut files);
            files
        }
        Language::TypeScript => {
            vec![file("ropeway.d.ts".into(), include_str!("../runtimes/ropeway.d.ts"))]
        }
        Language::C => vec![file("ropeway.h".into(), include_str!("../runtimes/ropeway.h"))],
    }
}

fn gather(folder: &Dir<'_>, prefix: &str, files: &mut Vec<File>) {
    for file in folder.files() {
        let path = format!("{prefix}/{}", file.path().display()).replace('\\', "/");
        // A stray file in a checkout, such as an editor's, is no part of a runtime.
        if [".kt", ".pro", ".swift", ".h", ".c"].iter().any(|ending| path.ends_with(ending)) {
            files.push(File { path, content: String::from_utf8_lossy(file.contents()).into() });
        }
    }
    folder.dirs().for_each(|folder| gather(folder, prefix, files));
}
