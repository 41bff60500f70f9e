//! Holds each example in the docs to a file that the tests compile.

use std::fs;

use anyhow::{Result, ensure};

use crate::shell::{files, step};
use crate::workspace::Workspace;

/// The name on a code fence, and the ending of its language's files.
const LANGUAGES: [(&str, &str); 6] = [
    ("js", ".js"),
    ("rust", ".rs"),
    ("kotlin", ".kt"),
    ("java", ".java"),
    ("swift", ".swift"),
    ("c", ".c"),
];

pub fn test(workspace: &Workspace) -> Result<()> {
    step("the examples in the docs");
    let mut pages = files(&workspace.root.join("docs"), &[".md"], &[])?;
    pages.push(workspace.root.join("README.md"));
    for (language, ending) in LANGUAGES {
        let mut sources = String::new();
        for folder in ["tests", "samples", "bindings/cli/template"] {
            let skipped = ["generated", "target", ".build"];
            for file in files(&workspace.root.join(folder), &[ending], &skipped)? {
                sources += &squeeze(&fs::read_to_string(file)?);
            }
        }
        for page in &pages {
            let text = fs::read_to_string(page)?;
            let stray = stray_excerpt(&text, language, &sources).unwrap_or_default();
            ensure!(
                stray.is_empty(),
                "no test or sample has this, from {}:\n{stray}",
                page.display()
            );
        }
    }
    Ok(())
}

/// The first excerpt that `sources` lacks. In an example, an empty line ends an excerpt.
fn stray_excerpt<'a>(page: &'a str, language: &str, sources: &str) -> Option<&'a str> {
    let blocks = page.split("```").skip(1).step_by(2);
    let examples = blocks.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'));
    examples.flat_map(|it| it.split("\n\n")).find(|it| !sources.contains(&squeeze(it)))
}

fn squeeze(code: &str) -> String {
    code.split_whitespace().collect()
}

#[test]
fn an_example_must_be_made_of_excerpts() {
    let (page, sources) = ("```c\na();\n\n  c();\n```\n```cpp\nd();\n```", "a();b();c();");
    assert_eq!(stray_excerpt(page, "c", sources), None);
    assert_eq!(stray_excerpt(page, "c", "a();"), Some("  c();\n"));
}
