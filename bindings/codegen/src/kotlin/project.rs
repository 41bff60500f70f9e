//! The Maven project around the bindings: a module for them, and one that builds it all.

use ropeway_schema::Api;

use crate::runtime::{KOTLIN_FOLDER, KOTLIN_KIT_FOLDER, KOTLIN_POM};
use crate::{File, Options, Runtime, VERSION};

/// Text for a POM.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// A section of the runtime's POM, so that the two are compiled alike.
fn as_the_runtime(tag: &str) -> &'static str {
    let start = KOTLIN_POM.find(&format!("  <{tag}>")).unwrap_or_default();
    let close = format!("</{tag}>\n");
    KOTLIN_POM.find(&close).map_or("", |end| &KOTLIN_POM[start..end + close.len()])
}

/// A POM, with `rest` after its coordinates.
pub fn pom(group: &str, artifact: &str, version: &str, rest: &str) -> String {
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>{group}</groupId>
  <artifactId>{artifact}</artifactId>
  <version>{}</version>
{rest}</project>
"#,
        escape(version)
    )
}

/// The module, and the artifact, that has a library's fakes.
pub fn fakes_module(library: &str) -> String {
    format!("{library}-fakes")
}

fn repository(url: &str) -> String {
    format!(
        "  <repositories>
    <repository>
      <id>ropeway</id>
      <url>{}</url>
    </repository>
  </repositories>\n",
        escape(url)
    )
}

pub fn files(api: &Api, options: &Options, group: &str) -> Vec<File> {
    let (name, version, fakes) = (&*api.name, &*options.version, fakes_module(&api.name));
    let (mut modules, repository) = match &options.runtime {
        Runtime::Bundled if options.mocks => {
            (vec![KOTLIN_FOLDER, KOTLIN_KIT_FOLDER], String::new())
        }
        Runtime::Bundled => (vec![KOTLIN_FOLDER], String::new()),
        Runtime::Path(path) => (vec![&**path], String::new()),
        Runtime::Url(url) => (vec![], repository(url)),
        Runtime::None => (vec![], String::new()),
    };
    let (properties, mut build) =
        (as_the_runtime("properties"), as_the_runtime("build").to_owned());
    if options.uniffi.is_some() {
        // UniFFI's code may have warnings.
        build = build.split_inclusive('\n').filter(|line| !line.contains("-Werror")).collect();
    }
    let module = |module: &str, [on_group, on_name, on_version]: [&str; 3]| {
        let rest = format!(
            "{properties}{repository}  <dependencies>
    <dependency>
      <groupId>{on_group}</groupId>
      <artifactId>{on_name}</artifactId>
      <version>{}</version>
    </dependency>
  </dependencies>\n{build}",
            escape(on_version)
        );
        File { path: format!("{module}/pom.xml"), content: pom(group, module, version, &rest) }
    };
    let mut files = vec![module(name, ["ropeway", KOTLIN_FOLDER, VERSION])];
    modules.push(name);
    if options.mocks {
        files.push(module(&fakes, [group, name, version]));
        modules.push(&fakes);
    }
    let modules: String =
        modules.iter().map(|it| format!("    <module>{}</module>\n", escape(it))).collect();
    let all = format!("  <packaging>pom</packaging>\n  <modules>\n{modules}  </modules>\n");
    let content = pom(group, &format!("{name}-all"), version, &all);
    files.push(File { path: "pom.xml".into(), content });
    files
}
