//! `#[library(services(...))]`.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::parse::Parser;
use syn::spanned::Spanned;
use syn::{Item, ItemFn, Path};

use crate::syntax::Errors;

const USAGE: &str = "list the root services: `#[ropeway::library(services(MyService))]`";
const SHAPE: &str = "write `fn open(endpoint: &ropeway::Endpoint) -> anyhow::Result<()>`";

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
    let (services, runtime) = parse(options)?;
    let runtime = match runtime {
        Some(path) => quote_spanned!(path.span()=> ::core::option::Option::Some(#path)),
        None => quote!(::core::option::Option::None),
    };
    let signature = &function.sig;
    let mut errors = Errors::default();
    if let Some(token) = signature.asyncness {
        errors.add(token, format!("opening cannot be async, but it may spawn tasks: {SHAPE}"));
    }
    if signature.inputs.len() != 1 || !signature.generics.params.is_empty() {
        errors.add(&signature.ident, format!("this function takes the endpoint alone: {SHAPE}"));
    }
    if matches!(signature.output, syn::ReturnType::Default) {
        errors.add(&signature.ident, format!("this function returns a `Result`: {SHAPE}"));
    }

    let ident = &signature.ident;
    let open = quote_spanned!(signature.span()=> |__endpoint| ::ropeway::__private::opened(#ident(__endpoint)));
    let roots = services.iter().map(|path| quote_spanned!(path.span()=> service::<dyn #path>));
    errors.or(quote! {
        const _: () = {
            static __LIBRARY: ::ropeway::__private::Library = ::ropeway::__private::Library::new(
                ::core::env!("CARGO_CRATE_NAME"),
                |__registry| { #(__registry.#roots();)* },
                #open,
                #runtime,
            );

            #[unsafe(export_name = ::core::concat!(::core::env!("CARGO_CRATE_NAME"), "_ropeway_entry"))]
            extern "C" fn __entry() -> *const ::ropeway::__private::Waist {
                __LIBRARY.waist()
            }
        };
    })
}

/// The root services, and the function that gives the library's own runtime.
fn parse(options: TokenStream) -> syn::Result<(Vec<Path>, Option<Path>)> {
    let (mut services, mut runtime) = (Vec::new(), None);
    let parser = syn::meta::parser(|option| {
        if option.path.is_ident("runtime") {
            runtime = Some(option.value()?.parse()?);
            return Ok(());
        }
        if !option.path.is_ident("services") {
            return Err(option.error(USAGE));
        }
        let list;
        syn::parenthesized!(list in option.input);
        services.extend(list.parse_terminated(Path::parse_mod_style, syn::Token![,])?);
        Ok(())
    });
    parser.parse2(options).map_err(|error| syn::Error::new(error.span(), USAGE))?;
    if services.is_empty() {
        let message = format!("this library has no services; {USAGE}");
        return Err(syn::Error::new(proc_macro2::Span::call_site(), message));
    }
    Ok((services, runtime))
}
