//! `#[derive(Value)]`, and the mirror of a value.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::slice;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Data, DeriveInput, Ident};

use crate::data::{self, Record};
use crate::discriminant;
use crate::outline::Outline;
use crate::owner::{self, Origin};
use crate::runs::{self, Call};
use crate::syntax::{Errors, notes};

pub fn expand(item: &DeriveInput, origin: Origin) -> TokenStream {
    let mut errors = Errors::default();
    let allowed = ["name", "uniffi", "display", "eq", "hash", "ord"];
    let options = data::check(item, &allowed, &mut errors);
    let (ident, name) = (&item.ident, options.name(&item.ident));
    let (describe, encode, decode) = match &item.data {
        Data::Struct(data) => {
            let record =
                Record::new(quote!(Self), name.clone(), &item.attrs, &data.fields, &mut errors);
            of_struct(&name, &record)
        }
        Data::Enum(data) => {
            let variants = Record::of_enum((item, &name), data, &["name", "skip"], &mut errors);
            of_enum(&name, (item, origin), &variants)
        }
        Data::Union(data) => {
            errors.add(data.union_token, "a union cannot cross: use an enum");
            Default::default()
        }
    };
    let (mark, add_blocks) = (
        options.uniffi.then(|| quote!(__registry.mark_uniffi(&__type);)),
        owner::add_blocks(ident, &options),
    );
    // The other derive's constant says whether this type is an error too.
    let as_error = |call: TokenStream| quote!(if let ::core::option::Option::Some(__error) = Self::__ROPEWAY_ERROR { return #call; });
    let [describe_error, encode_error, decode_error] = [
        quote!((__error.describe)(__registry)),
        quote!((__error.encode)(self, __writer)),
        quote!((__error.decode)(__reader)),
    ]
    .map(as_error);
    let mut bodies = [
        quote!(#describe_error let __type = #describe; #mark { #add_blocks } __type),
        quote!(#encode_error __writer.nested(|__writer| #encode)),
        quote!(#decode_error __reader.nested(|__reader| #decode)),
    ];
    if errors.count() > 0 {
        bodies.fill(quote!(loop {}));
    }
    let (errors, (params, arguments, _)) =
        (errors.into_compile_error(), item.generics.split_for_impl());
    if !item.generics.params.is_empty() {
        let head = quote!(impl #params ::ropeway::Value for #ident #arguments where Self: ::core::marker::Send + 'static);
        let value = value(head, compound(), bodies);
        return quote!(#errors #value);
    }
    let (value, owner) = (
        value(quote!(impl ::ropeway::Value<#origin> for #ident), compound(), bodies),
        owner::of_value(&quote!(#ident), origin, &name),
    );
    let absent = quote!(
        #[allow(unused_imports)]
        use ::ropeway::__private::Absent as _;
    );
    if origin == Origin::Foreign {
        return quote!(#errors #absent #value #owner);
    }
    let spare = spare(item);
    quote! {
        #errors

        #[allow(dead_code, non_camel_case_types)]
        struct #spare<T>(T);

        #[allow(deprecated)]
        const _: () = {
            #absent

            #[automatically_derived]
            impl #ident {
                #[doc(hidden)]
                pub const __ROPEWAY_VALUE: ::core::primitive::bool = true;
            }

            #value
            #owner
        };
    }
}

/// The name of the type that gets what `#[derive(Error)]` would implement a second time. A type of
/// the same name, whose spare a glob imports from another module, is told apart by its parts.
pub fn spare(item: &DeriveInput) -> Ident {
    let parts = match &item.data {
        Data::Enum(data) => Vec::from_iter(data.variants.iter().map(|it| Some(&it.ident))),
        Data::Struct(data) => Vec::from_iter(data.fields.iter().map(|it| it.ident.as_ref())),
        Data::Union(_) => Vec::new(),
    };
    let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(parts) as u32;
    format_ident!("__Ropeway{}{hash:08x}", item.ident)
}

/// The shape of a struct or enum.
pub fn compound() -> TokenStream {
    quote!(::ropeway::__private::Shape::Compound)
}

/// An impl of `Value` after its `head`, given the bodies of `describe`, `encode` and `decode`.
pub fn value(
    head: TokenStream,
    shape: TokenStream,
    [describe, encode, decode]: [TokenStream; 3],
) -> TokenStream {
    quote!(#[automatically_derived] #head {
        const SHAPE: ::ropeway::__private::Shape = #shape;

        fn describe(__registry: &mut ::ropeway::__private::Registry) -> ::ropeway::__private::schema::Type {
            #describe
        }

        #[inline]
        fn encode(&self, __writer: &mut ::ropeway::__private::Writer<'_>) -> ::ropeway::Result<()> {
            #encode
        }

        #[inline]
        fn decode(__reader: &mut ::ropeway::__private::Reader<'_>) -> ::ropeway::Result<Self> {
            #decode
        }
    })
}

type Bodies = (TokenStream, TokenStream, TokenStream);

fn of_struct(name: &str, record: &Record<'_>) -> Bodies {
    let (describe, pattern) = (record.describe(), record.pattern());
    let (mut encode, mut decode) = (record.encode(), record.decode());
    if record.shown().next().is_none() {
        (encode, decode) = (quote!(__writer.raw(&[0]);), quote!({ __reader.blank()?; #decode }));
    }
    let declare = Outline::of_records(slice::from_ref(record), false).declare(name);
    (
        quote!(__registry.record::<Self>(#name, |__registry| { #declare #describe })),
        quote!({ let #pattern = self; #encode ::ropeway::Result::Ok(()) }),
        quote!(::ropeway::Result::Ok(#decode)),
    )
}

/// The schema's fields for the variants, and for their numbers.
fn describe_variants(
    name: &str,
    (item, origin): (&DeriveInput, Origin),
    variants: &[Record<'_>],
) -> TokenStream {
    let is_plain = variants.iter().all(|it| it.skip || it.shown().next().is_none());
    let shown = variants.iter().filter(|it| !it.skip).map(Record::describe);
    let list = |records: Vec<_>| {
        runs::descriptions(&item.ident, quote!(::ropeway::__private::schema::Record), records)
    };
    let Some((repr, numbers)) = discriminant::shown(item).filter(|_| is_plain) else {
        let (warning, shown) = (discriminant::dropped(item, name), list(shown.collect()));
        return quote!(variants: { #warning #shown });
    };
    let numbers = variants.iter().zip(numbers).filter(|(it, _)| !it.skip).map(|it| it.1);
    let can_be_cast = variants.iter().all(|it| it.fields.is_empty());
    let check =
        (origin == Origin::Foreign && can_be_cast).then(|| discriminant::check_mirror(item));
    let shown = list(
        shown
            .zip(numbers)
            .map(|(record, number)| {
                quote!(::ropeway::__private::schema::Record {
                    discriminant: ::core::option::Option::Some(#number),
                    ..#record
                })
            })
            .collect(),
    );
    quote!(repr: { #check ::core::option::Option::Some(#repr) }, variants: #shown)
}

fn of_enum(name: &str, (item, origin): (&DeriveInput, Origin), variants: &[Record<'_>]) -> Bodies {
    let (notes, describe) = (notes(&item.attrs), describe_variants(name, (item, origin), variants));
    let declare = Outline::of_records(variants, false).declare(name);
    let (skipped, variants): (Vec<_>, Vec<_>) = variants.iter().partition(|it| it.skip);
    let mut hidden = Vec::from_iter(skipped.iter().map(|it| it.title.clone()));
    let unlisted = data::is_open(item, origin).then(|| {
        hidden.push(format!("{name}::_"));
        let message = format!("`{name}` has a variant that its mirror lacks, and cannot cross");
        quote!(#[allow(unreachable_patterns)] _ => ::ropeway::Result::Err(::ropeway::Error::invalid(#message)),)
    });
    let skipped = skipped.iter().map(|Record { path, name: variant, .. }| {
        let message = format!("`{name}::{variant}` is marked `skip`, and cannot cross");
        quote!(#path { .. } => ::ropeway::Result::Err(::ropeway::Error::invalid(#message)),)
    });
    let owner = &item.ident;
    let signature =
        quote!((&self, __writer: &mut ::ropeway::__private::Writer<'_>) -> ::ropeway::Result<()>);
    let encode = variants.iter().enumerate().map(|(tag, it)| {
        let (pattern, encode) = (it.pattern(), it.encode());
        let body = quote!({ __writer.count(#tag)?; #encode ::ropeway::Result::Ok(()) });
        (it.test(), quote!(#pattern => ::ropeway::__private::apart(|| #body)))
    });
    let call = Call { owner, signature, arguments: quote!(self, __writer) };
    let encode = runs::arms(&call, &quote!(self), encode);

    let signature = quote!((__tag: ::core::primitive::usize, __reader: &mut ::ropeway::__private::Reader<'_>) -> ::ropeway::Result<Self>);
    let decode = variants.iter().enumerate().map(|(tag, it)| {
        let decode = it.decode();
        (
            quote!(#tag),
            quote!(#tag => ::ropeway::__private::apart(|| ::ropeway::Result::Ok(#decode))),
        )
    });
    let call = Call { owner, signature, arguments: quote!(__tag, __reader) };
    let decode = runs::arms(&call, &quote!(__tag), decode);
    (
        quote!(__registry.variants::<Self>(#name, |__registry| {
            #declare
            #(__registry.hide(#hidden, false);)*
            ::ropeway::__private::schema::Enum { name: ::ropeway::__private::text(#name), #notes, #describe, ..::core::default::Default::default() }
        })),
        quote!(match self { #encode #(#skipped)* #unlisted }),
        quote!({
            let __tag = __reader.tag()?;
            match __tag {
                #decode
                _ => ::ropeway::Result::Err(::ropeway::__private::Reader::unknown_tag(#name, __tag)),
            }
        }),
    )
}
