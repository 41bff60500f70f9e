//! What the JVM's and Android's packages share: compiling the Kotlin, and a Maven repository.

use std::fs;
use std::io::{Cursor, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use ropeway_codegen::{Language, kotlin_fakes_module, kotlin_project, kotlin_string};
use zip::write::{SimpleFileOptions, ZipWriter};
use zip::{CompressionMethod, DateTime, System};

use super::Order;
use crate::build::Build;
use crate::generate::Bindings;
use crate::output::{Files, Output, sha1};
use crate::shell;

const RUNTIME: &str = "ropeway-runtime";
const KIT: &str = "ropeway-testing";
const RUNTIME_VERSION: &str = env!("CARGO_PKG_VERSION");

/// A generated Maven project, compiled.
struct Modules {
    folder: PathBuf,
    files: Files,
}

impl Modules {
    fn compile(folder: PathBuf, files: Files, library: &str) -> Result<Self> {
        let done = folder.join("compiled");
        if Output::new(&folder, library)?.write(&files)? || !done.exists() {
            shell::status("Compiling", "the Kotlin bindings, with Maven");
            let _ = fs::remove_file(&done);
            // The Kotlin plugin would keep the classes of sources that are gone.
            let modules = files.0.keys().filter_map(|it| it.strip_suffix("/pom.xml"));
            modules.for_each(|it| _ = fs::remove_dir_all(folder.join(it).join("target")));
            shell::read(shell::maven().current_dir(&folder).args([
                "--batch-mode",
                "--quiet",
                "compile",
            ]))?;
            fs::write(done, "")?;
        }
        Ok(Self { folder, files })
    }

    fn sources(&self, module: &str) -> Files {
        let prefix = format!("{module}/src/main/kotlin/");
        let below = self.files.0.iter().map(|(path, it)| (path.strip_prefix(&prefix), it));
        Files(below.filter_map(|(path, it)| Some((path?.into(), it.clone()))).collect())
    }

    fn classes(&self, module: &str) -> Result<Files> {
        let (mut files, folder) =
            (Files::default(), self.folder.join(module).join("target/classes"));
        // A library with no values has no fakes.
        if folder.exists() {
            files.copy("", &folder)?;
        }
        Ok(files)
    }

    /// Adds a module of Ropeway's own, with the dependencies in its POM.
    fn publish_own(&self, repository: &mut Files, name: &str) -> Result<()> {
        let pom = String::from_utf8_lossy(&self.files.0[&format!("{name}/pom.xml")]);
        let (_, rest) =
            pom.split_once("  <dependencies>\n").context("the runtime's POM is not as expected")?;
        let dependencies = rest.split("  </dependencies>").next().unwrap_or_default();
        let (artifact, classes) =
            (Artifact { group: "ropeway", name, version: RUNTIME_VERSION }, self.classes(name)?);
        artifact.publish(repository, ("jar", jar(classes)?), self.sources(name), dependencies)
    }
}

/// The bindings and the runtime, compiled.
pub struct Kotlin<'a> {
    order: &'a Order<'a>,
    pub package: String,
    pub classes: Files,
    /// For ProGuard and R8: all that the library and the runtime need.
    pub keep_rules: String,
    modules: Modules,
}

impl<'a> Kotlin<'a> {
    pub fn compile(order: &'a Order<'a>, build: &Build) -> Result<Self> {
        let (project, library) = (order.project, &order.project.library);
        let bindings = Bindings::prepare(project, Language::Kotlin, build)?;
        let files = Files::from_iter(bindings.files(|it| it.mocks = order.arguments.mocks)?);
        let rules = files.0.iter().filter(|(path, _)| path.ends_with(".pro"));
        let keep_rules =
            rules.map(|(_, it)| String::from_utf8_lossy(it)).collect::<Vec<_>>().join("\n");
        let modules = Modules::compile(project.work_folder("kotlin")?, files, library)?;
        let (package, classes) = (bindings.namespace(), modules.classes(library)?);
        Ok(Self { order, package, classes, keep_rules, modules })
    }

