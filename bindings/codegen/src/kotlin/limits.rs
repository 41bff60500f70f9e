//! What is too large for the JVM however `split` spreads it, which stops generation.
//!
//! The sizes of code and the counts of constants are estimates of what Kotlin's compiler writes.

use ropeway_schema::{Api, Literal, Method, Type};

use super::{java, split};
use crate::exports;
use crate::names::{Problems, origin};

/// A JVM method has 255 slots for its parameters. The rest are for its receiver, a scope, a callback
/// or a continuation, and the masks and the marker that Kotlin adds for default arguments.
const MOST_SLOTS: usize = 240;

/// What a method may spend on its parameters, of its 65,535 bytes.
const MOST_CODE: usize = 60_000;

const MOST_CONSTANTS: usize = 65_000;

/// Each is a branch of `dispatch`.
const MOST_SERVICE_METHODS: usize = 3000;

/// An enum class makes all its entries in one method: so many, or fewer if they have an argument.
const MOST_ENTRIES: [usize; 2] = [4000, 3200];

/// A sealed type has four constants for each of its classes.
const MOST_CLASSES: usize = 15_000;

/// Whether the API fits. If not, `problems` says why.
pub fn fits(api: &Api, problems: &Problems) -> bool {
    let mut limits = Limits { api, exceeded: Vec::new() };
    for record in &api.records {
        limits.parameters(&record.name, record.fields.iter().map(|it| (&it.ty, &it.default)));
    }
    for item in api.enums.iter().chain(&api.errors) {
        let most = match item.is_plain() && api.error(&item.name).is_none() {
            true => MOST_ENTRIES[usize::from(item.repr.is_some())],
            false => MOST_CLASSES,
        };
        limits.at_most(&item.name, (item.variants.len(), most), "variants", "split the enum");
        for variant in &item.variants {
            let name = match item.is_struct {
                true => item.name.clone(),
                false => format!("{}.{}", item.name, variant.name),
            };
            limits.parameters(&name, variant.fields.iter().map(|it| (&it.ty, &it.default)));
        }
    }
    for service in &api.services {
        let methods = Vec::from_iter(api.selectors(service).into_iter().map(|it| it.1));
        methods.iter().for_each(|it| limits.method(&origin(api, service, it), it));
        let count = (methods.len(), MOST_SERVICE_METHODS);
        limits.at_most(&service.name, count, "methods", "split the service");
        limits.class(&service.name, methods.into_iter().map(service_constants).sum());
    }
    for owner in exports::owners(api) {
        let exports = exports::of(api, owner);
        exports.iter().for_each(|it| limits.method(&it.origin(), it.method));
        let class = owner.map_or_else(|| super::types::functions_name(api), String::from);
        limits.class(&class, exports.iter().map(|it| export_constants(it.method)).sum());
    }
    let fits = limits.exceeded.is_empty();
    limits.exceeded.into_iter().for_each(|it| problems.add(it));
    fits
}

struct Limits<'a> {
    api: &'a Api,
    exceeded: Vec<String>,
}

impl Limits<'_> {
    fn at_most(&mut self, item: &str, (count, most): (usize, usize), what: &str, advice: &str) {
        if count > most {
            self.exceeded.push(format!(
                "`{item}` has {count} {what}, and the JVM has room for {most}: {advice}"
            ));
        }
    }

    fn class(&mut self, name: &str, constants: usize) {
        let advice = "move some of its methods or functions to another type";
        self.at_most(name, (constants, MOST_CONSTANTS), "constants by estimate", advice);
    }

    fn method(&mut self, name: &str, method: &Method) {
        self.parameters(name, method.params.iter().map(|it| (&it.ty, &it.default)));
        // A proxy has the code for it twice.
        let size =
            method.returns.as_ref().map_or(0, |ty| 2 * self.default_size(ty, &method.fallback));
        let advice = "give it a smaller `or`";
        self.at_most(name, (size, MOST_CODE), "bytes of code for its fallback", advice);
    }

    /// Those of a method or a constructor, each with its default.
    fn parameters<'a>(
        &mut self,
        name: &str,
        parameters: impl Iterator<Item = (&'a Type, &'a Option<Vec<u8>>)>,
    ) {
        let (mut taken, mut defaults, mut conversions) = (0, 0, 0);
        for (ty, default) in parameters {
            taken += slots(ty);
            defaults += self.default_size(ty, default);
            conversions += java::conversion_size(ty);
        }
        let (advice, smaller) = ("group them in structs", "give it smaller defaults");
        let what = "fields or parameters, where a 64-bit number counts as two";
        self.at_most(name, (taken, MOST_SLOTS), what, advice);
        self.at_most(name, (defaults, MOST_CODE), "bytes of code for its defaults", smaller);
        let what = "bytes of code to convert its fields or parameters for Java";
        self.at_most(name, (conversions, MOST_CODE), what, advice);
    }

    fn default_size(&self, ty: &Type, encoded: &Option<Vec<u8>>) -> usize {
        encoded.as_ref().and_then(|it| self.api.literal(ty, it)).map_or(0, |it| literal_size(&it))
    }
}

fn slots(ty: &Type) -> usize {
    match ty {
        Type::Boxed(inner) => slots(inner),
        Type::I64 | Type::U64 | Type::Isize | Type::Usize | Type::F64 => 2,
        _ => 1,
    }
}

/// The bytes of code that make it. Kotlin cuts a long string into constants that fit.
fn literal_size(literal: &Literal<'_>) -> usize {
    match literal {
        Literal::String(_) => 3,
        Literal::Bool(_) | Literal::Integer(_) | Literal::Float(_) => 6,
        Literal::Seconds(..) => 16,
        Literal::Bytes(bytes) => 6 + 7 * bytes.len(),
        Literal::Items(items) => 10 + items.iter().map(|it| 6 + literal_size(it)).sum::<usize>(),
        Literal::Fields(_, _, fields) => 7 + fields.iter().map(literal_size).sum::<usize>(),
    }
}

/// What a method adds to the largest class of a service, which is its adapter or its interface.
fn service_constants(method: &Method) -> usize {
    fn lambdas(ty: &Type) -> usize {
        // That of a collection is inline, and leaves only its name.
        let each = if ty.is_reference() { 8 } else { 2 };
        ty.parts().into_iter().map(|it| each + lambdas(it)).sum()
    }

    let params = || method.params.iter().map(|it| &it.ty);
    let apart = if split::is_large(params()) { 6 * method.params.len() } else { 0 };
    let adapter = if method.asynchronous { 20 } else { 12 }
        + apart
        + params().chain(&method.returns).map(lambdas).sum::<usize>();
    adapter.max(export_constants(method))
}

/// What it adds to the class that declares it, with its other forms.
fn export_constants(method: &Method) -> usize {
    let defaults = method.params.iter().filter(|it| it.default.is_some()).count();
    let forms = 1 + defaults + method.callback.iter().chain(&method.blocking).count();
    3 + method.params.len() + forms * if method.asynchronous { 8 } else { 2 }
}
