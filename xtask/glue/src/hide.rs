//! Keeps UniFFI's door from apps. It takes raw addresses, and UniFFI has no setting for visibility.

use anyhow::{Result, ensure};

/// Makes each top-level declaration `internal`. On the JVM it stays public under its own name, as
/// JNA needs.
pub fn kotlin(source: &str) -> Result<String> {
    const KINDS: [&str; 7] = ["class", "interface", "object", "fun", "val", "var", "typealias"];
    let (mut hidden, mut depth) = (String::new(), 0);
    for line in source.split_inclusive('\n') {
        let code = code(line);
        // UniFFI's indentation says nothing, so the brackets are counted.
        let words = code.split([' ', '<']).filter(|it| depth == 0 && !it.is_empty());
        let words = Vec::from_iter(words.skip_while(|it| it.starts_with('@')));
        match words.iter().position(|it| KINDS.contains(it)).map(|_| words[0]) {
            None | Some("private" | "internal") => hidden += line,
            Some("public") => hidden += &line.replacen("public", "internal", 1),
            Some(first) => hidden += &line.replacen(first, &format!("internal {first}"), 1),
        }
        depth += code.matches(['{', '(']).count() as i32 - code.matches(['}', ')']).count() as i32;
    }
    ensure!(depth == 0, "cannot follow the brackets of UniFFI's Kotlin");
    Ok(hidden)
}

/// Narrows all that is `public` or `open` to the runtime's package. SwiftPM lets an app import any
/// module that it builds, product or not.
pub fn swift(source: &str) -> String {
    let narrow = |line: &str| {
        let keyword = code(line).split_whitespace().find(|it| ["public", "open"].contains(it));
        keyword.map_or(line.into(), |it| line.replacen(it, "package", 1))
    };
    source.split_inclusive('\n').map(narrow).collect()
}

/// A line without its comment.
fn code(line: &str) -> &str {
    let line = line.trim();
    let is_comment = line.starts_with("/*") || line.starts_with('*') && !line.starts_with("*/");
    if is_comment { "" } else { line.split_once("//").map_or(line, |it| it.0) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_kotlins_top_level_becomes_internal() {
        let lines = [
            ("// a class (", "// a class ("),
            ("open class A(", "internal open class A("),
            ("var b: Int) {", "var b: Int) {"),
            ("fun c() {} }", "fun c() {} }"),
            ("  @Throws(E::class) fun d()", "  @Throws(E::class) internal fun d()"),
            ("public object F", "internal object F"),
            ("private fun<T> g()", "private fun<T> g()"),
        ];
        let (source, expected): (Vec<_>, Vec<_>) = lines.into_iter().unzip();
        assert_eq!(kotlin(&source.join("\n")).unwrap(), expected.join("\n"));
        assert!(kotlin("class A {").is_err());
    }

    #[test]
    fn nothing_of_swifts_is_left_public() {
        assert_eq!(
            swift("// public\npublic \nenum A {}\nopen class B {\n  required public init()\n"),
            "// public\npackage \nenum A {}\npackage class B {\n  required package init()\n"
        );
    }
}
