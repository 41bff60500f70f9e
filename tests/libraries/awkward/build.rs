//! Writes the API. Types share one namespace, so `AWKWARD_TURN`, from 0 to 3, says which kind of
//! type each name stands for in this build. The members are spread over the four builds too.

mod exports;
mod habits;

use std::fmt::Write;
use std::{env, fs};

/// It has what could end a comment, start one, or be read as something else inside one.
const DOC: &str = r#"#[doc = "Ends */ opens /* // ??/ \\\n@param [x] `y` $z \\(w) \"\"\" \r\u{2028}\u{202e} \\u0041 sentinel"]"#;

/// One of each type, by paths that no name of the API can hide.
const TYPES: [&str; 16] = [
    "bool",
    "i32",
    "u64",
    "f64",
    "::std::string::String",
    "::std::vec::Vec<u8>",
    "::std::option::Option<::std::boxed::Box<i8>>",
    "::std::collections::HashMap<u32, ::std::vec::Vec<::std::time::SystemTime>>",
    "::std::collections::BTreeSet<::std::time::Duration>",
    "(::uuid::Uuid, ::std::vec::Vec<u8>)",
    "::std::collections::HashMap<(isize, ::std::vec::Vec<u8>), (usize, u16)>",
    "::std::option::Option<::url::Url>",
    "::ropeway::Flow<::std::option::Option<f32>>",
    "::ropeway::StateFlow<i64>",
    "::ropeway::SharedFlow<i16>",
    "::std::vec::Vec<::std::sync::Arc<dyn Sole>>",
];
/// Those before this one may be in an error.
const PLAIN: usize = 12;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-env-changed=AWKWARD_TURN");
    println!("cargo::rerun-if-changed=words.txt");
    let turn: usize = env::var("AWKWARD_TURN").map_or(Ok(0), |it| it.parse())?;
    let words = fs::read_to_string("words.txt")?;
    let (members, names): (Vec<&str>, Vec<&str>) =
        words.split_whitespace().partition(|it| !it.starts_with(char::is_uppercase));

    let (mut api, mut roots) = (String::new(), vec!["Sole".to_owned()]);
    writeln!(
        api,
        "{DOC} #[ropeway::service] pub trait Sole {{ {DOC} fn only(&self) -> ::ropeway::Result<()>; }}"
    )?;
    let mut exports = Vec::new();
    for (group, words) in members.chunks(20).enumerate().filter(|(group, _)| group % 4 == turn) {
        roots.extend(write_members(&mut api, group, words)?);
        exports.extend(exports::write_members(&mut api, group, words, &names)?);
        exports.push(habits::write_members(&mut api, group, words)?);
    }
    exports.push(habits::write_deprecated(&mut api)?);
    roots.extend(write_types(&mut api, &names, turn)?);
    let (services, exports) = (roots.join(", "), exports.join(", "));
    writeln!(api, "#[ropeway::library(services({services}), exports({exports}))]")?;
    writeln!(api, "fn open(_: &::ropeway::Endpoint) -> ::ropeway::Result<()> {{ Ok(()) }}")?;
    Ok(fs::write(env::var("OUT_DIR")? + "/api.rs", api)?)
}

fn each(words: &[&str], format: impl Fn(&str, usize) -> String) -> String {
    words.iter().enumerate().map(|(position, word)| format(word, position)).collect()
}

