//! What has changed between two APIs, and whether an app would notice.

use std::fmt;

use super::outline::{DEPRECATED, Kind, Line};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Break,
    /// Callers are safe, but not every app is.
    Warning,
    Addition,
}

pub struct Change {
    pub severity: Severity,
    text: String,
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", ["break", "warning", "added"][self.severity as usize], self.text)
    }
}

/// The gravest first.
pub fn changes(old: &[Line], new: &[Line]) -> Vec<Change> {
    let mut changes = Vec::new();
    compare(("", None), old, new, &mut changes);
    changes.sort_by_key(|it| it.severity);
    changes
}

fn position(lines: &[Line], wanted: &Line) -> Option<usize> {
    lines.iter().position(|it| (it.kind, &it.name) == (wanted.kind, &wanted.name))
}

/// The lines are the parts of `owner`, which is a path and a kind.
fn compare(
    (owner, kind): (&str, Option<Kind>),
    old: &[Line],
    new: &[Line],
    changes: &mut Vec<Change>,
) {
    let change = |line: &Line, (severity, what): (Severity, String)| {
        let subject = match line.kind {
            Kind::Extends => {
                format!("the parent `{}` of `{}`", line.name, owner.trim_end_matches('.'))
            }
            Kind::Form => format!("the {} form of `{}`", line.name, owner.trim_end_matches('.')),
            Kind::Trait => {
                format!("the trait `{}` of `{}`", line.name, owner.trim_end_matches('.'))
            }
            Kind::Static => format!("the function `{owner}{}`", line.name),
            Kind::Param => format!("the parameter `{owner}{}`", line.name),
            kind => format!("the {} `{owner}{}`", kind.word(), line.name),
        };
        Change { severity, text: format!("{subject} {what}") }
    };
    let mut furthest = None;
    for before in old {
        let Some(place) = position(new, before) else {
            changes.push(change(before, (Severity::Break, "was removed".into())));
            continue;
        };
        if before.kind.is_ordered() && furthest > Some(place) {
            changes.push(change(before, (Severity::Break, "has moved ahead of another".into())));
        }
        furthest = furthest.max(Some(place));
        changes.extend(differences(before, &new[place]).map(|it| change(before, it)));
        compare(
            (&format!("{owner}{}.", before.name), Some(before.kind)),
            &before.parts,
            &new[place].parts,
            changes,
        );
    }
    for (place, line) in new.iter().enumerate().filter(|(_, it)| position(old, it).is_none()) {
        let (severity, what) = addition(line, kind, furthest < Some(place));
        changes.push(change(line, (severity, what.into())));
    }
}

/// The lifetime mark of a parameter's shape, and the rest but for a deprecation.
fn split_mark(line: &Line) -> (Option<&str>, &str) {
    let shape = line.shape.trim_end_matches(DEPRECATED).trim_end();
    match shape.split_once(' ') {
        Some((mark @ ("lent" | "scoped" | "escaping"), rest)) if line.kind == Kind::Param => {
            (Some(mark), rest)
        }
        _ => (None, shape),
    }
}

fn differences(old: &Line, new: &Line) -> impl Iterator<Item = (Severity, String)> {
    let ((old_mark, old_shape), (new_mark, new_shape)) = (split_mark(old), split_mark(new));
    let quote = |it: &str| if it.is_empty() { "plain".into() } else { format!("`{it}`") };
    let shape = (old_shape != new_shape)
        .then(|| format!("was {}, and is now {}", quote(old_shape), quote(new_shape)));
    let marks = old_mark.zip(new_mark).filter(|(old, new)| old != new);
    let mark = marks.map(|(old, new)| format!("was {old}, and is now {new}"));
    let noun = if new.kind == Kind::Variant { "discriminant" } else { "default" };
    let default = match (&old.default, &new.default) {
        (Some(_), None) => Some((Severity::Break, format!("has lost its {noun}"))),
        (Some(old), Some(new)) if old != new => {
            Some((Severity::Break, format!("had the {noun} {old}, and now has {new}")))
        }
        (None, Some(_)) => Some((Severity::Addition, format!("now has a {noun}"))),
        _ => None,
    };
    let deprecation = match [old, new].map(|it| it.shape.ends_with(DEPRECATED)) {
        [false, true] => Some((Severity::Warning, "is now deprecated".into())),
        [true, false] => Some((Severity::Addition, "is no longer deprecated".into())),
        _ => None,
    };
    shape.into_iter().chain(mark).map(|it| (Severity::Break, it)).chain(default).chain(deprecation)
}

