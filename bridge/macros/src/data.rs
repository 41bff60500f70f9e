//! The fields of a struct or variant, as both derives see them.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, Data, DataEnum, DeriveInput, Fields, Ident, Member, Type};

use crate::options::Options;
use crate::owner::Origin;
use crate::syntax::{Errors, notes};

/// A struct, or one variant of an enum.
pub struct Record<'a> {
    /// `Self`, or `Self::Variant`.
    pub path: TokenStream,
    pub name: String,
    /// What an error calls it: `Struct`, or `Enum::Variant`.
    pub title: String,
    /// Whether hosts do not see this variant.
    pub skip: bool,
    /// Whether it is marked `flat`.
    pub flat: bool,
    pub attributes: &'a [Attribute],
    positional: bool,
    pub fields: Vec<Field<'a>>,
}

pub struct Field<'a> {
    pub member: Member,
    binding: Ident,
    syntax: &'a syn::Field,
    pub ty: &'a Type,
    pub options: Options,
}

/// The checks that hold for any type that crosses. It gives the options, which are the `allowed`.
pub fn check(item: &DeriveInput, allowed: &[&str], errors: &mut Errors) -> Options {
    if !item.generics.params.is_empty() {
        let message = "a type that crosses cannot be generic or borrow: declare one with owned \
                       fields for each use";
        errors.add(&item.generics, message);
    }
    Options::parse(&item.attrs, allowed, errors)
}

/// So that a mirror's field of the wrong type is underlined.
fn at(ty: &Type) -> Span {
    Span::call_site().located_at(ty.span())
}

/// Whether it is a mirror of an enum that may have more variants than it lists.
pub fn is_open(item: &DeriveInput, origin: Origin) -> bool {
    origin == Origin::Foreign
        && matches!(item.data, Data::Enum(_))
        && item.attrs.iter().any(|it| it.path().is_ident("non_exhaustive"))
}

impl<'a> Record<'a> {
    pub fn new(
        path: TokenStream,
        name: String,
        attributes: &'a [Attribute],
        fields: &'a Fields,
        errors: &mut Errors,
    ) -> Self {
        let positional = matches!(fields, Fields::Unnamed(_));
        let fields = fields.members().zip(fields).enumerate().map(|(i, (member, syntax))| {
            let options =
                Options::parse(&syntax.attrs, &["name", "skip", "default", "with"], errors);
            let binding = format_ident!("__field{i}", span = at(&syntax.ty));
            Field { member, binding, syntax, ty: &syntax.ty, options }
        });
        Self {
            path,
            title: name.clone(),
            name,
            skip: false,
            flat: false,
            attributes,
            positional,
            fields: fields.collect(),
        }
    }

    pub fn of_enum(
        (item, name): (&'a DeriveInput, &str),
        data: &'a DataEnum,
        allowed: &[&str],
        errors: &mut Errors,
    ) -> Vec<Self> {
        let variants = data.variants.iter().map(|variant| {
            let (ident, options) =
                (&variant.ident, Options::parse(&variant.attrs, allowed, errors));
            let record = Self::new(
                quote!(Self::#ident),
                options.name(ident),
                &variant.attrs,
                &variant.fields,
                errors,
            );
            if let Some(flat) = options.flat.as_ref().filter(|_| options.skip) {
                errors.add(
                    flat,
                    "hosts see a variant that is `flat`, and not one that is `skip`: keep one",
                );
            }
            let title = format!("{name}::{}", record.name);
            Self { title, skip: options.skip, flat: options.flat.is_some(), ..record }
        });
        let variants: Vec<_> = variants.collect();
        if variants.iter().all(|it| it.skip) {
            errors.add(&item.ident, "an enum with no variants has no value to send: add one");
        }
        variants
    }

    /// The fields that hosts see.
    pub fn shown(&self) -> impl Iterator<Item = &Field<'a>> {
        self.fields.iter().filter(|field| !field.options.skip)
    }

    /// What hosts call a field that is shown.
    pub fn name_of(&self, field @ Field { syntax, options, .. }: &Field<'_>) -> String {
        let position = self.shown().take_while(|it| it.member != field.member).count();
        match &syntax.ident {
            Some(ident) => options.name(ident),
            None if self.shown().count() == 1 => options.name_or("value".into()),
            None => options.name_or(format!("value{position}")),
        }
    }

    /// `outcome?`, with an error that names `field`.
    pub fn placed(&self, field: &Field<'_>, outcome: TokenStream) -> TokenStream {
        let place = format!("`{}.{}`", self.title, self.name_of(field));
        quote_spanned!(at(field.ty)=> ::ropeway::__private::at(#outcome, #place)?)
    }

    /// A pattern that binds nothing.
    pub fn test(&self) -> TokenStream {
        let path = &self.path;
        quote!(#path { .. })
    }

    /// A pattern that binds each field that is shown, as `__field0` and so on.
    pub fn pattern(&self) -> TokenStream {
        let path = &self.path;
        let fields = self.shown().map(|Field { member, binding, .. }| quote!(#member: #binding));
        quote!(#path { #(#fields,)* .. })
    }

    /// Statements that write the bound fields, which are references.
    pub fn encode(&self) -> TokenStream {
        let statements = self.shown().map(|field @ Field { binding, ty, options, .. }| {
            let encode = options.codec(ty, quote!(encode));
            let encode = self.placed(field, quote!(#encode(#binding, __writer)));
            quote!(#encode;)
        });
        statements.collect()
    }

    /// An expression that reads the fields.
    pub fn decode(&self) -> TokenStream {
        self.decode_with(|field| field.options.codec(field.ty, quote!(decode)))
    }

    /// The same, with the function that `decode` names for each.
    pub fn decode_with(&self, decode: impl Fn(&Field<'_>) -> TokenStream) -> TokenStream {
        let path = &self.path;
        let fields = self.fields.iter().map(|field @ Field { member, ty, options, .. }| {
            let (decode, default) = (decode(field), options.default_value(ty));
            if options.skip {
                quote!(#member: #default)
            } else {
                let decode = self.placed(field, quote!(#decode(__reader)));
                quote!(#member: #decode)
            }
        });
        quote!(#path { #(#fields),* })
    }

    /// An expression for the schema's record.
    pub fn describe(&self) -> TokenStream {
        self.describe_with(|field| {
            let describe = field.options.value(field.ty, quote!(describe));
            quote!(#describe(__registry))
        })
    }

    /// The same, given an expression for the type of each field.
    pub fn describe_with(&self, describe: impl Fn(&Field<'_>) -> TokenStream) -> TokenStream {
        let fields = self.shown().map(|field @ Field { syntax, options, .. }| {
            let name = self.name_of(field);
            let (notes, ty, default) = (notes(&syntax.attrs), describe(field), options.describe_default(&name, field.ty));
            quote!(::ropeway::__private::schema::Field { name: ::ropeway::__private::text(#name), #notes, ty: #ty, default: #default })
        });
        let (name, notes, positional) = (&self.name, notes(self.attributes), self.positional);
        quote!(::ropeway::__private::schema::Record {
            name: ::ropeway::__private::text(#name),
            #notes,
            positional: #positional,
            fields: ::std::vec![#(#fields),*],
            ..::core::default::Default::default()
        })
    }
}
