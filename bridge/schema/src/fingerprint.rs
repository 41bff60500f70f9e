//! Short digests of an API's items, by which `open` tells that bindings match their library.

use crate::{Api, Enum, Method, Record, Service, sort};

impl Api {
    /// One `Name:digest` for each item. Doc comments, deprecations and defaults do not count.
    pub fn fingerprints(&self) -> Vec<String> {
        let services = self.referenced().map(|it| (it.name.clone(), service(it)));
        let functions = self.functions.iter().map(|it| (it.path(), method(&it.method)));
        let records = self.records.iter().map(|it| (it.name.clone(), record(it)));
        let enums = self.enums.iter().chain(&self.errors).map(|it| (it.name.clone(), variants(it)));
        let items = services.chain(functions).chain(records).chain(enums);
        items.map(|(name, shape)| format!("{name}:{:016x}", fnv1a(&shape))).collect()
    }

    /// The names of the items that differ between this API and the one that had `fingerprints`.
    pub fn differences(&self, fingerprints: &[&str]) -> Vec<String> {
        let own = self.fingerprints();
        let own: Vec<&str> = own.iter().map(String::as_str).collect();
        let gone = fingerprints.iter().filter(|it| !own.contains(it));
        let new = own.iter().filter(|it| !fingerprints.contains(it));
        let mut names: Vec<String> =
            gone.chain(new).filter_map(|it| it.split(':').next()).map(String::from).collect();
        sort(&mut names, String::clone);
        names.dedup();
        names
    }
}

fn service(service: &Service) -> String {
    let methods: String = service.methods.iter().map(method).collect();
    format!("{:?}{methods}", (&service.parents, service.main))
}

fn method(it: &Method) -> String {
    let params = Vec::from_iter(it.params.iter().map(|it| (&it.name, &it.ty, it.mark)));
    let outcome = (&it.returns, &it.error, it.fallible, it.has_body);
    format!("{:?}", (&it.name, it.asynchronous, params, outcome))
}

fn record(record: &Record) -> String {
    let fields: Vec<_> = record.fields.iter().map(|it| (&it.name, &it.ty)).collect();
    format!("{:?}", (&record.name, record.flat, record.discriminant, fields))
}

fn variants(item: &Enum) -> String {
    let variants: String = item.variants.iter().map(record).collect();
    format!("{:?}{variants}", (item.is_struct, item.has_text))
}

/// The standard library's hashers may change between Rust releases; this one cannot.
fn fnv1a(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    })
}
