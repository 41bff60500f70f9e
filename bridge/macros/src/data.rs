//! The fields of a struct or variant, as both derives see them.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, DataEnum, DeriveInput, Fields, Ident, Member, Type};

use crate::syntax::{Errors, doc, name};

/// A struct, or one variant of an enum.
pub struct Record<'a> {
    /// `Self`, or `Self::Variant`.
    pub path: TokenStream,
    ident: &'a Ident,
    attributes: &'a [Attribute],
    pub fields: &'a Fields,
}

/// The checks that hold for any type that crosses.
pub fn check(item: &DeriveInput, errors: &mut Errors) {
    errors.refuse_options(&item.attrs);
    if !item.generics.params.is_empty() {
        let message = "a type that crosses cannot be generic or borrow: declare one with owned \
                       fields for each use";
        errors.add(&item.generics, message);
    }
}

impl<'a> Record<'a> {
    pub fn of_struct(item: &'a DeriveInput, fields: &'a Fields, errors: &mut Errors) -> Self {
        fields.iter().for_each(|field| errors.refuse_options(&field.attrs));
        Self { path: quote!(Self), ident: &item.ident, attributes: &item.attrs, fields }
    }

    pub fn of_enum(item: &'a DeriveInput, data: &'a DataEnum, errors: &mut Errors) -> Vec<Self> {
        if data.variants.is_empty() {
            errors.add(&item.ident, "an enum with no variants has no value to send: add one");
        }
        let variants = data.variants.iter().map(|variant| {
            errors.refuse_options(&variant.attrs);
            variant.fields.iter().for_each(|field| errors.refuse_options(&field.attrs));
            let ident = &variant.ident;
            Self {
                path: quote!(Self::#ident),
                ident,
                attributes: &variant.attrs,
                fields: &variant.fields,
            }
        });
        variants.collect()
    }

    fn members(&self) -> impl Iterator<Item = (Member, Ident, &'a Type)> {
        let fields = self.fields.members().zip(self.fields).enumerate();
        fields.map(|(i, (member, field))| (member, format_ident!("__field{i}"), &field.ty))
    }

    /// A pattern that binds each field, as `__field0` and so on.
    pub fn pattern(&self) -> TokenStream {
        let path = &self.path;
        let fields = self.members().map(|(member, binding, _)| quote!(#member: #binding));
        quote!(#path { #(#fields),* })
    }

    /// Statements that write the bound fields, which are references.
    pub fn encode(&self) -> TokenStream {
        let statements = self.members().map(|(_, binding, ty)| {
            let encode = value(ty, quote!(encode));
            quote!(#encode(#binding, __writer)?;)
        });
        statements.collect()
    }

    /// An expression that reads the fields, each with the `decode` function that `how` names.
    pub fn decode(&self, how: Method) -> TokenStream {
        let path = &self.path;
        let fields = self.members().map(|(member, _, ty)| {
            let decode = how(ty, quote!(decode));
            quote!(#member: #decode(__reader)?)
        });
        quote!(#path { #(#fields),* })
    }

    /// An expression for the schema's record, given one for the type of each field.
    pub fn describe(&self, describe: impl Fn(&Type) -> TokenStream) -> TokenStream {
        let fields = self.fields.iter().enumerate().map(|(i, field)| {
            let name = match &field.ident {
                Some(ident) => name(ident),
                None if self.fields.len() == 1 => "value".into(),
                None => format!("value{i}"),
            };
            let (doc, ty) = (doc(&field.attrs), describe(&field.ty));
            quote!(::ropeway::__private::schema::Field { name: #name.into(), doc: #doc, ty: #ty })
        });
        let (name, doc) = (name(self.ident), doc(self.attributes));
        let positional = matches!(self.fields, Fields::Unnamed(_));
        quote!(::ropeway::__private::schema::Record {
            name: #name.into(),
            doc: #doc,
            positional: #positional,
            fields: ::std::vec![#(#fields),*],
        })
    }
}

/// Names an item of some trait for a type.
pub type Method = fn(&Type, TokenStream) -> TokenStream;

/// An item of `Value` for `ty`, spanned so that a type that is no value is underlined.
pub fn value(ty: &Type, item: TokenStream) -> TokenStream {
    quote_spanned!(ty.span()=> <#ty as ::ropeway::Value>::#item)
}

/// An expression for the schema's type of a value.
pub fn describe_value(ty: &Type) -> TokenStream {
    let describe = value(ty, quote!(describe));
    quote!(#describe(__registry))
}
