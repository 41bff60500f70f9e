//! Doc comments, as one language's readers need them: with its own links, and with what a signature
//! cannot say of errors and lifetimes.

mod links;

use ropeway_schema::{Api, Mark, Method, Type};

use crate::names::{camel, snake};
use crate::{Language, Options};

/// A copy of `api` whose doc comments are for `language`.
pub fn translate(api: &Api, language: Language, options: &Options) -> Api {
    let (mut copy, docs) = (api.clone(), Docs { api, language, options });
    let link = |owner: Option<&str>, doc: &mut String| *doc = links::convert(&docs, owner, doc);
    let method = |owner: Option<&str>, method: &mut Method| {
        link(owner, &mut method.doc);
        let parts =
            [&[method.doc.clone()][..], &docs.remarks(method), &[docs.tags(method).join("\n")]]
                .concat();
        method.doc = Vec::from_iter(parts.into_iter().filter(|it| !it.is_empty())).join("\n\n");
    };
    for service in copy.services.iter_mut().chain(&mut copy.objects) {
        link(Some(&service.name), &mut service.doc);
        service.methods.iter_mut().for_each(|it| method(Some(&service.name), it));
    }
    copy.functions.iter_mut().for_each(|it| method(it.owner.as_deref(), &mut it.method));
    let mut records = Vec::from_iter(copy.records.iter_mut().map(|it| (it.name.clone(), it)));
    for item in copy.enums.iter_mut().chain(&mut copy.errors) {
        link(Some(&item.name), &mut item.doc);
        records.extend(item.variants.iter_mut().map(|it| (item.name.clone(), it)));
    }
    for (owner, record) in records {
        link(Some(&owner), &mut record.doc);
        record.fields.iter_mut().for_each(|it| link(Some(&owner), &mut it.doc));
    }
    copy
}

struct Docs<'a> {
    api: &'a Api,
    language: Language,
    options: &'a Options,
}

impl Docs<'_> {
    /// Paragraphs.
    fn remarks(&self, method: &Method) -> Vec<String> {
        let mut remarks = Vec::new();
        if let Some(Type::Flow(_, _, Some(error))) = &method.returns {
            remarks.push(format!("The flow can fail with {}.", links::to_type(self, error)));
        }
        if method.falls_back {
            remarks
                .push("It never fails its caller: a failure is an event at the endpoint.".into());
        }
        if method.has_body {
            remarks.push(
                "It has a default body in Rust, which runs if an implementation leaves it out."
                    .into(),
            );
        }
        remarks
    }

    /// Lines on the parameters and the errors, in the form that the language's tools read.
    fn tags(&self, method: &Method) -> Vec<String> {
        let marked = method.inputs().iter().filter(|it| self.api.reaches(&it.ty, Type::takes_mark));
        let params = marked.map(|param| {
            let lifetime = match param.mark {
                Mark::Lent => "lent: it is closed when this call ends",
                Mark::Scoped => "scoped: it stays open until the receiver lets go of it, or the caller's scope closes",
                Mark::Escaping => "escaping: it stays open until the receiver lets go of it",
            };
            match self.language {
                Language::Kotlin | Language::TypeScript => format!("@param {} is {lifetime}.", camel(&param.name)),
                Language::Swift => format!("- Parameter {}: Is {lifetime}.", camel(&param.name)),
                Language::C => format!("`{}` is {lifetime}.", snake(&param.name)),
            }
        });
        params.chain(self.failure(method)).collect()
    }

    fn failure(&self, method: &Method) -> Option<String> {
        let Some(error) = &method.error else {
            let is_plain = !method.fallible && !method.falls_back && !method.asynchronous;
            let reason = self
                .options
                .swift_refusal(self.api, method)
                .filter(|_| is_plain && self.language == Language::Swift);
            return reason.map(|it| format!("- Throws: `RopewayError`, because {it}."));
        };
        let link = links::to_type(self, error);
        Some(match self.language {
            Language::Kotlin => format!(
                "@throws {} if the call fails with its declared error.",
                link.trim_matches(['[', ']'])
            ),
            Language::Swift => {
                format!("- Throws: {link}, or `RopewayError` if the call itself fails.")
            }
            Language::C => {
                format!("It can fail with `ROPEWAY_DECLARED`, and the error is then a {link}.")
            }
            Language::TypeScript => format!("@throws `errors.{error}`"),
        })
    }
}
