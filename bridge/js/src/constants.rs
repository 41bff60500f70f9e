//! The values that are part of the API itself: defaults and discriminants.

use ropeway::{Error, Result};
use ropeway_core::Reader;
use rquickjs::{Object, Value};

use crate::realm::Cx;

impl<'js> Cx<'js> {
    /// A new object with those fields of the struct `name` that have defaults.
    pub fn defaults(&self, name: &str) -> Result<Object<'js>> {
        let unknown = || Error::invalid(format!("scripts know no struct `{name}`"));
        let record = self.plan.schema.api.record(name).ok_or_else(unknown)?;
        let object = self.ok(Object::new(self.ctx.clone()))?;
        for field in &record.fields {
            let Some(encoded) = &field.default else { continue };
            let value = self.decode(&field.ty, &mut Reader::new(None, encoded, &[]));
            let placed = |error: Error| error.at(&format!("`{name}.{}`", field.name));
            self.ok(object.set(&*field.name, value.map_err(placed)?))?;
        }
        Ok(object)
    }

    /// The number of a variant of the enum `name`, as the type of its `repr`.
    pub fn discriminant(&self, name: &str, variant: &str) -> Result<Value<'js>> {
        let found = self.plan.schema.api.variants(name).and_then(|item| {
            let number = item.variants.iter().find(|it| it.name == variant)?.discriminant;
            item.repr.as_ref().zip(number)
        });
        let unknown =
            || Error::invalid(format!("scripts know no discriminant of {variant:?} in `{name}`"));
        let (repr, number) = found.ok_or_else(unknown)?;
        // It fits its type, whose encoding is then the first of these bytes.
        self.decode(repr, &mut Reader::new(None, &number.to_le_bytes(), &[]))
    }
}
