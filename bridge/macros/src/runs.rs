//! Gives each run of a large enum's variants functions of its own. In one function for all, an
//! unoptimised build would take the stack of them all, and the compiler's time would be quadratic.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Ident;

const LENGTH: usize = 32;

/// What a run's function needs of the code around it.
pub struct Call<'a> {
    pub owner: &'a Ident,
    /// Its parameters in their parentheses, and its result.
    pub signature: TokenStream,
    pub arguments: TokenStream,
}

impl Call<'_> {
    /// The function is a trait's, so that `Self` means the same in it, even for a mirror.
    fn of(&self, body: TokenStream) -> TokenStream {
        let Self { owner, signature, arguments } = self;
        quote!({
            trait __Run: ::core::marker::Sized { fn __run #signature; }
            #[allow(unused_variables)]
            impl __Run for #owner { fn __run #signature { #body } }
            <Self as __Run>::__run(#arguments)
        })
    }
}

/// An expression for a `Vec<#ty>` of what describes each variant of `owner`.
pub fn descriptions(owner: &Ident, ty: TokenStream, variants: Vec<TokenStream>) -> TokenStream {
    if variants.len() <= LENGTH {
        return quote!(::std::vec![#(#variants),*]);
    }
    let signature =
        quote!((__registry: &mut ::ropeway::__private::Registry) -> ::std::vec::Vec<#ty>);
    let call = Call { owner, signature, arguments: quote!(__registry) };
    let runs = variants.chunks(LENGTH).map(|run| call.of(quote!(::std::vec![#(#run),*])));
    quote!([#(#runs),*].concat())
}

/// The arms of a `match subject`, given each after a pattern that matches the same and binds nothing.
pub fn arms(
    call: &Call<'_>,
    subject: &TokenStream,
    arms: impl Iterator<Item = (TokenStream, TokenStream)>,
) -> TokenStream {
    let (tests, arms): (Vec<_>, Vec<_>) = arms.unzip();
    if arms.len() <= LENGTH {
        return quote!(#(#arms,)*);
    }
    let runs = tests.chunks(LENGTH).zip(arms.chunks(LENGTH)).map(|(tests, arms)| {
        let run = call.of(quote!(match #subject { #(#arms,)* _ => ::core::unreachable!() }));
        quote!(#(#tests)|* => #run,)
    });
    runs.collect()
}
