//! `ropeway gradle`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use ropeway_codegen::{MARK, gradle_build, kotlin_string};

use crate::output::{Files, Output, sha1};
use crate::pack::android::jna_version;
use crate::shell;

#[derive(Args)]
pub struct Arguments {
    /// The folder to write to
    #[arg(long, value_name = "DIR", default_value = USUAL_FOLDER)]
    out: PathBuf,
}

pub const USUAL_FOLDER: &str = "gradle/ropeway";

pub fn run(Arguments { out }: &Arguments) -> Result<()> {
    let mut files = Files::from_iter(gradle_build());
    files.add(
        "ropeway-plugin/src/main/resources/ropeway/gradle/release.properties",
        format!(
            "# {MARK}. Do not edit.\ndigest={}\nversion={}\njna={}\n",
            digest(),
            env!("CARGO_PKG_VERSION"),
            jna_version()?
        ),
    );
    files.add(".gitignore", format!("# {MARK}. Do not edit.\nbuild/\n.gradle/\n.kotlin/\n"));
    Output::new(out, "gradle")?.write(&files)?;
    shell::status("Generated", format_args!("the Gradle plugin in {}", out.display()));
    shell::print(usage(&out.to_string_lossy(), "path/to/the/crate"));
    Ok(())
}

/// The lines that apply the plugin in `folder` to the crate in `library`.
pub fn usage(folder: &str, library: &str) -> String {
    format!(
        "settings.gradle.kts:\n  includeBuild({})\nbuild.gradle.kts, beside the plugin for Kotlin or Android:\n  \
         plugins {{ id(\"ropeway\") }}\n  ropeway {{ crate = file({}) }}",
        kotlin_string(folder),
        kotlin_string(library)
    )
}

/// Fails unless a plugin with this digest has the runtime that our bindings need.
pub fn check(theirs: &str) -> Result<()> {
    ensure!(
        theirs == digest(),
        "the Gradle plugin is of another release than this command: run `ropeway gradle` again"
    );
    Ok(())
}

fn digest() -> String {
    sha1(&Vec::from_iter(Files::from_iter(gradle_build()).0.into_values()).concat())
}