fn error(name: &str, variants: &str) -> String {
    format!(
        "{DOC} #[derive(ropeway::Error)] pub enum {name} {{ {variants} Bridge(::ropeway::Error) }}
        impl From<::ropeway::Error> for {name} {{ fn from(it: ::ropeway::Error) -> Self {{ Self::Bridge(it) }} }}
        impl ::std::fmt::Display for {name} {{
            fn fmt(&self, _: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {{ Ok(()) }}
        }}\n"
    )
}

/// Each word as a field, a variant, a method, a property and a parameter.
fn write_members(
    api: &mut String,
    group: usize,
    words: &[&str],
) -> Result<Vec<String>, std::fmt::Error> {
    let fields =
        |count: usize| each(words, |word, at| format!("{DOC} r#{word}: {},", TYPES[at % count]));
    let (all, plain) = (fields(TYPES.len()), fields(PLAIN));
    let params = all.replace(DOC, "");
    let defaults = each(words, |word, _| format!("#[ropeway(default = 1)] r#{word}: u8,"));
    let flat = each(words, |word, _| format!("{DOC} r#{word},"));
    let cases = each(words, |word, _| format!("r#{word} {{ r#{word}: u8 }},"));
    writeln!(api, "{DOC} #[derive(ropeway::Value)] pub struct Record{group} {{ {all} }}")?;
    writeln!(api, "{DOC} #[derive(ropeway::Value)] pub enum Flat{group} {{ {flat} }}")?;
    writeln!(api, "#[derive(ropeway::Value)] pub enum Cases{group} {{ {cases} All {{ {all} }} }}")?;
    // Kotlin cannot have this variant, or the property `class` below, and generation says so.
    let cases = cases.replace("r#message {", "Message {");
    *api += &error(&format!("Fault{group}"), &format!("{cases} All {{ {plain} }},"));

    let result = format!("::ropeway::Result<Record{group}, Fault{group}>");
    let methods = each(words, |word, _| {
        format!("{DOC} fn r#{word}(&self, r#{word}: Flat{group}) -> {result};")
    });
    let bare = each(words, |word, _| format!("async fn r#{word}(&self) -> ::ropeway::Result<()>;"));
    let properties = each(words, |word, _| {
        format!("#[ropeway(property)] fn r#{word}(&self) -> ::ropeway::Result<Cases{group}>;")
    });
    let properties = properties.replace("r#class(", "class_name(");
    let with_params = format!(
        "fn plain(&self, {params} last: ::ropeway::Lent<'_, dyn Sole>) -> {result};
        async fn later(&self, {params}) -> {result};
        async fn defaulted(&self, {defaults}) -> ::ropeway::Result<()>;"
    );
    let services = [
        ("Methods", methods),
        ("Bare", bare),
        ("Properties", properties),
        ("Params", with_params),
        ("Closure", format!("fn only(&self, {params}) -> {result};")),
    ];
    for (name, methods) in &services {
        writeln!(
            api,
            "#[ropeway::service(callback, blocking)] pub trait {name}{group} {{ {methods} }}"
        )?;
    }
    Ok(services.iter().map(|(name, _)| format!("{name}{group}")).collect())
}

/// Each name as one kind of type, and as a variant of an enum and of an error.
fn write_types(
    api: &mut String,
    names: &[&str],
    turn: usize,
) -> Result<Vec<String>, std::fmt::Error> {
    let (mut uses, mut variants) = (String::new(), String::new());
    for (position, name) in names.iter().enumerate() {
        let (declaration, result) = match (position + turn) % 4 {
            0 => (
                format!(
                    "#[derive(ropeway::Value)] pub struct {name}({});",
                    TYPES[position % TYPES.len()]
                ),
                name.to_string(),
            ),
            1 => (
                format!("#[derive(ropeway::Value)] pub enum {name} {{ {name}(u8), Other }}"),
                name.to_string(),
            ),
            2 if position % 8 < 4 => (exports::object(name), format!("::std::sync::Arc<{name}>")),
            2 => (
                format!(
                    "#[ropeway::service] pub trait {name} {{ fn only(&self) -> ::ropeway::Result<()>; }}"
                ),
                format!("::std::sync::Arc<dyn {name}>"),
            ),
            _ => (error(name, &format!("{name}(u8),")), format!("(), {name}")),
        };
        writeln!(api, "{DOC} {declaration}")?;
        writeln!(uses, "async fn use{position}(&self) -> ::ropeway::Result<{result}>;")?;
        let held = if result.starts_with('(') { "u8" } else { &result };
        write!(variants, "{name}({held}),")?;
    }
    writeln!(
        api,
        "#[derive(ropeway::Value)] pub enum Shadows {{ {variants} Others({}) }}",
        TYPES.join(", ")
    )?;
    *api += &error("Shadowing", &each(names, |name, at| format!("{name}({}),", TYPES[at % PLAIN])));
    writeln!(uses, "fn shadows(&self) -> ::ropeway::Result<Shadows, Shadowing>;")?;
    writeln!(api, "#[ropeway::service(callback, blocking)] pub trait Uses {{ {uses} }}")?;
    Ok(vec!["Uses".into()])
}
