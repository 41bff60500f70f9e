//! `#[derive(Object)]`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::DeriveInput;

use crate::options::Options;
use crate::owner::{self, Origin};
use crate::syntax::{Errors, notes};

pub fn expand(item: &DeriveInput) -> TokenStream {
    let mut errors = Errors::default();
    let options =
        Options::parse(&item.attrs, &["name", "display", "eq", "hash", "ord"], &mut errors);
    let DeriveInput { ident, generics, .. } = item;
    if !generics.params.is_empty() {
        errors.add(
            generics,
            "an object cannot be generic or borrow: wrap each use in a struct of its own",
        );
        let (errors, (params, arguments, _)) =
            (errors.into_compile_error(), generics.split_for_impl());
        let service = stand_in(quote! {
            impl #params ::ropeway::Service for #ident #arguments
            where Self: ::core::marker::Send + ::core::marker::Sync + 'static
        });
        return quote!(#errors #service);
    }
    let (name, notes, add_blocks) =
        (options.name(ident), notes(&item.attrs), owner::add_blocks(ident, &options));
    let owner = owner::impls(
        (&quote!(#ident), Origin::Own),
        true,
        quote!(&__OBJECT),
        quote!(<Self as __rw::Borrowed>::describe(__registry)),
        quote!(__rw::This::object(__target)),
    );
    let errors = errors.into_compile_error();
    quote! {
        #errors

        #[allow(deprecated)]
        const _: () = {
            use ::ropeway::__private as __rw;

            static __OBJECT: __rw::ServiceInfo = __rw::ServiceInfo::object(#name);

            #[automatically_derived]
            impl ::ropeway::Service for #ident {
                const SHAPE: __rw::Shape = __rw::Shape::Object;

                #[inline]
                fn info() -> &'static __rw::ServiceInfo {
                    &__OBJECT
                }

                fn describe(__registry: &mut __rw::Registry) -> __rw::schema::Service {
                    #add_blocks
                    __rw::schema::Service { name: ::ropeway::__private::text(#name), #notes, ..::core::default::Default::default() }
                }

                fn as_any(__this: &Self) -> &dyn ::core::any::Any {
                    __this
                }
            }

            #[automatically_derived]
            impl __rw::Borrowed for #ident {
                type Owned = ::std::sync::Arc<Self>;
            }

            #[automatically_derived]
            impl __rw::Success for #ident {
                const SHAPE: __rw::Shape = __rw::Shape::Object;

                fn describe(__registry: &mut __rw::Registry) -> ::core::option::Option<__rw::schema::Type> {
                    ::core::option::Option::Some(<Self as __rw::Borrowed>::describe(__registry))
                }

                #[inline]
                fn encode(self, __writer: &mut __rw::Writer<'_>) -> ::ropeway::Result<()> {
                    ::ropeway::Value::<()>::encode_owned(::std::sync::Arc::new(self), __writer)
                }
            }

            #owner
        };
    }
}

/// An impl of `Service` after its `head`, for a declaration that has errors.
pub fn stand_in(head: TokenStream) -> TokenStream {
    quote!(#[allow(warnings)] #head {
        fn info() -> &'static ::ropeway::__private::ServiceInfo { loop {} }
        fn describe(_: &mut ::ropeway::__private::Registry) -> ::ropeway::__private::schema::Service { loop {} }
        fn as_any(_: &Self) -> &dyn ::core::any::Any { loop {} }
    })
}
