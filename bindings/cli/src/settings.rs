//! `[package.metadata.ropeway]`.

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

#[derive(Default)]
pub struct Settings {
    pub kotlin_package: Option<String>,
    pub swift_module: Option<String>,
    pub swift_throws: Option<String>,
    pub swift_conformances: Option<String>,
    pub pack_profile: Option<String>,
    pub maven_group: Option<String>,
    pub maven_runtime_group: Option<String>,
}

impl Settings {
    pub fn read(table: &Value) -> Result<Self> {
        let mut settings = Self::default();
        if table.is_null() {
            return Ok(settings);
        }
        let table = table.as_object().with_context(|| format!("it is {table}, not a table"))?;
        // Looked at first, since a later format has keys that this one would refuse.
        if let Some(format) = table.get("format") {
            let number = format.as_u64().filter(|it| *it > 0);
            let number = number.with_context(|| format!("`format` is {format}: write 1"))?;
            ensure!(
                number == 1,
                "it has format {number}, and this release reads format 1: update Ropeway"
            );
        }
        for (key, value) in table {
            let (setting, is_valid, example): (_, fn(&str) -> bool, _) = match key.as_str() {
                "format" => continue,
                "kotlin-package" => (
                    &mut settings.kotlin_package,
                    ropeway_codegen::is_kotlin_package,
                    "com.example.app",
                ),
                "swift-module" => {
                    (&mut settings.swift_module, ropeway_codegen::is_swift_module, "PricesKit")
                }
                "swift-throws" => {
                    (&mut settings.swift_throws, |it| it == "always" || it == "needed", "always")
                }
                "swift-conformances" => (
                    &mut settings.swift_conformances,
                    |it| it == "all" || it == "minimal",
                    "minimal",
                ),
                "pack-profile" => (&mut settings.pack_profile, is_profile, "release"),
                "maven-group" => (&mut settings.maven_group, is_group, "io.github.my-team"),
                "maven-runtime-group" => {
                    (&mut settings.maven_runtime_group, is_group, "io.github.my-team")
                }
                _ => bail!(
                    "unknown key `{key}`: the keys are `kotlin-package`, `swift-module`, \
                     `swift-throws`, `swift-conformances`, `pack-profile`, `maven-group`, \
                     `maven-runtime-group` and `format`"
                ),
            };
            let text = value.as_str().filter(|it| is_valid(it));
            let text = text.with_context(|| {
                format!("`{key}` cannot be {value}: write one like \"{example}\"")
            })?;
            *setting = Some(text.into());
        }
        Ok(settings)
    }
}

fn is_profile(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|it| it.is_alphanumeric() || "-_".contains(it))
}

fn is_group(name: &str) -> bool {
    name.is_ascii() && name.split('.').all(is_profile)
}
