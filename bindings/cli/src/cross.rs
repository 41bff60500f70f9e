//! The GNU tools for another target, by the names that Debian and Fedora give them.

use std::process::Command;

use crate::shell;

/// What their names start with, such as `aarch64-linux-gnu`.
pub fn prefix(target: &str) -> Option<String> {
    let processor = match target.split('-').next()? {
        "riscv64gc" => "riscv64",
        arm if arm.starts_with("arm") => "arm",
        other => other,
    };
    if target.ends_with("-windows-gnu") {
        return Some(format!("{processor}-w64-mingw32"));
    }
    let (_, system) = target.split_once("-linux-").filter(|it| it.1.starts_with("gnu"))?;
    Some(format!("{processor}-linux-{system}"))
}

/// The program that `variable` names; or else the one for `target`, if it is installed; or else `name`.
pub fn tool(variable: &str, name: &str, target: Option<&str>) -> Command {
    let theirs = target.and_then(prefix).map(|prefix| format!("{prefix}-{name}"));
    let theirs = theirs.filter(|it| Command::new(it).arg("--version").output().is_ok());
    shell::tool(variable, theirs.as_deref().unwrap_or(name))
}

#[test]
fn a_prefix_is_that_of_the_usual_packages() {
    for (target, expected) in [
        ("aarch64-unknown-linux-gnu", Some("aarch64-linux-gnu")),
        ("armv7-unknown-linux-gnueabihf", Some("arm-linux-gnueabihf")),
        ("x86_64-pc-windows-gnu", Some("x86_64-w64-mingw32")),
        ("x86_64-pc-windows-msvc", None),
        ("aarch64-linux-android", None),
    ] {
        assert_eq!(prefix(target).as_deref(), expected);
    }
}
