//! How the user's crate names Ropeway. The rest of this crate always writes `::ropeway`.

use proc_macro_crate::{Error, FoundCrate, crate_name};
use proc_macro2::{Group, Ident, Spacing, TokenStream, TokenTree};

const USUAL: &str = "ropeway";

/// `output`, with the paths that the user's crate can follow.
pub fn adapt(output: TokenStream) -> TokenStream {
    match crate_name(USUAL) {
        Ok(FoundCrate::Name(name)) if name != USUAL => replace(output, Some(&name)),
        // It comes through another crate, and only a `use` can say which.
        Err(Error::CrateNotFound { .. }) => replace(output, None),
        _ => output,
    }
}

/// Makes each `::ropeway` the crate `name`, or else the `ropeway` that is in scope.
fn replace(tokens: TokenStream, name: Option<&str>) -> TokenStream {
    let mut made = Vec::new();
    for token in tokens {
        match token {
            TokenTree::Group(group) => {
                let mut replaced = Group::new(group.delimiter(), replace(group.stream(), name));
                replaced.set_span(group.span());
                made.push(replaced.into());
            }
            TokenTree::Ident(mut ident) if ident == USUAL && ends_at_root(&made) => {
                match name {
                    Some(name) => ident = Ident::new_raw(name, ident.span()),
                    None => made.truncate(made.len() - 2),
                }
                made.push(ident.into());
            }
            other => made.push(other),
        }
    }
    made.into_iter().collect()
}

/// Whether they end with a `::` that starts a path, unlike that of the user's `facade::ropeway`.
fn ends_at_root(tokens: &[TokenTree]) -> bool {
    let [before @ .., TokenTree::Punct(first), TokenTree::Punct(second)] = tokens else {
        return false;
    };
    let goes_on = match before.last() {
        Some(TokenTree::Ident(word)) => {
            ["crate", "$crate", "self", "super"].iter().any(|it| word == it)
                || syn::parse2::<Ident>(TokenTree::from(word.clone()).into()).is_ok()
        }
        _ => false,
    };
    !goes_on && (first.as_char(), first.spacing(), second.as_char()) == (':', Spacing::Joint, ':')
}
