//! What the derives share: a type that crosses may have exported blocks, and pass on Rust's traits.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::{Ident, Signature, Type, parse_quote, parse_quote_spanned};

use crate::export::{block, function};
use crate::method::Method;
use crate::options::Options;
use crate::outline::Outline;
use crate::syntax::Errors;

/// Whose type it is. As tokens it is the parameter of `Value` and its like.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Own,
    /// Another crate's, inside the block that `#[foreign]` writes.
    Foreign,
}

impl ToTokens for Origin {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match self {
            Self::Own => quote!(()),
            Self::Foreign => quote!(::std::boxed::Box<__Here>),
        });
    }
}

/// Statements that add the type's unnamed block, if it has one, and its traits.
pub fn add_blocks(ident: &Ident, options: &Options) -> TokenStream {
    let name = options.name(ident);
    let traits = Vec::from_iter(options.traits.iter().map(|it| of_trait(ident, it)));
    let outline = Outline::of_names(&options.traits).mark(&name);
    let traits = (!traits.is_empty()).then(|| block(None, &traits, &outline)).into_iter();
    let no_block = Outline::default().mark(&name);
    quote! {
        #[allow(unused_imports)]
        use ::ropeway::__private::Absent as _;
        if let ::core::option::Option::Some(__block) = #ident::__NAME_EACH_FURTHER_BLOCK_WITH_PART {
            __registry.block(::core::option::Option::Some(#name), __block());
        } else {
            // An unoptimised build keeps this branch in any case.
            __registry.declare(const { if #ident::__NAME_EACH_FURTHER_BLOCK_WITH_PART.is_none() { #no_block } else { "" } });
        }
        #(__registry.block(::core::option::Option::Some(#name), #traits);)*
    }
}

fn of_trait(ident: &Ident, option: &Ident) -> TokenStream {
    let (span, owner): (_, &Type) = (option.span(), &parse_quote!(#ident));
    let (role, signature): (_, Signature) = match &*option.to_string() {
        "display" => (
            quote!(Display),
            parse_quote_spanned!(span=> fn to_string(&self) -> ::std::string::String),
        ),
        "eq" => (
            quote!(Eq),
            parse_quote_spanned!(span=> fn equals(&self, other: &#owner) -> ::core::primitive::bool),
        ),
        "hash" => (
            quote!(Hash),
            parse_quote_spanned!(span=> fn hash_code(&self) -> ::core::primitive::u64),
        ),
        _ => (
            quote!(Ord),
            parse_quote_spanned!(span=> fn compare(&self, other: &#owner) -> ::core::primitive::i8),
        ),
    };
    let method = Method::parse((&[], &signature), Options::default(), true, &mut Errors::default());
    // A trait that the type lacks is reported at its option.
    let mut at_option = ident.clone();
    at_option.set_span(ident.span().located_at(span));
    let callee = quote_spanned!(span=> ::ropeway::__private::traits::#option::<#at_option>);
    let fields = quote!(role: ::core::option::Option::Some(__rw::schema::Role::#role),);
    function(Some(owner), &method, &Options::default(), callee, fields)
}

/// The impls of a type that is copied, but for `Value` itself.
pub fn of_value(ty: &TokenStream, origin: Origin, name: &str) -> TokenStream {
    let owner = impls(
        (ty, origin),
        false,
        quote!(&::ropeway::__private::ServiceInfo::built_in(#name)),
        quote!(<Self as ::ropeway::Value<#origin>>::describe(__registry)),
        quote!(::ropeway::__private::This::value::<#origin>(__reader)),
    );
    quote! {
        #owner

        #[automatically_derived]
        impl ::ropeway::__private::NotOptional<#origin> for #ty {}
    }
}

/// `Owner` and `Export`, given the expressions for the former's items.
pub fn impls(
    (ty, origin): (&TokenStream, Origin),
    is_object: bool,
    info: TokenStream,
    describe: TokenStream,
    this: TokenStream,
) -> TokenStream {
    quote! {
        #[automatically_derived]
        impl ::ropeway::__private::Owner<#origin> for #ty {
            const INFO: &'static ::ropeway::__private::ServiceInfo = #info;
            const IS_OBJECT: ::core::primitive::bool = #is_object;

            fn describe(__registry: &mut ::ropeway::__private::Registry) -> ::ropeway::__private::schema::Type {
                #describe
            }

            #[inline]
            fn this<'a>(
                __target: &'a dyn ::core::any::Any,
                __reader: &mut ::ropeway::__private::Reader<'_>,
            ) -> ::ropeway::Result<::ropeway::__private::This<'a, Self>> {
                #this
            }
        }

        #[automatically_derived]
        impl ::ropeway::__private::Export<#origin> for #ty {
            fn add(__registry: &mut ::ropeway::__private::Registry) {
                <Self as ::ropeway::__private::Owner<#origin>>::describe(__registry);
            }
        }
    }
}
