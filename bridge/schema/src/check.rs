//! The checks that need the whole API, which no single macro sees.

use crate::{Api, Mark, Type};

impl Api {
    /// What is wrong with this API, one sentence for each problem.
    pub fn problems(&self) -> Vec<String> {
        let mut problems = Vec::new();
        for (owner, method) in self.methods() {
            let path = owner.iter().map(|it| format!("{it}.")).collect::<String>() + &method.name;
            if method.property && method.returns.is_none() {
                problems.push(format!("the property `{path}` has no value: return one"));
            }
            for param in &method.params {
                if param.mark != Mark::Lent && !self.reaches(&param.ty, Type::takes_mark) {
                    problems.push(format!(
                        "`{}` of `{path}` holds no service or flow: remove its mark",
                        param.name
                    ));
                }
            }
        }
        for pair in self.functions.windows(2).filter(|it| it[0].path() == it[1].path()) {
            problems.push(format!("two functions are called `{}`: rename one", pair[0].path()));
        }
        for error in &self.errors {
            for field in error.fields().filter(|it| self.reaches(&it.ty, Type::takes_mark)) {
                problems.push(format!(
                    "`{}` of the error `{}` holds a service or flow: return it in a value instead",
                    field.name, error.name
                ));
            }
        }
        for owner in self.functions.iter().flat_map(|it| &it.owner) {
            let problem = format!(
                "`{owner}` is marked `#[ropeway(uniffi)]`, so its class is UniFFI's: export its \
                 methods and traits through UniFFI"
            );
            if self.uniffi_values.contains(owner) && !problems.contains(&problem) {
                problems.push(problem);
            }
        }
        for name in &self.uniffi_values {
            for field in self.fields_of(name) {
                let is_ours = |ty: &Type| match ty {
                    Type::Value(inner) => !self.uniffi_values.contains(inner),
                    other => other.is_reference(),
                };
                if self.reaches(&field.ty, is_ours) {
                    problems.push(format!(
                        "`{name}` is marked `#[ropeway(uniffi)]`, so the types in its field `{}` \
                         must be too",
                        field.name
                    ));
                }
            }
        }
        problems
    }
}
