//! The mark by which `ropeway pack` tells that a library for another target, which it cannot run,
//! has an item as the bindings know it. `ropeway_schema::OUTLINE_MARK` has its form.

use std::fmt::Display;

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};

use crate::data::Record;
use crate::method::Method;

/// What hosts see of one item.
#[derive(Default)]
pub struct Outline {
    names: String,
    /// As they are written, but for the paths to them.
    types: String,
}

impl Outline {
    pub fn of_names(names: impl IntoIterator<Item = impl Display>) -> Self {
        Self { names: names.into_iter().map(|it| format!("{it} ")).collect(), ..Self::default() }
    }

    /// If they are all `flat`, hosts see none of their fields.
    pub fn of_records(records: &[Record<'_>], are_flat: bool) -> Self {
        let mut outline = Self::default();
        for record in records.iter().filter(|it| !it.skip) {
            outline.names += &format!(";{}", record.name);
            for field in record.shown().filter(|_| !are_flat && !record.flat) {
                outline.add(&record.name_of(field), field.ty);
            }
        }
        outline
    }

    pub fn add_method(&mut self, method: &Method<'_>) {
        self.add(&format!(";{} {}", method.name(), method.is_async()), &method.returns);
        method.params.iter().for_each(|it| self.add(&it.options.name(it.ident), it.ty));
    }

    fn add(&mut self, name: &str, ty: &impl ToTokens) {
        self.names += &format!(" {name}");
        self.types += ";";
        spell(ty.to_token_stream(), &mut self.types);
    }

    pub fn mark(&self, item: &str) -> String {
        format!("\0ropeway has {item} {:08x} {:08x}\0", digest(&self.names), digest(&self.types))
    }

    /// A statement that leaves the mark, in code that describes the item.
    pub fn declare(&self, item: &str) -> TokenStream {
        let mark = self.mark(item);
        quote!(__registry.declare(#mark);)
    }
}

fn spell(tokens: TokenStream, text: &mut String) {
    let mut tokens = tokens.into_iter().peekable();
    while let Some(token) = tokens.next() {
        let is_path = matches!(tokens.peek(), Some(TokenTree::Punct(it)) if it.as_char() == ':');
        match token {
            TokenTree::Group(group) => spell(group.stream(), text),
            TokenTree::Ident(_) | TokenTree::Literal(_) if !is_path => {
                *text += &format!(" {token}")
            }
            _ => {}
        }
    }
}

/// FNV-1a, since the two builds may be of different versions of Rust.
fn digest(text: &str) -> u32 {
    text.bytes().fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}
