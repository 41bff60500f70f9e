//! Which variant a fake value has, so that filling one in always comes to an end.

use std::collections::BTreeMap;

use ropeway_schema::{Api, Enum, FlowKind, Record, Type};

use crate::names::Problems;

pub struct Zeros<'a> {
    api: &'a Api,
    /// How deep the shallowest value of each struct and enum is.
    depths: BTreeMap<&'a str, usize>,
}

/// The structs and enums that a zero of this type has to hold.
fn need(ty: &Type) -> Vec<&str> {
    match ty {
        Type::Value(name) => vec![name],
        Type::Boxed(_) | Type::Pair(..) | Type::Flow(FlowKind::State, ..) => {
            ty.parts().into_iter().flat_map(need).collect()
        }
        _ => Vec::new(),
    }
}

fn needs(record: &Record) -> impl Iterator<Item = &str> {
    record.fields.iter().flat_map(|it| need(&it.ty))
}

impl<'a> Zeros<'a> {
    pub fn new(api: &'a Api, problems: &Problems) -> Self {
        let records = api.records.iter().map(|it| (&*it.name, std::slice::from_ref(it)));
        let enums = api.enums.iter().chain(&api.errors).map(|it| (&*it.name, &*it.variants));
        let (mut pending, mut depths) = (Vec::from_iter(records.chain(enums)), BTreeMap::new());
        for depth in 0..pending.len() {
            let is_ready = |it: &Record| needs(it).all(|name| depths.contains_key(name));
            let ready = pending.extract_if(.., |(_, shapes)| shapes.iter().any(is_ready));
            depths.extend(Vec::from_iter(ready.map(|(name, _)| (name, depth))));
        }
        for (name, _) in pending {
            problems.add(format!("`{name}` can have no fake, since each value of it is endless"));
        }
        Self { api, depths }
    }

    /// The first variant that does not lead back to its enum, or else does so by a shallower value.
    pub fn variant(&self, item: &'a Enum) -> Option<&'a Record> {
        let depth = self.depths.get(&*item.name)?;
        let ends = |name| {
            self.depths.get(name).is_some_and(|it| it < depth) || !self.leads(name, &item.name)
        };
        item.variants.iter().find(|variant| needs(variant).all(ends))
    }

    fn leads(&self, from: &'a str, to: &str) -> bool {
        let (mut seen, mut pending) = (Vec::new(), vec![from]);
        while let Some(name) = pending.pop() {
            if !seen.contains(&name) {
                seen.push(name);
                pending.extend(self.api.fields_of(name).into_iter().flat_map(|it| need(&it.ty)));
            }
        }
        seen.contains(&to)
    }
}

#[cfg(test)]
mod tests {
    use ropeway_schema::Field;

    use super::*;
    use crate::Language;

    /// Each variant is named for the enum that it holds, unless it is `End`.
    fn enums(items: &[(&str, &[&str])]) -> Api {
        let variant = |name: &&str| {
            let ty = Type::Boxed(Type::Value((*name).into()).into());
            let (doc, deprecated) = (String::new(), None);
            let field = Field { name: "value".into(), doc, deprecated, ty, default: None };
            let fields = Vec::from_iter((*name != "End").then_some(field));
            Record { name: (*name).into(), positional: true, fields, ..Record::default() }
        };
        let enums = items.iter().map(|(name, variants)| Enum {
            name: (*name).into(),
            doc: String::new(),
            variants: variants.iter().map(variant).collect(),
            ..Enum::default()
        });
        Api { enums: enums.collect(), ..Api::default() }
    }

    #[test]
    fn a_variant_is_passed_over_only_if_it_could_go_on_for_ever() {
        let api = enums(&[
            ("Outer", &["Ping", "End"]),
            ("Ping", &["Pong", "End"]),
            ("Pong", &["Pong", "Ping"]),
        ]);
        let zeros = Zeros::new(&api, &Problems::new(Language::Swift));
        let chosen = api.enums.iter().map(|it| &*zeros.variant(it).unwrap().name);
        assert_eq!(Vec::from_iter(chosen), ["Ping", "End", "Ping"]);
    }

    #[test]
    fn a_type_with_no_end_is_named() {
        let (api, problems) = (enums(&[("Loop", &["Loop"])]), Problems::new(Language::Swift));
        Zeros::new(&api, &problems);
        assert!(problems.or(()).unwrap_err().to_string().starts_with("`Loop` can have no fake"));
    }
}
