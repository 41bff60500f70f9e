//! The files of a Maven repository.

use std::io::{Cursor, Write};

use anyhow::Result;
use md5::Md5;
use ropeway_codegen::kotlin_project;
use zip::write::{SimpleFileOptions, ZipWriter};
use zip::{CompressionMethod, DateTime, System};

use super::about::About;
use crate::output::{Files, hex, sha1};

/// Maven reads each escape as one character, so what is not ASCII must stay as it is.
pub fn file_url(path: &str) -> String {
    let encode = |it: char| match it {
        '/' | ':' | '.' | '-' | '_' | '0'..='9' | 'a'..='z' | 'A'..='Z' | '\u{80}'.. => it.into(),
        _ => format!("%{:02X}", u32::from(it)),
    };
    let path = path.replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", path.trim_start_matches('/').chars().map(encode).collect::<String>())
}

pub fn dependency(group: &str, name: &str, version: &str, more: &str) -> String {
    format!(
        "    <dependency>\n      <groupId>{group}</groupId>\n      <artifactId>{name}</artifactId>\n      \
         <version>{version}</version>\n{more}    </dependency>\n"
    )
}

#[derive(Clone, Copy)]
pub struct Artifact<'a> {
    pub group: &'a str,
    pub name: &'a str,
    pub version: &'a str,
    pub about: &'a About,
}

impl Artifact<'_> {
    pub fn publish(
        &self,
        repository: &mut Files,
        (packaging, content): (&str, Vec<u8>),
        sources: Files,
        dependencies: &str,
    ) -> Result<()> {
        let Self { group, name, version, about } = self;
        let rest = format!(
            "  <packaging>{packaging}</packaging>\n  <name>{name}</name>\n{}  <dependencies>\n{dependencies}  </dependencies>\n",
            about.elements()
        );
        // Maven Central asks for this jar, and lets it only say where the docs are.
        let mut docs = Files::default();
        docs.add(
            "README.md",
            format!("The docs are the comments in {name}-{version}-sources.jar.\n"),
        );
        self.add(repository, &format!(".{packaging}"), content);
        self.add(repository, "-sources.jar", jar(sources)?);
        self.add(repository, "-javadoc.jar", jar(docs)?);
        self.add(repository, ".pom", kotlin_project(group, name, version, &rest).into());
        Ok(())
    }

    pub fn add_symbols(&self, repository: &mut Files, symbols: Files) -> Result<()> {
        if !symbols.0.is_empty() {
            self.add(repository, "-symbols.zip", zip(symbols.0)?);
        }
        Ok(())
    }

    fn add(&self, repository: &mut Files, ending: &str, content: Vec<u8>) {
        let Self { group, name, version, .. } = self;
        let path = format!("{}/{name}/{version}/{name}-{version}{ending}", group.replace('.', "/"));
        repository.add(format!("{path}.md5"), hex::<Md5>(&content));
        repository.add(format!("{path}.sha1"), sha1(&content));
        repository.add(path, content);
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
