use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use super::{Journey, LIBRARIES};
use crate::kotlin::{DEPENDENCY_PLUGIN, java_in, jdk, maven};
use crate::shell::{Run, command, files, step};
use crate::system::require;
use crate::workspace::Host;

/// The app's own. All other rules come from the jars.
const APP_RULES: &str = "-keep class MainKt { public static void main(java.lang.String[]); }";

pub(super) fn test(journey: &Journey<'_>) -> Result<()> {
    let app = journey.app("kotlin");
    let mut build = maven(&app)?;
    let mut printed = String::new();
    for library in LIBRARIES {
        printed = journey.pack(library, "jvm", "jvm", &[])?;
    }
    let url = printed.split_once("<url>").and_then(|it| it.1.split_once("</url>"));
    let (url, _) = url.with_context(|| format!("`pack` names no repository:\n{printed}"))?;

    let kit = files(&journey.app("dist/jvm/ropeway/ropeway-testing"), &[".jar"], &[])?.pop();
    let kit = kit.context("`pack --mocks` has published no kit")?;
    let classes = command(jdk(17)?.join("bin/jar")).arg("t").stdin(fs::File::open(kit)?).read()?;
    ensure!(classes.contains("junit/RopewayExtension.class"), "the kit has only:\n{classes}");

    step("building the app with Maven");
    // Maven would keep an earlier run's artifacts, which have the same versions.
    let local = journey.cache.join("maven");
    ["prices", "ropeway"].iter().for_each(|it| _ = fs::remove_dir_all(local.join(it)));
    let mut property = OsString::from("-Dmaven.repo.local=");
    property.push(local);
    let jars = class_path(build.arg(property).arg(format!("-Dpacked={url}")).arg("compile"), &app)?;
    let whole = env::join_paths([app.join("target/classes")].iter().chain(&jars))?;

    let run = |version, path: &OsStr, what: &str| {
        Host::Kotlin.lanes().iter().try_for_each(|lane| {
            let mut java = java_in(&jdk(version)?);
            java.env("ROPEWAY_LANE", lane).arg("-cp").arg(path).arg("MainKt");
            journey.check(&format!("{what} on JDK {version}, on the {lane} lane"), &mut java)
        })
    };
    run(17, &whole, "whole")?;
    run(25, &whole, "whole")?;
    look_up_crash(journey, &whole)?;
    let shrunk = shrink(&app, &jars)?;
    java_in(&jdk(17)?).arg("-cp").arg(&whole).arg("VerifyKt").arg(&shrunk).run()?;
    run(17, shrunk.as_ref(), "shrunk")
}

/// Finds a panic's function and line from a stripped library's trace, with the docs' own commands.
fn look_up_crash(journey: &Journey<'_>, class_path: &OsStr) -> Result<()> {
    step("a panic in a stripped library, and its symbols");
    let crash = java_in(&jdk(17)?).arg("-cp").arg(class_path).arg("CrashKt").read()?;
    let source = fs::read_to_string(journey.home.join(LIBRARIES[1]).join("src/lib.rs"))?;
    let line = source.lines().position(|it| it.contains("no such entry\")")).unwrap_or(0) + 1;
    let place = format!("src/lib.rs:{line}");
    let is_on_top = crash.lines().nth(1) == Some(&format!("\tat rust.panic({place})"));
    ensure!(is_on_top && !crash.contains("Books"), "the trace is not as expected:\n{crash}");

    let folder = journey.app("dist/jvm/prices/my_ledger/0.1.0");
    fs::write(folder.join("crash.txt"), &crash)?;
    let page = fs::read_to_string(journey.workspace.root.join("docs/errors.md"))?;
    let script = page.split("```").find_map(|it| it.strip_prefix("sh\n"));
    let script = script.context("the docs have no commands")?.replace("prices", "my_ledger");
    require("unzip", "unzip", "unzip")?;
    let found = command("sh").current_dir(folder).args(["-ec", &script]).read()?;
    let build = found.split_once("Build ID: ").and_then(|it| it.1.lines().next());
    ensure!(
        build.is_some_and(|it| crash.contains(&format!("(build {it})")))
            && found.lines().any(|it| it.contains("cents") && it.ends_with(&place)),
        "the symbols do not explain\n{crash}They say:\n{found}"
    );
    Ok(())
}

/// Runs `maven`, and gives the jars that the project in `folder` depends on.
fn class_path(maven: &mut std::process::Command, folder: &Path) -> Result<Vec<PathBuf>> {
    let goal = format!("{DEPENDENCY_PLUGIN}:build-classpath");
    maven.args(["--quiet", &goal, "-Dmdep.outputFile=class-path"]).run()?;
    Ok(env::split_paths(&fs::read_to_string(folder.join("class-path"))?).collect())
}

/// Shrinks, optimises and renames all of the app, and gives its jar.
fn shrink(app: &Path, jars: &[PathBuf]) -> Result<PathBuf> {
    step("ProGuard");
    let (home, folder) = (jdk(17)?, app.join("proguard"));
    let mut rules = format!(
        "{APP_RULES}\n-libraryjars <java.home>/jmods(!**.jar;!module-info.class)\n-injars ../target/classes\n"
    );
    for jar in jars {
        rules += &format!("-injars \"{}\"(!META-INF/**)\n", jar.display());
        let mut extract = command(home.join("bin/jar"));
        extract
            .env("LC_ALL", "C.UTF-8")
            .current_dir(&folder)
            .arg("xf")
            .arg(jar)
            .arg("META-INF/proguard")
            .run()?;
    }
    for shipped in files(&folder, &[".pro"], &[])? {
        rules += &(fs::read_to_string(shipped)? + "\n");
    }
    fs::write(
        folder.join("rules"),
        rules + "-outjars app.jar\n-printmapping mapping\n-dontnote\n",
    )?;
    let proguard = env::join_paths(class_path(&mut maven(&folder)?, &folder)?)?;
    java_in(&home)
        .current_dir(&folder)
        .arg("-cp")
        .arg(proguard)
        .args(["proguard.ProGuard", "@rules"])
        .run()?;
    let mapping = fs::read_to_string(folder.join("mapping"))?;
    ensure!(!mapping.contains("-> prices.Quote:"), "the shipped rules keep more than they need");
    Ok(folder.join("app.jar"))
}
