//! Maven, the JVM and ktlint.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, anyhow};

use crate::shell::{QUICK_JVM, Run, command, files, step};
use crate::system::{install, require};
use crate::workspace::Workspace;

pub const DEPENDENCY_PLUGIN: &str = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1";
const KTLINT_VERSION: &str = "1.8.0";

pub fn require_maven() -> Result<()> {
    require("javac", "default-jdk-headless", "a JDK, 17 or newer")?;
    require("mvn", "maven", "Maven")
}

pub fn maven(project: &Path) -> Result<Command> {
    require_maven()?;
    let mut maven = with_unicode(command("mvn"));
    maven.current_dir(project).args(["--batch-mode", "--no-transfer-progress"]);
    // Two may run at once, and a download that can be resumed has one file for both to write.
    maven.arg("-Daether.connector.resumeDownloads=false");
    maven.arg(format!("-Dkotlin.compiler.daemon.jvmArgs={}", QUICK_JVM.trim_start_matches('-')));
    Ok(maven)
}

/// Compiles a project if its sources have changed, and gives the class path of one of its modules.
pub fn compile(project: &Path, module: &str) -> Result<OsString> {
    let list = project.join(module).join("target/classpath");
    let modified = |path: &Path| path.metadata().and_then(|it| it.modified()).ok();
    if files(project, &[".kt", ".java", "pom.xml"], &["target"])?
        .iter()
        .any(|source| modified(source) > modified(&list))
    {
        step("compiling Kotlin");
        // The plugin leaves alone a list that has not changed.
        let _ = fs::remove_file(&list);
        let goal = format!("{DEPENDENCY_PLUGIN}:build-classpath");
        maven(project)?
            .args(["--quiet", "compile", &goal, "-Dmdep.outputFile=target/classpath"])
            .args(["-DincludeScope=runtime", "--projects", module, "--also-make"])
            .run()?;
    }
    let mut path = project.join(module).join("target/classes").into_os_string();
    path.push(format!(":{}", fs::read_to_string(list)?));
    Ok(path)
}

/// Runs the class `main`, with native libraries in the folder `native`.
pub fn java(class_path: &OsString, native: &Path, main: &str) -> Command {
    with_main(java_command(), class_path, native, main)
}

/// The same with a JVM that may have been given options.
pub fn with_main(mut java: Command, class_path: &OsString, native: &Path, main: &str) -> Command {
    let mut property = OsString::from("-Djava.library.path=");
    property.push(native);
    java.arg(property)
        .arg("--enable-native-access=ALL-UNNAMED")
        .arg("-cp")
        .arg(class_path)
        .arg(main);
    java
}

/// The JDK that `java` belongs to.
pub fn java_home() -> Result<PathBuf> {
    let output = java_command().args(["-XshowSettings:properties", "-version"]).output()?;
    let settings = String::from_utf8(output.stderr)?;
    let home = settings.lines().find_map(|line| line.trim().strip_prefix("java.home = "));
    Ok(home.context("java does not say where its home is")?.into())
}

/// The home of the JDK of this major version.
pub fn jdk(version: u32) -> Result<PathBuf> {
    let variable = format!("JAVA_HOME_{version}");
    let find = || {
        let folders = ["/usr/lib/jvm", "/Library/Java/JavaVirtualMachines"].map(fs::read_dir);
        let installed = folders.into_iter().flatten().flatten().flatten();
        let homes = installed.flat_map(|it| [it.path(), it.path().join("Contents/Home")]);
        env::var_os(&variable).map(PathBuf::from).into_iter().chain(homes).find(|home| {
            let release = fs::read_to_string(home.join("release")).unwrap_or_default();
            release.contains(&format!("JAVA_VERSION=\"{version}")) && home.join("bin/jar").exists()
        })
    };
    let what = format!("JDK {version}, in a usual place or at ${variable}");
    if find().is_none() {
        install(&format!("openjdk-{version}-jdk-headless"), &what)
            .with_context(|| format!("there is no {what}"))?;
    }
    find().with_context(|| format!("there is no {what}"))
}

pub fn java_in(home: &Path) -> Command {
    with_unicode(command(home.join("bin/java")))
}

pub fn java_command() -> Command {
    env::var_os("JAVA_HOME")
        .map_or_else(|| with_unicode(command("java")), |it| java_in(it.as_ref()))
}

/// In another locale the JVM spoils arguments and paths that are not ASCII.
fn with_unicode(mut java: Command) -> Command {
    java.envs(cfg!(target_os = "linux").then_some(("LC_ALL", "C.UTF-8")));
    java
}

/// Puts one of Maven's artifacts into `folder`.
pub fn download(artifact: &str, folder: &Path) -> Result<()> {
    let (goal, artifact) = (format!("{DEPENDENCY_PLUGIN}:copy"), format!("-Dartifact={artifact}"));
    maven(folder)?.args(["--quiet", &goal, &artifact, "-DoutputDirectory=."]).run()
}

pub fn lint(workspace: &Workspace) -> Result<()> {
    step("ktlint");
    let tools = workspace.target.join("tools");
    let jar = tools.join(format!("ktlint-cli-{KTLINT_VERSION}-all.jar"));
    if !jar.exists() {
        fs::create_dir_all(&tools)?;
        download(&format!("com.pinterest.ktlint:ktlint-cli:{KTLINT_VERSION}:jar:all"), &tools)?;
    }
    let sources = files(
        &workspace.root,
        &[".kt", ".kts"],
        &["generated", "target", "uniffi", "build", ".build", ".git"],
    )?;
    let relative = sources.iter().filter_map(|it| it.strip_prefix(&workspace.root).ok());
    java_command()
        .current_dir(&workspace.root)
        .args([QUICK_JVM, "-jar"])
        .arg(jar)
        .arg("--relative")
        .args(relative)
        .run()
}

/// Fails if `-Xcheck:jni` has reported anything in what a JVM printed on this lane. On the UniFFI
/// lane every JNI call is JNA's, which draws warnings, so there only an error that ends the JVM counts.
pub fn check_jni(lane: &str, output: &str) -> Result<()> {
    let marks = ["in native method:", "WARNING: JNI", "Calling other JNI functions"];
    let report = marks.iter().find_map(|mark| output.find(mark)).filter(|_| lane == "direct");
    let lines = |at: usize| Vec::from_iter(output[at..].lines().take(12)).join("\n");
    report.map_or(Ok(()), |at| Err(anyhow!("-Xcheck:jni reports: {}", lines(at))))
}

#[test]
fn a_report_on_the_direct_lane_is_a_failure() {
    let output = "begun\nWARNING: JNI local refs: 33, exceeds capacity: 32\n\tat ropeway.Jni.send";
    assert!(check_jni("direct", output).unwrap_err().to_string().ends_with("ropeway.Jni.send"));
    assert!(check_jni("uniffi", output).is_ok() && check_jni("direct", "begun").is_ok());
}
