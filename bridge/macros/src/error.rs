//! `#[derive(Error)]`.
//!
//! A variant whose only field is a `ropeway::Error` or an `anyhow::Error` is Rust's alone. Only
//! the trait system can tell which those are, so the tags of the rest are summed at compile time.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Type};

use crate::data::{self, Record, describe_value, value};
use crate::syntax::{Errors, doc, name};

pub fn expand(item: &DeriveInput) -> syn::Result<TokenStream> {
    let mut errors = Errors::default();
    data::check(item, &mut errors);
    let Data::Enum(data) = &item.data else {
        errors.add(&item.ident, "an error must be an enum: make this one of its variants");
        return errors.or(TokenStream::new());
    };
    let variants = Record::of_enum(item, data, &mut errors);
    let (ident, name, doc) = (&item.ident, name(&item.ident), doc(&item.attrs));

    let declared = variants.iter().map(|variant| match only_field(variant) {
        Some(ty) => error_field(ty, quote!(DECLARED)),
        None => quote!(true),
    });
    let describe = variants.iter().map(describe);
    let encode = variants.iter().enumerate().map(encode);
    let decode = variants
        .iter()
        .map(|it| it.decode(if only_field(it).is_some() { error_field } else { value }));
    let positions = 0..variants.len();
    let bridge_check =
        quote_spanned!(ident.span()=> ::ropeway::__private::needs_bridge_variant::<#ident>);

    errors.or(quote! {
        const _: () = {
            const __DECLARED: &[::core::primitive::bool] = &[#(#declared),*];
            let _ = #bridge_check;

            #[automatically_derived]
            impl ::ropeway::__private::Failure for #ident {
                fn describe(__registry: &mut ::ropeway::__private::Registry) -> ::core::option::Option<::std::string::String> {
                    __registry.error::<Self>(#name, |__registry| ::ropeway::__private::schema::Enum {
                        name: #name.into(),
                        doc: #doc,
                        variants: [#(#describe),*].into_iter().flatten().collect(),
                    })
                }

                fn encode(self, __writer: &mut ::ropeway::__private::Writer<'_>) -> ::ropeway::Result<()> {
                    match self { #(#encode)* }
                }

                fn decode(__reader: &mut ::ropeway::__private::Reader<'_>) -> ::ropeway::Result<Self> {
                    let __tag = __reader.tag()?;
                    match ::ropeway::__private::position_of_tag(__DECLARED, __tag) {
                        #(::core::option::Option::Some(#positions) => ::ropeway::Result::Ok(#decode),)*
                        _ => ::ropeway::Result::Err(::ropeway::__private::Reader::unknown_tag(#name, __tag)),
                    }
                }
            }
        };
    })
}

fn only_field<'a>(variant: &Record<'a>) -> Option<&'a Type> {
    variant.fields.iter().next().filter(|_| variant.fields.len() == 1).map(|field| &field.ty)
}

fn error_field(ty: &Type, item: TokenStream) -> TokenStream {
    quote_spanned!(ty.span()=> <#ty as ::ropeway::__private::ErrorField>::#item)
}

/// An expression for the variant's record, which is `None` if hosts do not see it.
fn describe(variant: &Record<'_>) -> TokenStream {
    let Some(ty) = only_field(variant) else {
        let record = variant.describe(describe_value);
        return quote!(::core::option::Option::Some(#record));
    };
    let (describe, record) =
        (error_field(ty, quote!(describe)), variant.describe(|_| quote!(__type)));
    quote!(#describe(__registry).map(|__type| #record))
}

fn encode((position, variant): (usize, &Record<'_>)) -> TokenStream {
    let pattern = variant.pattern();
    let tag =
        quote!(__writer.count(::ropeway::__private::tag_of_position(__DECLARED, #position))?;);
    if let Some(ty) = only_field(variant) {
        let encode = error_field(ty, quote!(encode));
        return quote!(#pattern => { #tag #encode(__field0, __writer) });
    }
    let (path, encode) = (&variant.path, variant.encode());
    quote!(#path { .. } => {
        #tag
        #[allow(irrefutable_let_patterns)]
        if let #pattern = &self { #encode }
        ::ropeway::Result::Ok(())
    })
}
