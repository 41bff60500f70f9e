//! Async methods, which `async_trait` turns into ones that return a boxed future.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{
    Block, Expr, GenericArgument, ImplItem, Item, Path, PathArguments, ReturnType, Signature, Stmt,
    TraitItem, Type, parse_quote_spanned,
};

/// Has `async_trait` rewrite a trait or an impl, and then [`qualify`].
pub fn boxed(item: impl ToTokens) -> TokenStream {
    quote!(#[::ropeway::__private::async_trait] #[::ropeway::__private::after_async_trait] #item)
}

/// Gives its whole path to each `Box` that `async_trait` wrote, since the user's module may have
/// another of that name, or none.
pub fn qualify(mut item: Item) -> TokenStream {
    match &mut item {
        Item::Trait(item) => item.items.iter_mut().for_each(|member| {
            if let TraitItem::Fn(it) = member {
                method(&mut it.sig, it.default.as_mut());
            }
        }),
        Item::Impl(item) => item.items.iter_mut().for_each(|member| {
            if let ImplItem::Fn(it) = member {
                method(&mut it.sig, Some(&mut it.block));
            }
        }),
        _ => {}
    }
    item.into_token_stream()
}

fn method(signature: &mut Signature, body: Option<&mut Block>) {
    if signature.generics.lifetimes().all(|it| it.lifetime.ident != "async_trait") {
        return;
    }
    if let ReturnType::Type(_, returns) = &mut signature.output
        && let Type::Path(pin) = &mut **returns
        && let Some(last) = pin.path.segments.last_mut()
        && let PathArguments::AngleBracketed(arguments) = &mut last.arguments
        && let Some(GenericArgument::Type(Type::Path(pinned))) = arguments.args.first_mut()
    {
        in_std(&mut pinned.path);
    }
    if let Some([Stmt::Expr(Expr::Call(call), None)]) = body.map(|it| &mut it.stmts[..])
        && let Expr::Path(function) = &mut *call.func
    {
        in_std(&mut function.path);
    }
}

fn in_std(path: &mut Path) {
    if let Some(first) = path.segments.first().filter(|it| it.ident == "Box") {
        *path = parse_quote_spanned!(first.ident.span()=> ::std::boxed::#path);
    }
}