fn addition(line: &Line, owner: Option<Kind>, is_last: bool) -> (Severity, &'static str) {
    let has_body = line.parts.iter().any(|it| (it.kind, &*it.name) == (Kind::Form, "default"));
    match line.kind {
        Kind::Variant => (Severity::Break, "is new, and code that matches every variant lacks it"),
        Kind::Param => (Severity::Break, "is new, which changes its method"),
        Kind::Field if line.default.is_none() => (Severity::Break, "is new, and has no default"),
        Kind::Field if !is_last => {
            (Severity::Warning, "is new, and moves the fields after it: put it last")
        }
        Kind::Method if owner == Some(Kind::Service) && !has_body => {
            (Severity::Warning, "is new: implementers must add it")
        }
        Kind::Method if owner == Some(Kind::Service) && line.shape.starts_with("setter ") => {
            (Severity::Warning, "is new: Kotlin's implementers must make its property a `var`")
        }
        Kind::Setting => (Severity::Warning, "is new, and changes the bindings"),
        Kind::Extends => (Severity::Warning, "is new: implementers must add its methods"),
        _ => (Severity::Addition, "is new"),
    }
}

#[cfg(test)]
mod tests {
    use crate::api::text;

    const OLD: &str = "ropeway-api 1
        setting kotlin-package: prices
        service Prices
          method quote: async Quote
            form callback: Async
            param symbol: string = \"ACME\"
            param listener: lent dyn Listener
        record Quote
          field symbol: string
          field cents: i64
        enum Side
          variant Buy
          variant Sell";

    #[test]
    fn each_change_is_named_with_its_severity() {
        let old = text::read(OLD.as_bytes()).unwrap();
        assert!(super::changes(&old, &old).is_empty());
        for (before, after, expected) in [
            (
                ": prices",
                ": com.prices",
                "break: the setting `kotlin-package` was `prices`, and is now `com.prices`",
            ),
            (
                "async Quote",
                "Quote",
                "break: the method `Prices.quote` was `async Quote`, and is now `Quote`",
            ),
            ("form callback: Async", "", "break: the callback form of `Prices.quote` was removed"),
            (
                "lent",
                "scoped",
                "break: the parameter `Prices.quote.listener` was lent, and is now scoped",
            ),
            (" = \"ACME\"", "", "break: the parameter `Prices.quote.symbol` has lost its default"),
            (
                "ACME",
                "X",
                "break: the parameter `Prices.quote.symbol` had the default \"ACME\", and now has \"X\"",
            ),
            (
                "record",
                "param more: u8 = 1\nrecord",
                "break: the parameter `Prices.quote.more` is new, which changes its method",
            ),
            ("field cents: i64", "", "break: the field `Quote.cents` was removed"),
            ("i64", "u64", "break: the field `Quote.cents` was `i64`, and is now `u64`"),
            (
                "i64",
                "i64\nfield more: u8",
                "break: the field `Quote.more` is new, and has no default",
            ),
            ("variant Sell", "", "break: the variant `Side.Sell` was removed"),
            (
                "Sell",
                "Sell\nvariant Hold",
                "break: the variant `Side.Hold` is new, and code that matches every variant lacks it",
            ),
            (
                "Sell",
                "Sell\nfield at: u8",
                "break: the field `Side.Sell.at` is new, and has no default",
            ),
            (
                "Buy\n          variant Sell",
                "Sell\nvariant Buy",
                "break: the variant `Side.Sell` has moved ahead of another",
            ),
            (
                "record",
                "method a: ()\nrecord",
                "warning: the method `Prices.a` is new: implementers must add it",
            ),
            (
                "record",
                "method set_a: setter ()\nform default\nrecord",
                "warning: the method `Prices.set_a` is new: Kotlin's implementers must make its property a `var`",
            ),
            (
                "service",
                "setting swift-conformances: minimal\nservice",
                "warning: the setting `swift-conformances` is new, and changes the bindings",
            ),
            (
                "record",
                "extends Named\nrecord",
                "warning: the parent `Named` of `Prices` is new: implementers must add its methods",
            ),
            (
                "field cents",
                "field more: u8 = 1\nfield cents",
                "warning: the field `Quote.more` is new, and moves the fields after it: put it last",
            ),
            ("i64", "i64\nfield more: u8 = 1", "added: the field `Quote.more` is new"),
            ("i64", "i64 = 0", "added: the field `Quote.cents` now has a default"),
            (
                "Async",
                "Async\nform blocking: Sync",
                "added: the blocking form of `Prices.quote` is new",
            ),
            ("record", "service More\nmethod a: ()\nrecord", "added: the service `More` is new"),
        ] {
            let new = text::read(OLD.replace(before, after).as_bytes()).unwrap();
            assert_eq!(
                Vec::from_iter(super::changes(&old, &new).iter().map(ToString::to_string)),
                [expected]
            );
        }
    }
}
