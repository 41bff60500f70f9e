//! `#[ropeway(...)]`, wherever it stands.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::meta::ParseNestedMeta;
use syn::spanned::Spanned;
use syn::{Attribute, Expr, ExprLit, Ident, Lit, LitStr, Path, Token, Type, parse_quote_spanned};

use crate::syntax::Errors;

#[derive(Default)]
pub struct Options {
    name: Option<String>,
    pub skip: bool,
    pub uniffi: bool,
    default: Option<Expr>,
    pub with: Option<Type>,
    pub background: Option<Path>,
    pub property: Option<Path>,
    pub callback: Option<Variant>,
    pub blocking: Option<Variant>,
    pub or: Option<Expr>,
    pub flat: Option<Path>,
    pub auto_release: bool,
    pub main: bool,
    pub part: Option<Ident>,
    /// `display`, `eq`, `hash` and `ord`.
    pub traits: Vec<Ident>,
}

/// A setting for another form of an async method.
pub struct Variant {
    pub option: Path,
    /// None if it is turned off.
    pub suffix: Option<String>,
}

impl Options {
    /// Reads the options in `attributes`, of which only the `allowed` may be there.
    pub fn parse(attributes: &[Attribute], allowed: &[&str], errors: &mut Errors) -> Self {
        let mut options = Self::default();
        for attribute in attributes.iter().filter(|it| it.path().is_ident("ropeway")) {
            let parsed = attribute.parse_nested_meta(|meta| {
                match allowed.iter().find(|it| meta.path.is_ident(it)) {
                    Some(key) => options.read(key, &meta),
                    None if meta.path.is_ident("flat") => Err(meta.error(
                        "`flat` is for an error: derive `ropeway::Error` alone, which is a value too",
                    )),
                    None => {
                        Err(meta.error(format!("the options here are: {}", allowed.join(", "))))
                    }
                }
            });
            parsed.unwrap_or_else(|error| errors.push(error));
        }
        options
    }

    fn read(&mut self, key: &str, meta: &ParseNestedMeta<'_>) -> syn::Result<()> {
        let has_value = meta.input.peek(Token![=]);
        match key {
            "name" => self.name = Some(word(&meta.value()?.parse()?)?),
            "uniffi" => self.uniffi = true,
            "skip" => self.skip = true,
            "default" if has_value => self.default = Some(meta.value()?.parse()?),
            "default" => {
                self.default = Some(
                    parse_quote_spanned!(meta.path.span()=> ::core::default::Default::default()),
                )
            }
            "with" => self.with = Some(meta.value()?.parse()?),
            "or" => self.or = Some(meta.value()?.parse()?),
            "flat" => self.flat = Some(meta.path.clone()),
            "auto_release" => self.auto_release = true,
            "main" => self.main = true,
            "part" => self.part = Some(meta.value()?.parse()?),
            "display" | "eq" | "hash" | "ord" if self.traits.iter().any(|it| it == key) => {}
            "display" | "eq" | "hash" | "ord" => self.traits.extend(meta.path.get_ident().cloned()),
            "background" => self.background = Some(meta.path.clone()),
            "property" => self.property = Some(meta.path.clone()),
            _ => {
                let (setting, usual) = if key == "callback" {
                    (&mut self.callback, "Async")
                } else {
                    (&mut self.blocking, "Sync")
                };
                let suffix = match has_value.then(|| meta.value()?.parse()).transpose()? {
                    None => Some(usual.into()),
                    Some(Lit::Bool(on)) => on.value.then(|| usual.into()),
                    Some(Lit::Str(suffix)) => Some(word(&suffix)?),
                    Some(other) => {
                        return Err(syn::Error::new(
                            other.span(),
                            "write a suffix in quotes, or `false`",
                        ));
                    }
                };
                *setting = Some(Variant { option: meta.path.clone(), suffix });
            }
        }
        Ok(())
    }

    /// What hosts call an item.
    pub fn name(&self, ident: &Ident) -> String {
        self.name.clone().unwrap_or_else(|| ident.unraw().to_string())
    }

    pub fn name_or(&self, unnamed: String) -> String {
        self.name.clone().unwrap_or(unnamed)
    }

    pub fn has_default(&self) -> bool {
        self.default.is_some()
    }

    /// The default, or `Default::default()`.
    pub fn default_value(&self, ty: &Type) -> TokenStream {
        match &self.default {
            Some(value) => constant(value, ty),
            None => quote_spanned!(ty.span()=> <#ty as ::core::default::Default>::default()),
        }
    }

    /// An expression for the schema's encoded default of the field or parameter `name`.
    pub fn describe_default(&self, name: &str, ty: &Type) -> TokenStream {
        self.encoded(self.default.as_ref(), name, ty)
    }

    /// An expression for `value`, if there is one, as the schema has it.
    pub fn encoded(&self, value: Option<&Expr>, name: &str, ty: &Type) -> TokenStream {
        let Some(value) = value else { return quote!(::core::option::Option::None) };
        let (value, encode) = (constant(value, ty), self.codec(ty, quote!(encode)));
        quote!(__registry.encode_default(#name, |__writer| {
            let __value: #ty = #value;
            #encode(&__value, __writer)
        }))
    }

    /// `encode` or `decode` for `ty`, spanned so that a type that is no value is underlined.
    pub fn codec(&self, ty: &Type, function: TokenStream) -> TokenStream {
        match &self.with {
            Some(with) => {
                quote_spanned!(with.span()=> ::ropeway::__private::With::<#with>::#function)
            }
            None => self.value(ty, function),
        }
    }

    /// An item of `Value`, for what `ty` crosses as.
    pub fn value(&self, ty: &Type, item: TokenStream) -> TokenStream {
        match &self.with {
            Some(with) => {
                quote_spanned!(with.span()=> <::ropeway::__private::With<#with> as ::ropeway::Value>::#item)
            }
            None => quote_spanned!(ty.span()=> <#ty as ::ropeway::Value<_>>::#item),
        }
    }
}

/// An expression of the type `ty`. A string literal serves for an owned string.
pub fn constant(value: &Expr, ty: &Type) -> TokenStream {
    match value {
        // As `macro_rules!` passes one on.
        Expr::Group(group) if matches!(*group.expr, Expr::Lit(_) | Expr::Group(_)) => {
            constant(&group.expr, ty)
        }
        Expr::Lit(ExprLit { lit: Lit::Str(_) | Lit::ByteStr(_), .. }) => {
            quote_spanned!(value.span()=> ::core::convert::Into::<#ty>::into(#value))
        }
        _ => quote!(#value),
    }
}

/// A name goes into generated source as it is, so it must be one.
fn word(literal: &LitStr) -> syn::Result<String> {
    let text = literal.value();
    if text.starts_with(char::is_alphabetic)
        && text.chars().all(|it| it.is_alphabetic() || it.is_ascii_digit() || it == '_')
    {
        return Ok(text);
    }
    Err(syn::Error::new(literal.span(), "write a letter, then letters, digits or underscores"))
}
