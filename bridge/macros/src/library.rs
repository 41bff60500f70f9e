//! `#[library(exports(...), services(...))]`.

use std::collections::BTreeSet;
use std::env;

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::parse::Parser;
use syn::spanned::Spanned;
use syn::{Expr, Item, ItemFn, LitBool, Path};

use crate::logger;
use crate::outline::Outline;

const USAGE: &str = "list the roots of the API: \
                     `#[ropeway::library(exports(MyObject, my_function), services(MyService))]`";
const SHAPE: &str = "write `fn open() {}`, or \
                     `fn open(endpoint: &ropeway::Endpoint) -> anyhow::Result<()>`";

pub fn expand(options: TokenStream, item: &Item) -> TokenStream {
    let entry = match item {
        Item::Fn(function) => entry(options, function),
        _ => Err(syn::Error::new_spanned(
            item,
            format!("this attribute goes on a function: {SHAPE}"),
        )),
    };
    let entry = entry.unwrap_or_else(syn::Error::into_compile_error);
    quote!(#item #entry)
}

fn entry(options: TokenStream, function: &ItemFn) -> syn::Result<TokenStream> {
    let Settings { roots, runtime, stack_size, own_logger } = parse(options)?;
    let stack_size = stack_size.map(|it| quote_spanned!(it.span()=> .with_stack_size(#it)));
    let runtime = match runtime {
        Some(path) => quote_spanned!(path.span()=> ::core::option::Option::Some(#path)),
        None => quote!(::core::option::Option::None),
    };
    let signature = &function.sig;
    if let Some(token) = signature.asyncness {
        let message = format!("opening cannot be async, but it may spawn tasks: {SHAPE}");
        return Err(syn::Error::new_spanned(token, message));
    }
    if signature.inputs.len() > 1 || !signature.generics.params.is_empty() {
        let message = format!("this function takes the endpoint, or nothing: {SHAPE}");
        return Err(syn::Error::new_spanned(&signature.ident, message));
    }

    let (ident, span) = (&signature.ident, signature.span());
    let argument = signature.inputs.first().map(|_| quote_spanned!(span=> __endpoint));
    let own_logger = own_logger.map(|it| it.value).unwrap_or_else(|| {
        env::var_os("CARGO_MANIFEST_DIR").is_some_and(|it| logger::may_be_installed(it.as_ref()))
    });
    let install = (!own_logger).then(|| quote!(::ropeway::logs::__install();));
    let opened = quote_spanned!(span=> ::ropeway::__private::Opened::outcome(#ident(#argument)));
    let open = quote_spanned!(span=> |__endpoint| { #install #opened });
    Ok(quote! {
        #[allow(deprecated)]
        const _: () = {
            static __LIBRARY: ::ropeway::__private::Library = ::ropeway::__private::Library::new(
                ::core::env!("CARGO_CRATE_NAME"),
                |__registry| { #roots },
                #open,
                #runtime,
            ) #stack_size;

            #[unsafe(export_name = ::core::concat!(::core::env!("CARGO_CRATE_NAME"), "_ropeway_entry"))]
            extern "C" fn __entry() -> *const ::ropeway::__private::Waist {
                __LIBRARY.waist()
            }
        };
    })
}

struct Settings {
    /// The statements that add the roots.
    roots: TokenStream,
    /// The function that gives the library's own runtime.
    runtime: Option<Path>,
    stack_size: Option<Expr>,
    own_logger: Option<LitBool>,
}

fn parse(options: TokenStream) -> syn::Result<Settings> {
    let (mut roots, mut runtime, mut stack_size, mut own_logger) = (Vec::new(), None, None, None);
    let mut names = BTreeSet::new();
    let parser = syn::meta::parser(|option| {
        if option.path.is_ident("runtime") {
            runtime = Some(option.value()?.parse()?);
            return Ok(());
        }
        if option.path.is_ident("stack_size") {
            stack_size = Some(option.value()?.parse()?);
            return Ok(());
        }
        if option.path.is_ident("own_logger") {
            own_logger = Some(option.value()?.parse()?);
            return Ok(());
        }
        let is_services = option.path.is_ident("services");
        if !is_services && !option.path.is_ident("exports") {
            return Err(option.error(USAGE));
        }
        let list;
        syn::parenthesized!(list in option.input);
        let paths = list.parse_terminated(Path::parse_mod_style, syn::Token![,])?;
        names.extend(paths.iter().filter_map(|it| Some(it.segments.last()?.ident.to_string())));
        roots.extend(paths.iter().map(|path| match is_services {
            true => {
                quote_spanned!(path.span()=> ::ropeway::__private::Registry::service::<dyn #path>)
            }
            false => quote_spanned!(path.span()=> <#path as ::ropeway::__private::Export<_>>::add),
        }));
        Ok(())
    });
    parser.parse2(options).map_err(|error| syn::Error::new(error.span(), USAGE))?;
    if roots.is_empty() {
        return Err(syn::Error::new(
            Span::call_site(),
            format!("this library has no services and no exports; {USAGE}"),
        ));
    }
    if let (Some(_), Some(size)) = (&runtime, &stack_size) {
        let message = "`stack_size` is for Ropeway's runtime: set `thread_stack_size` on your own";
        return Err(syn::Error::new_spanned(size, message));
    }
    let declare = Outline::of_names(names).declare("#[ropeway::library]");
    Ok(Settings {
        roots: quote!(#declare #(#roots(__registry);)*),
        runtime,
        stack_size,
        own_logger,
    })
}
