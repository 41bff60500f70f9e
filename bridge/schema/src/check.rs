//! The checks that need the whole API, which no single macro sees.

use crate::{Api, Mark, Method, Service, Type};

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
        self.referenced().for_each(|it| self.check_members(it, &mut problems));
        for function in self.functions.iter().filter(|it| it.method.sets.is_some()) {
            problems.push(format!(
                "`{}` cannot be a setter, since a value is a copy: return the changed value",
                function.path()
            ));
        }
        if self.mentioned().any(nests_options) {
            problems.push(
                "a type that is converted to an `Option` stands in another `Option`, and the hosts \
                 have one null: convert it to an enum"
                    .into(),
            );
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

    fn check_members(&self, service: &Service, problems: &mut Vec<String>) {
        let Service { name, methods, main, .. } = service;
        for parent in self.lineage(service).iter().filter(|it| it.main != *main) {
            problems.push(format!(
                "`{name}` extends `{}`, and only one of them is `main`: mark both, or neither",
                parent.name
            ));
        }
        for method in methods {
            let has_result = method.returns.is_some() || method.error.is_some();
            if *main && !method.asynchronous && has_result {
                problems.push(format!(
                    "`{name}.{}` is queued for the main thread, so its caller cannot get a result or \
                     a declared error: make it an `async fn`",
                    method.name
                ));
            }
            let Some(property) = &method.sets else { continue };
            let is_getter = |it: &Method| {
                let ty = method.params.first().map(|it| &it.ty);
                it.property && it.name == *property && it.returns.as_ref() == ty
            };
            if method.returns.is_some() || !methods.iter().any(is_getter) {
                problems.push(format!(
                    "`{name}.{}` is a setter, so it must give nothing, and take what the property \
                     `{property}` of `{name}` gives",
                    method.name
                ));
            }
        }
    }
}

fn nests_options(ty: &Type) -> bool {
    fn is_option(ty: &Type) -> bool {
        matches!(ty, Type::Optional(_)) || matches!(ty, Type::Boxed(inner) if is_option(inner))
    }

    matches!(ty, Type::Optional(inner) if is_option(inner))
        || ty.parts().into_iter().any(nests_options)
}
