//! Writes a method's checks, its descriptions, and the code that decodes its arguments and calls it.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Ident, Type, parse_quote_spanned};

use super::parse::{Mark, Method, Param, Passing, argument, bare};
use crate::options::{Options, Variant};
use crate::syntax::{notes, refuse};

/// As they are written. The schema decides what a host sends with no frame, but only at run time.
const SCALARS: &str = "bool i8 i16 i32 i64 isize u8 u16 u32 u64 usize f32 f64";

impl Param<'_> {
    /// The value type that it is encoded as.
    fn owned(&self) -> Type {
        let span = self.ty.span();
        match self.passing {
            Passing::Owned => self.ty.clone(),
            Passing::Lent(service) => parse_quote_spanned!(span=> ::std::sync::Arc<#service>),
            Passing::Str => parse_quote_spanned!(span=> ::std::string::String),
            Passing::Bytes => parse_quote_spanned!(span=> ::std::vec::Vec<::core::primitive::u8>),
            Passing::Borrowed(inner) => {
                parse_quote_spanned!(inner.span()=> <#inner as ::ropeway::__private::Borrowed<_>>::Owned)
            }
            Passing::Optional(inner) => {
                parse_quote_spanned!(inner.span()=> ::core::option::Option<<#inner as ::ropeway::__private::Borrowed<_>>::Owned>)
            }
        }
    }

    /// An item of `Value`, for what it is encoded as.
    fn value(&self, item: TokenStream) -> TokenStream {
        match self.passing {
            Passing::Borrowed(inner) => {
                quote_spanned!(inner.span()=> <#inner as ::ropeway::__private::Borrowed<_>>::#item)
            }
            _ => self.options.value(&self.owned(), item),
        }
    }

    /// `outcome?`, with an error that names this parameter.
    pub fn placed(&self, outcome: TokenStream) -> TokenStream {
        let place = format!("the parameter `{}`", self.options.name(self.ident));
        quote!(::ropeway::__private::at(#outcome, #place)?)
    }

    fn mark(&self) -> TokenStream {
        match self.mark {
            Mark::Lent => quote!(__rw::schema::Mark::Lent),
            Mark::Scoped => quote!(__rw::schema::Mark::Scoped),
            Mark::Escaping => quote!(__rw::schema::Mark::Escaping),
        }
    }
}

/// How a method's result is encoded.
pub struct Wire {
    ty: Type,
    /// The function from the result to `ty`.
    wrap: TokenStream,
    /// For a service: the function back. It leaves a `Result` around a result that has none.
    pub unwrap: TokenStream,
}

impl Method<'_> {
    pub fn name(&self) -> String {
        self.options.name(&self.signature.ident)
    }

    pub fn is_async(&self) -> bool {
        self.signature.asyncness.is_some()
    }

    pub fn bindings(&self) -> Vec<Ident> {
        (0..self.params.len()).map(|i| format_ident!("__argument{i}")).collect()
    }

    pub fn wire(&self) -> Wire {
        let (mut ty, span) = (self.returns.clone(), self.returns.span());
        let (mut wrap, mut unwrap) = (quote!(__reply), quote!(::core::convert::identity));
        if let Some(inner) = self.borrowed() {
            ty = parse_quote_spanned!(span=> <#inner as ::std::borrow::ToOwned>::Owned);
            let copy = quote_spanned!(span=> <#inner as ::std::borrow::ToOwned>::to_owned);
            if let Type::Reference(_) = bare(&self.returns) {
                wrap = quote!(#copy(#wrap));
            } else {
                ty = parse_quote_spanned!(span=> ::core::option::Option<#ty>);
                wrap = quote!(::core::option::Option::map(#wrap, #copy));
            }
        }
        if let Some(with) = &self.options.with {
            let converted = quote_spanned!(with.span()=> <#ty as __rw::Converted<#with, _>>);
            ty = parse_quote_spanned!(with.span()=> #converted::Wire);
            wrap = quote!(#converted::wrap(#wrap));
            unwrap = quote!(#converted::unwrap);
        }
        if self.falls_back() {
            ty = parse_quote_spanned!(span=> ::ropeway::Result<#ty>);
            wrap = quote!(::ropeway::Result::Ok(#wrap));
            unwrap = quote!((|__wire: #ty| __wire.map(#unwrap)));
        }
        Wire { ty, wrap, unwrap }
    }

    /// An item of `Reply` or `Outcome`, for what its result is encoded as.
    pub fn reply(&self, item: TokenStream) -> TokenStream {
        let Wire { ty, .. } = self.wire();
        match self.is_export {
            true => quote_spanned!(ty.span()=> <#ty as __rw::Outcome<_>>::#item),
            false => quote_spanned!(ty.span()=> <#ty as __rw::Reply<_>>::#item),
        }
    }

    /// Checks each parameter's mark against its type. They are constants, and so see through aliases.
    pub fn checks(&self) -> TokenStream {
        let owned = |it: &&Param<'_>| {
            matches!(it.passing, Passing::Owned | Passing::Borrowed(_) | Passing::Optional(_))
        };
        self.params.iter().filter(owned).map(|param| self.check(param)).collect()
    }

    fn check(&self, param: &Param<'_>) -> TokenStream {
        let (name, shape) = (param.ident, param.value(quote!(SHAPE)));
        let refuse = |condition, message: String| refuse(param.ty, condition, &message);
        if param.mark != Mark::Lent {
            return refuse(
                quote!(::core::matches!(#shape, __rw::Shape::Plain | __rw::Shape::Object)),
                format!("`{name}` holds no service or flow: remove its mark"),
            );
        }
        let returned = self.reply(quote!(SHAPE));
        let bare_service = refuse(
            quote!(::core::matches!(#shape, __rw::Shape::Service)),
            format!(
                "say how long `{name}` stays open: `{name}: Lent<'_, dyn T>` for this call, \
                 `#[scoped] {name}: Arc<dyn T>` until the caller's scope closes, or \
                 `#[escaping] {name}: Arc<dyn T>` until you close it"
            ),
        );
        let lent_flow = refuse(
            quote!(::core::matches!((#shape, #returned), (__rw::Shape::Flow, __rw::Shape::Flow))),
            format!(
                "`{name}` would close when this method returns, before the returned flow reads it: \
                 mark it `#[scoped]` or `#[escaping]`"
            ),
        );
        quote!(#bare_service #lent_flow)
    }

    /// An expression for each parameter's `ParamInfo`.
    pub fn param_infos(&self) -> Vec<TokenStream> {
        let infos = self.params.iter().map(|param| {
            let (name, mark) = (param.options.name(param.ident), param.mark());
            let is_borrowed = matches!(param.passing, Passing::Lent(_));
            quote!(__rw::ParamInfo { name: #name, mark: #mark, is_borrowed: #is_borrowed })
        });
        infos.collect()
    }

    /// An expression for its `MethodInfo`, given those for the other `fields`.
    pub fn info(&self, fields: TokenStream) -> TokenStream {
        let (name, background) = (self.name(), self.options.background.is_some());
        quote!(__rw::MethodInfo {
            #fields,
            name: #name,
            background: #background,
            selector_hint: ::core::sync::atomic::AtomicU32::new(0),
        })
    }

    /// An expression for the schema's method. `inherited` are the options of its trait or block.
    pub fn describe(&self, inherited: &Options) -> TokenStream {
        let params = self.params.iter().map(|param @ Param { options, .. }| {
            let (name, mark) = (options.name(param.ident), param.mark());
            let (describe, default) = (param.value(quote!(describe)), options.describe_default(&name, &param.owned()));
            quote!(__rw::schema::Param { name: ::ropeway::__private::text(#name), ty: #describe(__registry), mark: #mark, default: #default })
        });
        let (options, asynchronous) = (&self.options, self.is_async());
        let (name, notes) = (self.name(), notes(self.attributes));
        let property = options.property.is_some() && self.sets().is_none();
        let (background, sets) = (options.background.is_some(), self.sets().into_iter());
        let suffix = |own: &Option<Variant>, inherited: &Option<Variant>| {
            let setting = own.as_ref().or(inherited.as_ref()).filter(|_| asynchronous);
            match setting.and_then(|it| it.suffix.as_ref()) {
                Some(suffix) => {
                    quote!(::core::option::Option::Some(::ropeway::__private::text(#suffix)))
                }
                None => quote!(::core::option::Option::None),
            }
        };
        let callback = suffix(&options.callback, &inherited.callback);
        let blocking = suffix(&options.blocking, &inherited.blocking);
        let falls_back = self.falls_back();
        let fallible =
            if self.is_export { self.reply(quote!(IS_FALLIBLE)) } else { quote!(!#falls_back) };
        let fallback = options.encoded(options.or.as_ref(), &name, &self.returns);
        let describe = self.reply(quote!(describe));
        quote!({
            let (__returns, __error) = #describe(__registry);
            __rw::schema::Method {
                name: ::ropeway::__private::text(#name),
                #notes,
                asynchronous: #asynchronous,
                background: #background,
                property: #property,
                #(sets: ::core::option::Option::Some(::ropeway::__private::text(#sets)),)*
                callback: #callback,
                blocking: #blocking,
                params: ::std::vec![#(#params),*],
                returns: __returns,
                error: __error,
                fallible: #fallible,
                falls_back: #falls_back,
                fallback: #fallback,
                ..::core::default::Default::default()
            }
        })
    }

    /// A block that decodes the arguments, and gives them to `callee` after `receiver`. That may use
    /// `__this`, which the expression `this` makes before the rest is read.
    pub fn dispatch(
        &self,
        this: TokenStream,
        callee: TokenStream,
        receiver: Option<TokenStream>,
    ) -> TokenStream {
        let write = self.reply(quote!(write));
        self.call((this, callee, receiver), |reply| quote!(#write(#reply, __link, __frame)))
    }

    /// As `dispatch`, where `answer` says what becomes of a synchronous method's reply.
    fn call(
        &self,
        (this, callee, receiver): (TokenStream, TokenStream, Option<TokenStream>),
        answer: impl FnOnce(TokenStream) -> TokenStream,
    ) -> TokenStream {
        let (is_async, bindings) = (self.is_async(), self.bindings());
        // A future outlives the frame, so only a synchronous method can borrow from it.
        let decode = self.params.iter().map(|param| {
            param.placed(match param.passing {
                Passing::Str if !is_async => quote!(__reader.str()),
                Passing::Bytes if !is_async => quote!(__reader.bytes()),
                Passing::Lent(service) if !is_async => {
                    quote_spanned!(param.ty.span()=> ::ropeway::__private::Loan::<#service>::decode(__reader))
                }
                Passing::Owned => {
                    let decode = param.options.codec(param.ty, quote!(decode));
                    quote!(#decode(__reader))
                }
                _ => {
                    let decode = param.value(quote!(decode));
                    quote!(#decode(__reader))
                }
            })
        });
        let arguments = self.params.iter().zip(&bindings).map(|(param, it)| match param.passing {
            Passing::Lent(_) if is_async => quote!(::ropeway::Lent::new(&#it)),
            Passing::Lent(_) => quote!(__rw::Loan::lend(&#it)),
            Passing::Str | Passing::Bytes if is_async => quote!(&#it),
            Passing::Borrowed(_) => {
                let borrow = param.value(quote!(borrow));
                quote!(#borrow(&#it))
            }
            Passing::Optional(inner) => {
                quote!(::core::option::Option::as_ref(&#it).map(<#inner as __rw::Borrowed<_>>::borrow))
            }
            _ => quote!(#it),
        });
        let arguments = receiver.into_iter().chain(arguments);
        let (call, Wire { wrap, .. }) = (quote!(#callee(#(#arguments),*)), self.wire());
        let answer = if is_async {
            let answer = self.reply(quote!(answer));
            let future = {
                let body = quote!(let __reply = #call.await; #wrap);
                quote_spanned!(self.signature.ident.span()=> async move { #body })
            };
            match self.options.background {
                Some(_) => {
                    quote!(::ropeway::Result::Ok(__rw::Answer::later(move || #answer(#future))))
                }
                None => quote!(::ropeway::Result::Ok(#answer(#future))),
            }
        } else {
            let answer = answer(wrap);
            quote!({ let __reply = #call; #answer })
        };
        quote!({
            let (__this, #(#bindings,)*) =
                __reader.whole(|__reader| ::ropeway::Result::Ok((#this, #(#decode,)*)))?;
            #answer
        })
    }

    /// An expression for the code that does as `dispatch` with no frame, if the method is of scalars.
    /// That is only quicker, so it does no harm that an alias is missed.
    pub fn scalars(
        &self,
        this: TokenStream,
        callee: TokenStream,
        receiver: Option<TokenStream>,
    ) -> TokenStream {
        if !self.is_of_scalars() {
            return quote!(::core::option::Option::None);
        }
        let word = self.reply(quote!(word));
        let call = self.call((this, callee, receiver), |reply| quote!(#word(#reply, __link)));
        quote!(::core::option::Option::Some(|__target, __link, __payload| {
            __rw::in_registers(__payload, #[inline(always)] |__reader| #call)
        }))
    }

    /// Whether it is synchronous, and is written with no types but numbers, `bool`s and `()`.
    fn is_of_scalars(&self) -> bool {
        let is_scalar = |ty: &Type| match bare(ty) {
            Type::Path(path) => SCALARS.split(' ').any(|it| path.path.is_ident(it)),
            Type::Tuple(tuple) => tuple.elems.is_empty(),
            _ => false,
        };
        let returns = argument(&self.returns, "Result").unwrap_or(&self.returns);
        !self.is_async() && is_scalar(returns) && self.params.iter().all(|it| is_scalar(it.ty))
    }

    /// An expression for the `Code` that runs `dispatch`, where the call's target is `__target`.
    pub fn code(&self, dispatch: &TokenStream) -> TokenStream {
        match self.is_async() {
            true => quote!(__rw::Code::Start(|__target, __reader| #dispatch)),
            false => quote!(__rw::Code::Call(|__target, __link, __reader, __frame| #dispatch)),
        }
    }
}
