//! Writes a service's method table, schema, dispatcher and proxy.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Ident, parse_quote};

use super::defaults::body_name;
use super::futures;
use super::parse::{Service, has_hooks, supertraits};
use crate::method::{Method, Passing};
use crate::options::{Options, constant};
use crate::outline::Outline;
use crate::syntax::notes;

pub fn bridge(service: &Service<'_>) -> TokenStream {
    let ident = &service.item.ident;
    let (name, notes) = (service.options.name(ident), notes(&service.item.attrs));
    let supertraits: Vec<_> = supertraits(service.item)
        .map(|path| quote_spanned!(path.span()=> <dyn #path as __rw::Supertrait<_>>))
        .collect();
    let hooks = has_hooks(service.item).then(|| {
        quote! {
            fn run_close_hook(__this: &Self) {
                #ident::on_close(__this)
            }

            fn run_scope_hook(__this: &Self) -> ::core::option::Option<&::ropeway::Scope> {
                #ident::own_scope(__this)
            }
        }
    });
    let count = service.methods.len();
    let methods = || service.methods.iter().map(|(method, _)| method).enumerate();
    let of_kind = |wanted| methods().filter(move |(_, it)| it.is_async() == wanted);
    let Options { auto_release, main, .. } = service.options;
    let kind = if auto_release { quote!(AutoRelease) } else { quote!(Service) };

    let mut outline = Outline::default();
    methods().for_each(|(_, method)| outline.add_method(method));
    let declare = outline.declare(&name);

    let checks = methods().map(|(_, method)| method.checks());
    let infos = service.methods.iter().enumerate().map(|(index, it)| info(service, index, it));
    let functions =
        service.methods.iter().enumerate().map(|(index, it)| functions(service, index, it));
    let describers = (0..count).map(describer);
    let arm = |(index, method): (usize, &Method<'_>)| {
        let dispatcher = dispatcher(index);
        match method.is_async() {
            true => quote!(#index => Self::#dispatcher(__this, __reader),),
            false => quote!(#index => Self::#dispatcher(__this, __link, __reader, __frame),),
        }
    };
    let (calls, starts) = (of_kind(false).map(arm), of_kind(true).map(arm));
    let proxies = methods().map(proxy);
    let proxy = futures::boxed(quote!(impl #ident for __rw::Proxy { #(#proxies)* }));

    quote! {
        #[allow(deprecated)]
        const _: () = {
            use ::ropeway::__private as __rw;

            #(#checks)*

            static __SERVICE: __rw::ServiceInfo = __rw::ServiceInfo { name: #name, kind: __rw::Kind::#kind, parents: __rw::Parents::among([#(#supertraits::INFO),*]).as_slice(), methods: &__METHODS };
            static __METHODS: [__rw::MethodInfo; #count] = [#(#infos),*];

            impl dyn #ident {
                #(#functions)*
            }

            impl ::ropeway::Service for dyn #ident {
                #[inline]
                fn info() -> &'static __rw::ServiceInfo {
                    &__SERVICE
                }

                fn describe(__registry: &mut __rw::Registry) -> __rw::schema::Service {
                    #declare
                    #(#supertraits::add(__registry);)*
                    __rw::schema::Service {
                        name: ::ropeway::__private::text(#name),
                        #notes,
                        parents: __rw::parent_names(&__SERVICE),
                        methods: __rw::methods(__registry, &[#(Self::#describers),*]),
                        auto_release: #auto_release,
                        main: #main,
                    }
                }

                fn from_proxy(__proxy: __rw::Proxy) -> ::core::option::Option<::std::sync::Arc<Self>> {
                    ::core::option::Option::Some(::std::sync::Arc::new(__proxy))
                }

                #[inline]
                fn of_proxy(__proxy: &__rw::Proxy) -> ::core::option::Option<&Self> {
                    ::core::option::Option::Some(__proxy)
                }

                fn as_any(__this: &Self) -> &dyn ::core::any::Any {
                    __this
                }

                fn part(
                    __this: ::std::sync::Arc<Self>,
                    __wanted: &__rw::ServiceInfo,
                ) -> ::core::option::Option<::std::boxed::Box<dyn __rw::Part>> {
                    #(if #supertraits::INFO.is_some_and(|__info| __info().extends(__wanted)) {
                        return #supertraits::part(__this, __wanted);
                    })*
                    __rw::own_part(__this, __wanted)
                }

                #hooks

                fn dispatch(
                    __this: &::std::sync::Arc<Self>,
                    __method: &__rw::MethodInfo,
                    __link: &__rw::Link<'_>,
                    __reader: &mut __rw::Reader<'_>,
                    __frame: &mut __rw::Frame,
                ) -> ::ropeway::Result<()> {
                    match __method.index {
                        #(#calls)*
                        _ => __method.refuse(__reader),
                    }
                }

                fn dispatch_async(
                    __this: &::std::sync::Arc<Self>,
                    __method: &__rw::MethodInfo,
                    __reader: &mut __rw::Reader<'_>,
                ) -> ::ropeway::Result<__rw::Answer> {
                    match __method.index {
                        #(#starts)*
                        _ => __method.refuse(__reader),
                    }
                }
            }

            #proxy
        };
    }
}

fn describer(index: usize) -> Ident {
    format_ident!("__describe{index}")
}

fn dispatcher(index: usize) -> Ident {
    format_ident!("__dispatch{index}")
}

/// The functions that describe a method and that call it. In one function for all methods, an
/// unoptimised build would take the stack of them all, and the compiler's time would be quadratic.
fn functions(
    service: &Service<'_>,
    index: usize,
    (method, has_body): &(Method<'_>, bool),
) -> TokenStream {
    let (ident, name) = (&service.item.ident, &method.signature.ident);
    let (this, params, answer) = match method.is_async() {
        true => (
            quote!(::core::clone::Clone::clone(__this)),
            quote!(__reader: &mut __rw::Reader<'_>),
            quote!(__rw::Answer),
        ),
        false => (
            quote!(&**__this),
            quote!(__link: &__rw::Link<'_>, __reader: &mut __rw::Reader<'_>, __frame: &mut __rw::Frame),
            quote!(()),
        ),
    };
    let dispatch = method.dispatch(this, quote!(<Self as #ident>::#name), Some(quote!(&*__this)));
    let (describer, dispatcher) = (describer(index), dispatcher(index));
    let described = method.describe(&service.options);
    quote! {
        fn #describer(__registry: &mut __rw::Registry) -> __rw::schema::Method {
            __rw::schema::Method { has_body: #has_body, ..#described }
        }

        #[inline]
        fn #dispatcher(__this: &::std::sync::Arc<Self>, #params) -> ::ropeway::Result<#answer> #dispatch
    }
}

fn info(
    service: &Service<'_>,
    index: usize,
    (method, has_body): &(Method<'_>, bool),
) -> TokenStream {
    let (main, service) = (service.options.main, &service.item.ident);
    let mut body = quote!(__rw::Body::Required);
    if *has_body {
        let detach = method.is_async().then(|| quote!(.detach()));
        let (this, name) = (
            quote!(__rw::This::<__rw::Proxy>::object(__target)?#detach),
            body_name(&method.signature.ident),
        );
        let code =
            method.code(&method.dispatch(this, quote!(#service::#name), Some(quote!(&*__this))));
        body = quote!(__rw::Body::Default(#code));
    }
    let (params, name) = (method.param_infos(), &method.signature.ident);
    let this = quote!(__rw::receiver::<::std::sync::Arc<dyn #service>>(__target)?);
    let scalars =
        method.scalars(this, quote!(<dyn #service as #service>::#name), Some(quote!(&**__this)));
    method.info(quote!(service: &__SERVICE, index: #index, main: #main, body: #body, scalars: #scalars, params: &[#(#params),*]))
}

/// The proxy's implementation of a method.
fn proxy((index, method): (usize, &Method<'_>)) -> TokenStream {
    let bindings = method.bindings();
    let encode = method.params.iter().zip(&bindings).map(|(param, binding)| {
        param.placed(match param.passing {
            Passing::Borrowed(inner) => {
                let encode = quote_spanned!(inner.span()=> <#inner as __rw::Copied<_>>::encode);
                quote!(#encode(#binding, __writer))
            }
            Passing::Optional(inner) => {
                let encode =
                    quote_spanned!(inner.span()=> <#inner as __rw::Copied<_>>::encode_optional);
                quote!(#encode(#binding, __writer))
            }
            Passing::Owned => {
                let encode = param.options.codec(param.ty, quote!(encode));
                quote!(#encode(&#binding, __writer))
            }
            Passing::Lent(_) => quote!(::ropeway::Lent::__encode(#binding, __writer)),
            Passing::Str => quote!(__writer.bytes(#binding.as_bytes())),
            Passing::Bytes => quote!(__writer.bytes(#binding)),
        })
    });
    let positions = 0..bindings.len();
    // `move`, so that a future holds no reference to an argument that is not `Sync`.
    let write = quote!(move |__writer| {
        #(__writer.param(#positions); #encode;)*
        ::ropeway::Result::Ok(())
    });

    let syn::Signature { asyncness, ident, generics, .. } = method.signature;
    let (receiver, returns) = (method.signature.receiver(), &method.returns);
    let (this, info) = (receiver.map(|it| it.self_token), quote!(&__METHODS[#index]));
    let types = method.params.iter().map(|param| param.ty);
    let (send, wait) =
        if method.is_async() { (quote!(start), quote!(.await)) } else { (quote!(call), quote!()) };
    let (send, unwrap) = (method.reply(send), method.wire().unwrap);
    let mut body = quote!(#unwrap(#send(#this, #info, #write)#wait));
    if method.falls_back() {
        let or = constant(method.options.or.as_ref().unwrap_or(&parse_quote!(())), returns);
        body = quote!(__rw::Proxy::__or(#this, #info, #body, || { let __value: #returns = #or; __value }));
    }
    let output = &method.signature.output;
    quote!(#asyncness fn #ident #generics(#receiver, #(#bindings: #types),*) #output { #body })
}
