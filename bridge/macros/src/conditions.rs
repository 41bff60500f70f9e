//! `#[cfg]` and `#[cfg_attr]` on the members and parameters of an item.
//!
//! The compiler settles only those on the item itself before it calls an attribute macro. So the
//! macro asks: it gives the item back under itself and a `cfg_attr` for each condition, and those
//! that hold have left a mark when it is called again. All else in this crate sees no conditions.

use std::collections::BTreeSet;
use std::mem;

use proc_macro2::{TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{Attribute, Fields, FnArg, ImplItem, Item, LitInt, Meta, Signature, TraitItem};

/// Says that this is the second call. With a number, says that the condition at that position holds.
const ANSWER: &str = "__ropeway_answer";

/// Gives `item` with no conditions, or else the question. `again` is the macro's own attribute.
pub fn settle(again: TokenStream, mut item: Item) -> Result<Item, TokenStream> {
    let answers = attributes(&mut item)
        .map_or_else(Vec::new, |all| all.extract_if(.., |it| it.path().is_ident(ANSWER)).collect());
    if !answers.is_empty() {
        let position = |it: &Attribute| it.parse_args::<LitInt>().ok()?.base10_parse().ok();
        let holding: BTreeSet<usize> = answers.iter().filter_map(position).collect();
        let mut positions = 0..;
        Walk(&mut |_| positions.next().is_some_and(|it| holding.contains(&it))).item(&mut item);
    }
    // A `cfg_attr` may have held further conditions, which take one more round.
    let mut conditions = Vec::new();
    Walk(&mut |condition| {
        conditions.push(condition);
        true
    })
    .item(&mut item.clone());
    if conditions.is_empty() {
        return Ok(item);
    }
    let (answer, positions) = (format_ident!("{ANSWER}"), 0..conditions.len());
    Err(quote!(#[#again] #[#answer] #(#[cfg_attr(#conditions, #answer(#positions))])* #item))
}

fn attributes(item: &mut Item) -> Option<&mut Vec<Attribute>> {
    match item {
        Item::Enum(it) => Some(&mut it.attrs),
        Item::Fn(it) => Some(&mut it.attrs),
        Item::Impl(it) => Some(&mut it.attrs),
        Item::Struct(it) => Some(&mut it.attrs),
        Item::Trait(it) => Some(&mut it.attrs),
        _ => None,
    }
}

/// Applies each condition as its function says. It goes into what it removes too, so that the
/// position of a condition does not depend on the answers.
struct Walk<'a>(&'a mut dyn FnMut(TokenStream) -> bool);

impl Walk<'_> {
    fn item(&mut self, item: &mut Item) {
        match item {
            Item::Enum(it) => retain(&mut it.variants, |it| {
                self.fields(&mut it.fields);
                self.keeps(&mut it.attrs)
            }),
            Item::Fn(it) => self.params(&mut it.sig),
            Item::Impl(it) => it.items.retain_mut(|member| match member {
                ImplItem::Fn(it) => self.keeps_function(&mut it.attrs, &mut it.sig),
                ImplItem::Type(it) => self.keeps(&mut it.attrs),
                _ => true,
            }),
            Item::Struct(it) => self.fields(&mut it.fields),
            Item::Trait(it) => it.items.retain_mut(|member| match member {
                TraitItem::Fn(it) => self.keeps_function(&mut it.attrs, &mut it.sig),
                TraitItem::Const(it) => self.keeps(&mut it.attrs),
                TraitItem::Macro(it) => self.keeps(&mut it.attrs),
                TraitItem::Type(it) => self.keeps(&mut it.attrs),
                _ => true,
            }),
            _ => {}
        }
    }

    fn fields(&mut self, fields: &mut Fields) {
        match fields {
            Fields::Named(it) => retain(&mut it.named, |it| self.keeps(&mut it.attrs)),
            Fields::Unnamed(it) => retain(&mut it.unnamed, |it| self.keeps(&mut it.attrs)),
            Fields::Unit => {}
        }
    }

    fn params(&mut self, signature: &mut Signature) {
        retain(&mut signature.inputs, |input| match input {
            FnArg::Receiver(it) => self.keeps(&mut it.attrs),
            FnArg::Typed(it) => self.keeps(&mut it.attrs),
        });
    }

    fn keeps_function(&mut self, all: &mut Vec<Attribute>, signature: &mut Signature) -> bool {
        self.params(signature);
        self.keeps(all)
    }

    /// Whether what has these attributes stays.
    fn keeps(&mut self, all: &mut Vec<Attribute>) -> bool {
        let mut stays = true;
        for attribute in mem::take(all) {
            match parts(&attribute) {
                Some((condition, None)) => stays &= self.0(condition),
                Some((condition, Some(held))) => {
                    let holds = self.0(condition);
                    let held = held.into_iter().filter(|_| holds);
                    all.extend(held.map(|meta| Attribute { meta, ..attribute.clone() }));
                }
                None => all.push(attribute),
            }
        }
        stays
    }
}

/// The condition of a `cfg`, or that of a `cfg_attr` with its attributes. One that is malformed is
/// left for the compiler to report.
fn parts(attribute: &Attribute) -> Option<(TokenStream, Option<Vec<Meta>>)> {
    let list = attribute.meta.require_list().ok()?;
    let is_comma = |it: &TokenTree| matches!(it, TokenTree::Punct(it) if it.as_char() == ',');
    let mut tokens = list.tokens.clone().into_iter();
    let condition = TokenStream::from_iter(tokens.by_ref().take_while(|it| !is_comma(it)));
    let rest = TokenStream::from_iter(tokens);
    if list.path.is_ident("cfg") {
        return rest.is_empty().then_some((condition, None));
    }
    let parser = Punctuated::<Meta, syn::Token![,]>::parse_terminated;
    let held = list.path.is_ident("cfg_attr").then(|| parser.parse2(rest))?.ok()?;
    Some((condition, Some(held.into_iter().collect())))
}

fn retain<T, P>(list: &mut Punctuated<T, P>, mut keeps: impl FnMut(&mut T) -> bool) {
    let pairs = mem::take(list).into_pairs();
    *list = pairs.filter_map(|mut it| keeps(it.value_mut()).then_some(it)).collect();
}
