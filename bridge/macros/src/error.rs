//! `#[derive(Error)]`, and the mirror of an error.
//!
//! A variant whose only field is a `ropeway::Error` or an `anyhow::Error` is Rust's alone. Only
//! the trait system can tell which those are, so the tags of the rest are summed at compile time.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Type};

use crate::data::{self, Record};
use crate::options::Options;
use crate::outline::Outline;
use crate::owner::{self, Origin};
use crate::runs::{self, Call};
use crate::syntax::{Errors, notes};
use crate::{discriminant, value};

pub fn expand(item: &DeriveInput, origin: Origin) -> TokenStream {
    let mut errors = Errors::default();
    let options = data::check(item, &["name", "flat", "display"], &mut errors);
    let (ident, name) = (&item.ident, options.name(&item.ident));
    let records = match &item.data {
        Data::Enum(data) => {
            Record::of_enum((item, &name), data, &["name", "skip", "flat"], &mut errors)
        }
        Data::Struct(data) => {
            vec![Record::new(quote!(Self), name.clone(), &item.attrs, &data.fields, &mut errors)]
        }
        Data::Union(data) => {
            errors.add(data.union_token, "a union cannot cross: use an enum");
            Vec::new()
        }
    };
    let mut bodies = bodies((item, origin), &options, &records);
    if errors.count() > 0 {
        bodies.fill(quote!(loop {}));
    }
    let ([describe, add_blocks, hidden, cause, write, read], errors) =
        (bodies, errors.into_compile_error());
    let declare = Outline::of_records(&records, options.flat.is_some()).declare(&name);
    let is_generic = !item.generics.params.is_empty();
    let (params, arguments, _) = item.generics.split_for_impl();
    let bounds = is_generic
        .then(|| quote!(where Self: ::core::fmt::Display + ::core::marker::Send + 'static));
    let as_value = (!is_generic).then(|| match origin {
        Origin::Own => as_value(item, &name),
        Origin::Foreign => value_impls(
            &quote!(#ident),
            origin,
            &name,
            quote!(::ropeway::__private::Codec::<Self>::of::<#origin>()),
        ),
    });
    quote! {
        #errors

        #[allow(deprecated)]
        const _: () = {
            use ::ropeway::__private as __rw;
            #[allow(unused_imports)]
            use __rw::{Absent as _, Unprobed as _};

            #[automatically_derived]
            impl #params __rw::Declared<#origin> for #ident #arguments #bounds {
                const NAME: &'static ::core::primitive::str = #name;
                const DERIVES_VALUE: ::core::primitive::bool = Self::__ROPEWAY_VALUE;

                fn describe(__registry: &mut __rw::Registry) -> __rw::schema::Enum {
                    #declare
                    #describe
                }

                fn add_blocks(__registry: &mut __rw::Registry) {
                    #add_blocks
                }

                fn hidden(&self) -> ::core::option::Option<(&'static ::core::primitive::str, ::core::option::Option<::ropeway::Error>)> {
                    #hidden
                }

                fn cause(&self) -> ::core::option::Option<&(dyn ::std::error::Error + 'static)> {
                    #cause
                }

                fn write(&self, __writer: &mut __rw::Writer<'_>) -> ::ropeway::Result<()> {
                    #write
                }

                fn read(__reader: &mut __rw::Reader<'_>) -> ::ropeway::Result<Self> {
                    #read
                }
            }
        };

        #as_value
    }
}

/// Makes the error a value. The impls are for an alias of it, which a glob imports. If the type
/// derives `Value` too, a spare type of that derive hides the alias, and they are for that.
///
/// An impl that a trait bound turns off would do the same, but is ambiguous inside itself.
fn as_value(item: &DeriveInput, name: &str) -> TokenStream {
    let (ident, spare) = (&item.ident, value::spare(item));
    let (ty, module) = (quote!(#spare<#ident>), format_ident!("{spare}_"));
    let codec = quote!(Self::__ROPEWAY_ERROR.expect("a spare type has no values"));
    let impls = value_impls(&ty, Origin::Own, name, codec);
    quote! {
        #[allow(non_snake_case)]
        mod #module {
            #[allow(dead_code, non_camel_case_types)]
            pub type #spare<T> = T;
        }
        #[allow(unused_imports)]
        use #module::*;

        #[allow(deprecated)]
        const _: () = {
            use ::ropeway::__private as __rw;
            #[allow(unused_imports)]
            use __rw::Absent as _;

            #[automatically_derived]
            impl #ident {
                #[doc(hidden)]
                pub const __ROPEWAY_ERROR: ::core::option::Option<__rw::Codec<Self>> = ::core::option::Option::Some(__rw::Codec::of::<()>());
            }

            #impls
        };
    }
}

/// The impls that make `ty` a value, given an expression for its `Codec`.
fn value_impls(ty: &TokenStream, origin: Origin, name: &str, codec: TokenStream) -> TokenStream {
    let bodies = [
        quote!((#codec.describe)(__registry)),
        quote!((#codec.encode)(self, __writer)),
        quote!((#codec.decode)(__reader)),
    ];
    let head = quote!(impl ::ropeway::Value<#origin> for #ty);
    value::value(head, value::compound(), bodies)
        .into_iter()
        .chain(owner::of_value(ty, origin, name))
        .collect()
}

/// How a variant crosses.
#[derive(Clone, Copy)]
enum Form<'a> {
    Skipped,
    /// With its fields.
    Whole,
    /// With its one field, unless that is an untyped error.
    Sole(&'a Type),
    /// As its text. If only its type's mark says so, it stays hidden if this is the bridge's error.
    Flat(Option<&'a Type>),
}

struct Variant<'a> {
    record: &'a Record<'a>,
    form: Form<'a>,
}

/// Those of `Declared`'s functions, in their order.
fn bodies(
    (item, origin): (&DeriveInput, Origin),
    options: &Options,
    records: &[Record<'_>],
) -> [TokenStream; 6] {
    let (name, is_struct) = (options.name(&item.ident), matches!(item.data, Data::Struct(_)));
    let variants = records.iter().map(|record| {
        let only = if let [field] = &record.fields[..] { Some(field) } else { None };
        let is_bare = |it: &Options| !it.skip && it.with.is_none() && !it.has_default();
        let form = match only {
            _ if record.skip => Form::Skipped,
            _ if record.flat || is_struct && options.flat.is_some() => Form::Flat(None),
            _ if options.flat.is_some() => Form::Flat(only.map(|it| it.ty)),
            Some(field) if is_bare(&field.options) => Form::Sole(field.ty),
            _ => Form::Whole,
        };
        Variant { record, form }
    });
    let variants = Vec::from_iter(variants);
    let each = |part: fn(&Variant<'_>) -> TokenStream| Vec::from_iter(variants.iter().map(part));
    let (declared, describe) = (each(declared), each(describe));
    let notes = notes(&item.attrs);
    let warning = discriminant::dropped(item, &name);
    let described = quote!(::core::option::Option<__rw::schema::Record>);
    let describe = runs::descriptions(&item.ident, described, describe);
    // A variant that a mirror lacks crosses as a skipped one does.
    let unlisted = |outcome: TokenStream| {
        data::is_open(item, origin).then(|| quote!(#[allow(unreachable_patterns)] _ => #outcome,))
    };
    let refusal = data::is_open(item, origin)
        .then(|| quote!(__registry.hide(::core::concat!(#name, "::_"), false);));
    let (hide_unlisted, write_unlisted) = (
        unlisted(quote!(::core::option::Option::Some(("_", ::core::option::Option::None)))),
        unlisted(quote!(::ropeway::Result::Ok(()))),
    );
    let declared = quote!(let __declared: &[::core::primitive::bool] = &[#(#declared),*];);
    let (write_tag, tag) = match is_struct {
        true => (quote!(), quote!(0)),
        false => (
            quote!(__writer.count(__rw::tag_of_position(__declared, __position))?;),
            quote!(__reader.tag()?),
        ),
    };
    let (owner, position) = (&item.ident, quote!(__rw::position_of_tag(__declared, __tag)));
    let hidden = variants.iter().map(|it| {
        let (pattern, hidden) = (it.record.pattern(), hidden(it));
        (it.record.test(), quote!(#pattern => #hidden))
    });
    let signature = quote!((&self) -> ::core::option::Option<(&'static ::core::primitive::str, ::core::option::Option<::ropeway::Error>)>);
    let hidden =
        runs::arms(&Call { owner, signature, arguments: quote!(self) }, &quote!(self), hidden);

    let write = variants.iter().enumerate().map(|(position, it)| {
        let (pattern, write) = (it.record.pattern(), write(it));
        let body =
            quote!({ let __position = #position; #write_tag #write ::ropeway::Result::Ok(()) });
        (it.record.test(), quote!(#pattern => __rw::apart(|| #body)))
    });
    let signature = quote!((&self, __declared: &[::core::primitive::bool], __writer: &mut __rw::Writer<'_>) -> ::ropeway::Result<()>);
    let call = Call { owner, signature, arguments: quote!(self, __declared, __writer) };
    let write = runs::arms(&call, &quote!(self), write);

    let read = variants.iter().enumerate().map(|(position, it)| {
        let (test, read) = (quote!(::core::option::Option::Some(#position)), read(it));
        (test.clone(), quote!(#test => __rw::apart(|| #read)))
    });
    let signature = quote!((__declared: &[::core::primitive::bool], __tag: ::core::primitive::usize, __reader: &mut __rw::Reader<'_>) -> ::ropeway::Result<Self>);
    let call = Call { owner, signature, arguments: quote!(__declared, __tag, __reader) };
    let read = runs::arms(&call, &position, read);
    [
        quote!(#warning #refusal __rw::schema::Enum {
            name: ::ropeway::__private::text(#name),
            #notes,
            variants: __rw::present(#describe),
            is_struct: #is_struct,
            has_text: true,
            ..::core::default::Default::default()
        }),
        owner::add_blocks(&item.ident, options),
        quote!(match self { #hidden #hide_unlisted }),
        quote!((__rw::Probe::<Self>::SOURCE)(self)),
        quote!(#declared match self { #write #write_unlisted }),
        quote!(#declared let __tag = #tag; match #position {
            #read
            _ => ::ropeway::Result::Err(__rw::Reader::unknown_tag(#name, __tag)),
        }),
    ]
}

fn error_field(ty: &Type, item: TokenStream) -> TokenStream {
    quote_spanned!(ty.span()=> <#ty as ::ropeway::__private::ErrorField<_>>::#item)
}

/// An expression for whether hosts see the variant.
fn declared(variant: &Variant<'_>) -> TokenStream {
    match variant.form {
        Form::Skipped => quote!(false),
        Form::Whole | Form::Flat(None) => quote!(true),
        Form::Sole(ty) => error_field(ty, quote!(DECLARED)),
        Form::Flat(Some(ty)) => quote!(!__rw::Probe::<#ty>::IS_BRIDGE),
    }
}

/// An expression for the variant's record, which is `None` if hosts do not see it.
fn describe(variant @ Variant { record, .. }: &Variant<'_>) -> TokenStream {
    let title = &record.title;
    let (described, is_loss) = match variant.form {
        Form::Skipped => (quote!(::core::option::Option::None), quote!(false)),
        Form::Whole => {
            let record = record.describe();
            (quote!(::core::option::Option::Some(#record)), quote!(false))
        }
        Form::Sole(ty) => {
            let (describe, record) =
                (error_field(ty, quote!(describe)), record.describe_with(|_| quote!(__type)));
            (quote!(#describe(__registry).map(|__type| #record)), error_field(ty, quote!(IS_LOSS)))
        }
        Form::Flat(_) => {
            let (name, notes, rebuild) = (&record.name, notes(record.attributes), rebuild(record));
            let can_be_rebuilt = quote!((#rebuild)(::ropeway::Error::failed("")).is_some());
            (
                quote!(::core::option::Option::Some(__rw::schema::Record { #notes, ..__rw::Flat::describe(__registry, (#name, #title), #can_be_rebuilt) })),
                quote!(false),
            )
        }
    };
    let declared = declared(variant);
    quote!(if #declared { #described } else { __registry.hide(#title, #is_loss); ::core::option::Option::None })
}

/// A closure that makes a flat variant around an untyped error, if it can hold one.
fn rebuild(record @ Record { path, .. }: &Record<'_>) -> TokenStream {
    let made = match &record.fields[..] {
        [] => quote!(::core::option::Option::Some(#path {})),
        [data::Field { member, ty, .. }] => {
            quote!((__rw::Probe::<#ty>::REBUILD)(__error).map(|__held| #path { #member: __held }))
        }
        _ => quote!(::core::option::Option::None),
    };
    quote!(|__error: ::ropeway::Error| -> ::core::option::Option<Self> { #made })
}

fn hidden(Variant { record, form }: &Variant<'_>) -> TokenStream {
    let name = &record.name;
    let held = match form {
        Form::Skipped => {
            return quote!(::core::option::Option::Some((#name, ::core::option::Option::None)));
        }
        Form::Sole(ty) => error_field(ty, quote!(held)),
        Form::Flat(Some(_)) if record.shown().count() == 1 => quote!(__rw::bridge_error),
        _ => return quote!(::core::option::Option::None),
    };
    quote!(#held(__field0).map(|__held| (#name, ::core::option::Option::Some(__held))))
}

fn write(variant: &Variant<'_>) -> TokenStream {
    match variant.form {
        Form::Skipped => quote!(),
        Form::Whole => variant.record.encode(),
        Form::Sole(ty) => {
            let encode = error_field(ty, quote!(encode));
            let encode = variant
                .record
                .placed(&variant.record.fields[0], quote!(#encode(__field0, __writer)));
            quote!(#encode;)
        }
        Form::Flat(_) => quote!(__rw::Flat::write(self, __writer)?;),
    }
}

fn read(Variant { record, form }: &Variant<'_>) -> TokenStream {
    let title = &record.title;
    let value = match form {
        Form::Skipped => {
            return quote!(::ropeway::Result::Err(__rw::Reader::unknown_tag(#title, __tag)));
        }
        Form::Whole => record.decode(),
        Form::Sole(ty) => record.decode_with(|_| error_field(ty, quote!(decode))),
        Form::Flat(_) => {
            let rebuild = rebuild(record);
            return quote!(__rw::Flat::read(__reader, #title, #rebuild));
        }
    };
    quote!(::ropeway::Result::Ok(#value))
}