    /// Adds the kit and the fakes, and gives the lines that add them to an app's tests. The fakes
    /// depend on nothing, so that they serve with the jar and the AAR alike.
    fn publish_for_tests(&self, repository: &mut Files) -> Result<String> {
        let (Self { package: group, modules, .. }, project) = (self, self.order.project);
        let (name, version) = (&kotlin_fakes_module(&project.library), &project.version);
        modules.publish_own(repository, KIT)?;
        let file = ("jar", jar(modules.classes(name)?)?);
        Artifact { group, name, version }.publish(repository, file, modules.sources(name), "")?;
        Ok(format!("\n\nFor tests:\n  {group}:{name}:{version}\n  ropeway:{KIT}:{RUNTIME_VERSION}"))
    }

    /// The repository, with the library as `name`, and the lines that add it to an app.
    pub fn publish(
        self,
        name: &str,
        file: (&str, Vec<u8>),
        dependencies: &str,
    ) -> Result<super::Package> {
        let (group, version, out) = (&self.package, &self.order.project.version, &self.order.out);
        let is_jar = file.0 == "jar";
        let (mut files, sources) =
            (Files::default(), self.modules.sources(&self.order.project.library));
        self.modules.publish_own(&mut files, RUNTIME)?;
        Artifact { group, name, version }.publish(&mut files, file, sources, dependencies)?;
        let mut usage = format!(
            "Gradle, beside mavenCentral() in settings.gradle.kts or build.gradle.kts:\n  \
             maven {{ url = File({}).toURI() }}\n\
             and in build.gradle.kts:\n  dependencies {{ implementation(\"{group}:{name}:{version}\") }}",
            kotlin_string(out)
        );
        if is_jar {
            let url = file_url(out);
            usage += &format!(
                "\n\nMaven:\n  <repository><id>{name}</id><url>{url}</url></repository>\n  <dependency>\
                 <groupId>{group}</groupId><artifactId>{name}</artifactId><version>{version}</version></dependency>",
            );
        }
        if self.order.arguments.mocks {
            usage += &self.publish_for_tests(&mut files)?;
        }
        Ok(super::Package { files, usage })
    }
}

/// Maven reads each escape as one character, so what is not ASCII must stay as it is.
fn file_url(path: &str) -> String {
    let encode = |it: char| match it {
        '/' | ':' | '.' | '-' | '_' | '0'..='9' | 'a'..='z' | 'A'..='Z' | '\u{80}'.. => it.into(),
        _ => format!("%{:02X}", u32::from(it)),
    };
    let path = path.replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", path.trim_start_matches('/').chars().map(encode).collect::<String>())
}

/// A POM's entry for the runtime, with `more` inside it.
pub fn on_runtime(more: &str) -> String {
    dependency("ropeway", RUNTIME, RUNTIME_VERSION, more)
}

pub fn dependency(group: &str, name: &str, version: &str, more: &str) -> String {
    format!(
        "    <dependency>\n      <groupId>{group}</groupId>\n      <artifactId>{name}</artifactId>\n      \
         <version>{version}</version>\n{more}    </dependency>\n"
    )
}

struct Artifact<'a> {
    group: &'a str,
    name: &'a str,
    version: &'a str,
}

impl Artifact<'_> {
    fn publish(
        &self,
        repository: &mut Files,
        (packaging, content): (&str, Vec<u8>),
        sources: Files,
        dependencies: &str,
    ) -> Result<()> {
        let Self { group, name, version } = self;
        let rest = format!(
            "  <packaging>{packaging}</packaging>\n  <dependencies>\n{dependencies}  </dependencies>\n"
        );
        let files = [
            (format!(".{packaging}"), content),
            ("-sources.jar".into(), jar(sources)?),
            (".pom".into(), kotlin_project(group, name, version, &rest).into()),
        ];
        for (ending, content) in files {
            let path =
                format!("{}/{name}/{version}/{name}-{version}{ending}", group.replace('.', "/"));
            repository.add(format!("{path}.sha1"), sha1(&content));
            repository.add(path, content);
        }
        Ok(())
    }
}

pub fn jar(files: Files) -> Result<Vec<u8>> {
    let manifest = ("META-INF/MANIFEST.MF".into(), b"Manifest-Version: 1.0\r\n\r\n".into());
    zip([manifest].into_iter().chain(files.0))
}

/// The same files always give the same bytes.
pub fn zip(files: impl IntoIterator<Item = (String, Vec<u8>)>) -> Result<Vec<u8>> {
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Deflated);
    let options = options.last_modified_time(DateTime::default()).system(System::Unix);
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, content) in files {
        zip.start_file(path, options)?;
        zip.write_all(&content)?;
    }
    Ok(zip.finish()?.into_inner())
}
