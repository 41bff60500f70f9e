//! Turns rustdoc's links into a language's own. One that leads out of the API becomes plain code.

use std::ops::Range;

use pulldown_cmark::{BrokenLink, Event, LinkType, Options, Parser, Tag, TagEnd};
use ropeway_schema::{Method, Record};

use super::Docs;
use crate::exports::{self, Export, Kind};
use crate::names::{camel, shouty, snake};
use crate::{Language, kotlin};

/// `doc`, which is of `owner` or of one of its members, with its links converted.
pub fn convert(docs: &Docs<'_>, owner: Option<&str>, doc: &str) -> String {
    let guess = |link: BrokenLink<'_>| Some((link.reference.to_string().into(), "".into()));
    let parser = Parser::new_with_broken_link_callback(doc, Options::empty(), Some(guess));
    let definitions =
        parser.reference_definitions().iter().filter(|(_, it)| path(&it.dest).is_some());
    let mut edits: Vec<(Range<usize>, String)> =
        definitions.map(|(_, it)| (it.span.clone(), String::new())).collect();
    let mut events = parser.into_offset_iter();
    while let Some((event, mut whole)) = events.next() {
        let Event::Start(Tag::Link { link_type, dest_url, .. }) = event else { continue };
        let inside = events.by_ref().take_while(|(it, _)| *it != Event::End(TagEnd::Link));
        let inside = inside.map(|(_, it)| it).reduce(|all, it| all.start..all.end.max(it.end));
        let (text, Some(path)) = (inside.map_or("", |it| &doc[it]), path(&dest_url)) else {
            continue;
        };
        if matches!(link_type, LinkType::Collapsed | LinkType::CollapsedUnknown)
            && doc[whole.end..].starts_with("[]")
        {
            whole.end += 2;
        }
        let is_bare = self::path(text).is_some_and(|it| it.last() == path.last());
        // Words in brackets may be only that.
        let is_meant = link_type != LinkType::ShortcutUnknown || text.contains(['`', ':']);
        match resolve(docs, owner, &path) {
            Some(link) if is_bare => edits.push((whole, link)),
            Some(link) => edits.push((whole, format!("{text} ({link})"))),
            None if is_meant && link_type != LinkType::ReferenceUnknown => {
                edits.push((whole, text.into()))
            }
            None => {}
        }
    }
    edits.sort_by_key(|(range, _)| range.start);
    let mut converted = doc.to_owned();
    edits.into_iter().rev().for_each(|(range, text)| converted.replace_range(range, &text));
    converted.trim_end().into()
}

/// The names in a link's target, if that is a Rust path.
fn path(target: &str) -> Option<Vec<&str>> {
    let target = target.trim_matches('`');
    let target = target
        .split_once('@')
        .filter(|(kind, _)| kind.chars().all(char::is_lowercase))
        .map_or(target, |it| it.1);
    let names = Vec::from_iter(
        target.split('<').next()?.trim_end_matches("()").trim_end_matches('!').split("::"),
    );
    let is_name = |name: &&str| {
        name.starts_with(|it: char| it.is_alphabetic() || it == '_')
            && name.chars().all(|it| it.is_alphanumeric() || it == '_')
    };
    names.iter().all(is_name).then_some(names)
}

