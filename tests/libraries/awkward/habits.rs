//! Writes the part of the API that has discriminants, setters, `main` services and deprecations.

use std::fmt::{Error, Write};

use crate::each;
use crate::exports::TAKEN;

/// It has what could end a string, or be read as something else inside one.
const OLD: &str = r#"#[deprecated = "Ends \" */ ??/ \\\n$z \\(w) \r\u{2028} \\u0041 größe"]"#;

/// Each word as a numbered variant, as a field of values that Swift makes `Codable`, as a property
/// with a setter, and as a method of a `main` service. It gives the function that reaches them.
pub fn write_members(api: &mut String, group: usize, words: &[&str]) -> Result<String, Error> {
    let fields = each(words, |word, _| format!("r#{word}: u8,"));
    writeln!(
        api,
        "#[derive(ropeway::Value)] pub struct Aged{group} {{ {OLD} {fields} }}
        #[derive(ropeway::Value)] pub enum Coded{group} {{ All {{ {fields} }}, Aged(Aged{group}) }}"
    )?;

    let numbered = each(words, |word, at| format!("r#{word} = {},", 3 * at));
    writeln!(api, "#[derive(ropeway::Value)] pub enum Numbered{group} {{ {numbered} }}")?;

    // In C the answer of `set` is `set_return`, as is the setter of `return`.
    let bare = words.iter().copied().filter(|it| !TAKEN.contains(it) && *it != "set");
    let bare = Vec::from_iter(bare);
    let accessors = |or: &str, body: &str| {
        each(&bare, |word, _| {
            format!(
                "#[ropeway(property{or})] fn r#{word}(&self) -> u32 {body}
                #[ropeway(property)] fn set_{word}(&self, r#{word}: u32) {body}"
            )
        })
    };
    let (of_object, of_service) = (accessors("", "{ loop {} }"), accessors(", or = 1", ";"));
    let heard = each(words, |word, at| match at % 2 {
        0 => format!("fn r#{word}(&self, r#{word}: Numbered{group});"),
        _ => format!("async fn r#{word}(&self, r#{word}: u8) -> ::ropeway::Result<u8>;"),
    });
    writeln!(
        api,
        "#[derive(ropeway::Object)] pub struct Setters{group};
        #[ropeway::export] impl Setters{group} {{ {of_object} }}
        #[ropeway::service] pub trait Settable{group} {{ {of_service} }}
        #[ropeway::service(main, callback, blocking)] pub trait Heard{group} {{ {heard} }}
        #[ropeway::export] pub fn habits{group}(
            _first: &Setters{group},
            _second: ::ropeway::Lent<'_, dyn Settable{group}>,
            _third: ::ropeway::Lent<'_, dyn Heard{group}>,
            _fourth: Coded{group},
        ) {{}}"
    )?;
    Ok(format!("habits{group}"))
}

/// One of each kind of item that is deprecated, with items that are not and use it.
pub fn write_deprecated(api: &mut String) -> Result<String, Error> {
    writeln!(
        api,
        "{OLD} #[derive(Default, ropeway::Value)] pub struct OldRecord {{ pub held: u8 }}
        {OLD} #[derive(ropeway::Value)] pub struct OldBlank;
        {OLD} #[derive(ropeway::Value)] pub enum OldPlain {{ First, Second }}
        #[derive(ropeway::Value)] pub enum Aging {{ {OLD} First = 4, Second }}
        #[derive(ropeway::Value)] pub enum AgingCases {{ {OLD} First(u8), Second {{ {OLD} held: u8 }} }}
        #[derive(ropeway::Value)] pub struct Keeper {{
            {OLD} pub bytes: ::std::vec::Vec<u8>,
            #[ropeway(default)] pub record: OldRecord,
            #[ropeway(default = Aging::First)] pub aging: Aging,
            pub others: (OldBlank, (OldPlain, AgingCases)),
        }}
        {OLD} #[derive(ropeway::Error)] pub enum OldFault {{ {OLD} First, Second {{ {OLD} held: u8 }} }}
        impl ::std::fmt::Display for OldFault {{
            fn fmt(&self, _: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {{ Ok(()) }}
        }}
        {OLD} #[ropeway::service] pub trait OldService {{ fn only(&self, held: Keeper); }}
        #[ropeway::service(callback, blocking)] pub trait AgingService {{
            {OLD} async fn later(&self, #[ropeway(default = 1)] held: u8) -> ::ropeway::Result<()>;
            {OLD} fn with_body(&self) {{}}
            {OLD} #[ropeway(property, or = 1)] fn level(&self) -> u8;
            {OLD} #[ropeway(property)] fn set_level(&self, level: u8);
        }}
        {OLD} #[derive(ropeway::Object)] pub struct OldObject;
        #[derive(ropeway::Object)] pub struct AgingObject;
        #[ropeway::export(callback, blocking)] impl AgingObject {{
            {OLD} fn new() -> Self {{ loop {{}} }}
            {OLD} async fn later(&self) -> ::ropeway::Result<OldObject, OldFault> {{ loop {{}} }}
            #[ropeway(property)] fn level(&self) -> u8 {{ loop {{}} }}
            {OLD} #[ropeway(property)] fn set_level(&self, level: u8) {{}}
            fn listen(&self, listener: ::ropeway::Lent<'_, dyn OldService>) {{}}
        }}
        {OLD} #[ropeway::export] pub fn old_function(
            _first: &AgingObject,
            _second: ::ropeway::Lent<'_, dyn AgingService>,
        ) {{}}"
    )?;
    Ok("old_function".into())
}
