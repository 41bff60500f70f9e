//! What a POM says of a library, from Cargo's metadata.

use crate::project::Project;
use crate::shell;

#[derive(Default)]
pub struct About {
    description: Option<String>,
    home: Option<String>,
    license: Option<String>,
    authors: Vec<String>,
    repository: Option<String>,
}

impl About {
    /// For a library that has a group of its own, it warns of what Maven Central would miss.
    pub fn of(project: &Project) -> Self {
        let about = Self::read(project);
        let keys = [
            ("`description`", about.description.is_none()),
            ("`license`", about.license.is_none()),
            ("`authors`", about.authors.is_empty()),
            ("`repository`", about.repository.is_none()),
        ];
        let missing = Vec::from_iter(keys.iter().filter(|it| it.1).map(|it| it.0)).join(", ");
        if project.settings.maven_group.is_some() && !missing.is_empty() {
            shell::warning(format_args!(
                "Maven Central would refuse this package: add {missing} to `[package]` in {}",
                project.manifest.display()
            ));
        }
        about
    }

    /// In a group of the user's, it has their names and addresses, since it is they who publish it.
    pub fn of_runtime(description: &str, project: &Project) -> Self {
        let is_theirs = project.settings.maven_runtime_group.is_some();
        Self {
            description: Some(description.into()),
            license: Some(env!("CARGO_PKG_LICENSE").into()),
            ..if is_theirs { Self::read(project) } else { Self::default() }
        }
    }

    fn read(Project { package, .. }: &Project) -> Self {
        let file = package.license_file.as_ref().and_then(|it| it.file_name());
        Self {
            description: package.description.clone(),
            home: package.homepage.clone().or_else(|| package.repository.clone()),
            license: package.license.clone().or_else(|| Some(format!("See {}", file?))),
            authors: package.authors.clone(),
            repository: package.repository.clone(),
        }
    }

    /// The lines of the POM.
    pub fn elements(&self) -> String {
        let developer = |author: &String| {
            let parts = author.trim_end().strip_suffix('>').and_then(|it| it.rsplit_once('<'));
            let (name, email) = parts.map_or((&**author, None), |it| (it.0, Some(it.1)));
            wrap("developer", text("name", Some(name)) + &text("email", email))
        };
        let git = self.repository.as_ref().map(|it| format!("scm:git:{it}"));
        let source = text("connection", git.as_deref())
            + &text("developerConnection", git.as_deref())
            + &text("url", self.repository.as_deref());
        let elements = [
            text("description", self.description.as_deref()),
            text("url", self.home.as_deref()),
            wrap("licenses", wrap("license", text("name", self.license.as_deref()))),
            wrap("developers", self.authors.iter().map(developer).collect()),
            wrap("scm", source),
        ];
        elements.iter().filter(|it| !it.is_empty()).map(|it| format!("  {it}\n")).collect()
    }
}

fn wrap(tag: &str, inside: String) -> String {
    if inside.is_empty() { inside } else { format!("<{tag}>{inside}</{tag}>") }
}

/// XML has no way to write most control characters, and Maven none to keep `${` from being expanded.
fn text(tag: &str, text: Option<&str>) -> String {
    let words = text.unwrap_or_default().split(|it: char| it.is_control() || it.is_whitespace());
    let line = Vec::from_iter(words.filter(|it| !it.is_empty())).join(" ");
    let escaped = ropeway_codegen::xml_text(&line);
    wrap(tag, escaped.replace("${", "$\u{2060}{").replace(['\u{fffe}', '\u{ffff}'], ""))
}