/// What a link leads to, below a type or else by itself.
enum Member<'a> {
    Method(&'a Method, Option<Export<'a>>),
    Variant(&'a Record),
    Field(&'a str),
}

fn resolve(docs: &Docs<'_>, owner: Option<&str>, path: &[&str]) -> Option<String> {
    let api = docs.api;
    let as_type = |name: &str| {
        let name = if name == "Self" { owner? } else { name };
        let found = api.service(name).map(|it| &it.name).or(api.record(name).map(|it| &it.name));
        found.or(api.variants(name).map(|it| &it.name)).map(String::as_str)
    };
    let (last, parent) = (*path.last()?, path.iter().rev().nth(1));
    let holder = parent.and_then(|it| as_type(it));
    if holder.is_none() {
        // Another crate's item may have the name of one of ours.
        if parent.is_some_and(|it| it.starts_with(char::is_uppercase))
            || ["std", "core"].contains(&path[0])
        {
            return None;
        }
        if let Some(name) = as_type(last) {
            return Some(to_type(docs, name));
        }
    }
    let export = exports::of(api, holder).into_iter().find(|it| it.method.name == last);
    let mut methods =
        holder.and_then(|it| api.service(it)).into_iter().flat_map(|it| api.selectors(it));
    let mut variants =
        holder.and_then(|it| api.variants(it)).into_iter().flat_map(|it| &it.variants);
    let mut fields = holder.and_then(|it| api.record(it)).into_iter().flat_map(|it| &it.fields);
    let member = (export.map(|it| Member::Method(it.method, Some(it))))
        .or_else(|| methods.find(|it| it.1.name == last).map(|it| Member::Method(it.1, None)))
        .or_else(|| variants.find(|it| it.name == last).map(Member::Variant))
        .or_else(|| fields.find(|it| it.name == last).map(|it| Member::Field(&it.name)))?;
    Some(spell(docs, holder, Some(member)))
}

/// The link to one of the API's types.
pub fn to_type(docs: &Docs<'_>, name: &str) -> String {
    spell(docs, Some(name), None)
}

fn spell(docs: &Docs<'_>, holder: Option<&str>, member: Option<Member<'_>>) -> String {
    let api = docs.api;
    let joined = |holder: Option<String>, member: Option<String>, between| {
        Vec::from_iter(holder.into_iter().chain(member)).join(between)
    };
    let is_constructor =
        matches!(member, Some(Member::Method(_, Some(it))) if it.kind == Kind::Constructor);
    let name = member.as_ref().map(|it| match it {
        Member::Method(method, _) => &*method.name,
        Member::Variant(variant) => &variant.name,
        Member::Field(name) => name,
    });
    match (docs.language, &member) {
        (Language::Kotlin, _) => {
            let is_plain = holder
                .is_some_and(|name| api.enums.iter().any(|it| it.name == name && it.is_plain()));
            let name = name.filter(|_| !is_constructor).map(|name| match member {
                Some(Member::Variant(_)) if is_plain => shouty(name),
                Some(Member::Variant(_)) => name.into(),
                _ => camel(name),
            });
            format!("[{}]", joined(holder.map(|it| kotlin::class_name(api, it)), name, "."))
        }
        (Language::Swift, _) => {
            let labelled = |name: String, labels: Vec<String>| {
                format!("{name}({})", labels.iter().map(|it| format!("{it}:")).collect::<String>())
            };
            let name = name.map(camel).map(|name| match &member {
                Some(Member::Method(method, export)) if !method.property => {
                    let labels = method
                        .inputs()
                        .iter()
                        .map(|it| camel(&it.name))
                        .chain(export.and_then(|it| it.scope()));
                    labelled(if is_constructor { "init".into() } else { name }, labels.collect())
                }
                Some(Member::Variant(variant)) if !variant.fields.is_empty() => {
                    let labels = variant
                        .fields
                        .iter()
                        .map(|it| if variant.positional { "_".into() } else { camel(&it.name) });
                    labelled(name, labels.collect())
                }
                _ => name,
            });
            format!("``{}``", joined(holder.map(String::from), name, "/"))
        }
        (Language::C, Some(Member::Field(field))) => {
            format!("`{}_{}.{}`", api.name, snake(holder.unwrap_or_default()), snake(field))
        }
        (Language::C, _) => {
            let name =
                format!("`{}_{}`", api.name, joined(holder.map(snake), name.map(snake), "_"));
            if matches!(member, Some(Member::Variant(_))) { name.to_uppercase() } else { name }
        }
        (Language::TypeScript, _) => {
            format!("{{@link {}}}", joined(holder.map(String::from), name.map(camel), "."))
        }
    }
}
