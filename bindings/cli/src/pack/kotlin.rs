//! What the JVM's and Android's packages share: generating the Kotlin, and compiling it.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use ropeway_codegen::{Language, kotlin_fakes_module, kotlin_string};

use super::about::About;
use super::maven::{Artifact, dependency, file_url, jar};
use super::symbols::Shipped;
use super::{Order, Package};
use crate::doctor::{self, Need};
use crate::generate::Bindings;
use crate::output::{Files, Output};
use crate::shell;

const RUNTIME: &str = "ropeway-runtime";
const KIT: &str = "ropeway-testing";
const RUNTIME_VERSION: &str = env!("CARGO_PKG_VERSION");

/// The bindings and the runtime, as a Maven project.
pub struct Kotlin<'a> {
    order: &'a Order<'a>,
    pub bindings: Bindings,
    files: Files,
}

impl<'a> Kotlin<'a> {
    pub fn needs(order: &Order<'_>) -> Vec<Need> {
        if order.arguments.natives { Vec::new() } else { doctor::for_kotlin() }
    }

    pub fn generate(order: &'a Order<'a>) -> Result<Self> {
        let bindings = Bindings::prepare(order.project, Language::Kotlin, &order.build("cdylib"))?;
        let files = Files::from_iter(bindings.files(|it| it.mocks = order.arguments.mocks)?);
        Ok(Self { order, bindings, files })
    }

    /// For ProGuard and R8: all that the library and the runtime need.
    pub fn keep_rules(&self) -> String {
        let rules = self.files.0.iter().filter(|(path, _)| path.ends_with(".pro"));
        Vec::from_iter(rules.map(|(_, it)| String::from_utf8_lossy(it))).join("\n")
    }

    /// The files of one of the project's modules that are `kotlin` or `resources`.
    fn part(&self, module: &str, kind: &str) -> Files {
        let prefix = format!("{module}/src/main/{kind}/");
        let below = self.files.0.iter().map(|(path, it)| (path.strip_prefix(&prefix), it));
        Files(below.filter_map(|(path, it)| Some((path?.into(), it.clone()))).collect())
    }

    /// The libraries in no package. The Gradle plugin gets the source too, and a folder for each part.
    pub fn leave_loose(&self, Shipped { mut libraries, symbols }: Shipped) -> Package {
        let Order { project, arguments, out, .. } = self.order;
        if arguments.plugin.is_none() {
            libraries.0.extend(symbols.0);
            let usage = format!(
                "Add those of other systems, and then:\n  ropeway pack {} --prebuilt {} --out DIR",
                arguments.kind.name(),
                shell::quote(out)
            );
            return Package { files: libraries, usage };
        }
        let mut files = Files::default();
        for (folder, part) in [
            ("natives", libraries),
            ("symbols", symbols),
            ("kotlin", self.part(&project.library, "kotlin")),
            ("resources", self.part(&project.library, "resources")),
            ("fakes", self.part(&kotlin_fakes_module(&project.library), "kotlin")),
        ] {
            files.0.extend(part.0.into_iter().map(|(path, it)| (format!("{folder}/{path}"), it)));
        }
        files.add("rules.pro", self.keep_rules());
        Package { files, usage: String::new() }
    }

    pub fn compile(&self) -> Result<Compiled<'_>> {
        let project = self.order.project;
        let folder = project.work_folder("kotlin")?;
        let done = folder.join("compiled");
        if Output::new(&folder, &project.library)?.write(&self.files)? || !done.exists() {
            shell::status("Compiling", "the Kotlin bindings, with Maven");
            let _ = fs::remove_file(&done);
            // The Kotlin plugin would keep the classes of sources that are gone.
            let modules = self.files.0.keys().filter_map(|it| it.strip_suffix("/pom.xml"));
            modules.for_each(|it| _ = fs::remove_dir_all(folder.join(it).join("target")));
            let mut maven = shell::maven();
            shell::read(maven.current_dir(&folder).args(["--batch-mode", "--quiet", "compile"]))?;
            fs::write(done, "")?;
        }
        Ok(Compiled { kotlin: self, folder })
    }
}

/// The same, once Maven has compiled it.
pub struct Compiled<'a> {
    kotlin: &'a Kotlin<'a>,
    folder: PathBuf,
}

impl Compiled<'_> {
    pub fn classes(&self) -> Result<Files> {
        self.classes_of(&self.kotlin.order.project.library)
    }

    fn classes_of(&self, module: &str) -> Result<Files> {
        let (mut files, folder) =
            (Files::default(), self.folder.join(module).join("target/classes"));
        // A library with no values has no fakes.
        if folder.exists() {
            files.copy("", &folder)?;
        }
        Ok(files)
    }

    fn runtime_group(&self) -> &str {
        self.kotlin.order.project.settings.maven_runtime_group.as_deref().unwrap_or("ropeway")
    }

    /// A POM's entry for the runtime, with `more` inside it.
    pub fn on_runtime(&self, more: &str) -> String {
        dependency(self.runtime_group(), RUNTIME, RUNTIME_VERSION, more)
    }

    /// Adds a module of Ropeway's own, with the dependencies in its POM.
    fn publish_own(&self, repository: &mut Files, name: &str) -> Result<()> {
        let (group, kotlin) = (self.runtime_group(), self.kotlin);
        let pom = String::from_utf8_lossy(&kotlin.files.0[&format!("{name}/pom.xml")]);
        let between = |open, close| {
            let found = pom.split_once(open).and_then(|it| it.1.split_once(close));
            Ok::<_, anyhow::Error>(found.context("the runtime's POM is not as expected")?.0)
        };
        let dependencies = between("  <dependencies>\n", "  </dependencies>")?
            .replace("<groupId>ropeway<", &format!("<groupId>{group}<"));
        let about = &About::of_runtime(between("<description>", "<")?, kotlin.order.project);
        let file = ("jar", jar(self.classes_of(name)?)?);
        Artifact { group, name, version: RUNTIME_VERSION, about }.publish(
            repository,
            file,
            kotlin.part(name, "kotlin"),
            &dependencies,
        )
    }

    /// The repository, with the library as `name`, and the lines that add it to an app.
    pub fn publish(
        &self,
        name: &str,
        file: (&str, Vec<u8>),
        symbols: Files,
        dependencies: &str,
    ) -> Result<Package> {
        let (kotlin, Order { project, arguments, out, .. }) = (self.kotlin, self.kotlin.order);
        let (package, about, version) =
            (kotlin.bindings.namespace(), &About::of(project), &project.version);
        let group = project.settings.maven_group.as_ref().unwrap_or(&package);
        let (is_jar, mut files) = (file.0 == "jar", Files::default());
        self.publish_own(&mut files, RUNTIME)?;
        let artifact = Artifact { group, name, version, about };
        artifact.publish(
            &mut files,
            file,
            kotlin.part(&project.library, "kotlin"),
            dependencies,
        )?;
        artifact.add_symbols(&mut files, symbols)?;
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
        if arguments.mocks {
            // The fakes depend on nothing, so that they serve with the jar and the AAR alike.
            let name = &kotlin_fakes_module(&project.library);
            self.publish_own(&mut files, KIT)?;
            let file = ("jar", jar(self.classes_of(name)?)?);
            Artifact { name, ..artifact }.publish(
                &mut files,
                file,
                kotlin.part(name, "kotlin"),
                "",
            )?;
            let kit = format!("{}:{KIT}:{RUNTIME_VERSION}", self.runtime_group());
            usage += &format!("\n\nFor tests:\n  {group}:{name}:{version}\n  {kit}");
        }
        Ok(Package { files, usage })
    }
}
