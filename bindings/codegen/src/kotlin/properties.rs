//! Properties: how a setter finds its getter, and what the JVM calls each.

use ropeway_schema::{Api, Method};

use crate::names::camel;

/// The setter of a getter, or the getter of a setter.
pub fn partner<'a>(api: &'a Api, method: &Method) -> Option<&'a Method> {
    if !method.property && method.sets.is_none() {
        return None;
    }
    api.declarer(method)?.methods.iter().find(|it| sets(it, method) || sets(method, it))
}

fn sets(setter: &Method, getter: &Method) -> bool {
    getter.property && setter.sets.as_ref() == Some(&getter.name)
}

/// The items in their order, but with each setter right after its getter.
pub fn in_order<T>(items: &[T], method: impl Fn(&T) -> &Method) -> Vec<&T> {
    let with_setter = |item| (item, items.iter().find(|it| sets(method(it), method(item))));
    let pairs = items.iter().filter(|it| method(it).sets.is_none()).map(with_setter);
    pairs.flat_map(|(item, setter)| [item].into_iter().chain(setter)).collect()
}

/// The name that Kotlin compiles a method to, before any mangling.
pub fn jvm_name(method: &Method) -> String {
    match &method.sets {
        Some(property) => {
            let property = camel(property);
            format!("set{}", after_is(&property).map_or_else(|| capital(&property), Into::into))
        }
        None if method.property => getter_name(&camel(&method.name)),
        None => camel(&method.name),
    }
}

/// That of the getter of a property, which may be in backticks.
pub fn getter_name(property: &str) -> String {
    let property = property.trim_matches('`');
    if after_is(property).is_some() { property.into() } else { format!("get{}", capital(property)) }
}

fn after_is(name: &str) -> Option<&str> {
    name.strip_prefix("is").filter(|rest| rest.starts_with(|it: char| !it.is_ascii_lowercase()))
}

/// Kotlin changes the case of ASCII alone.
fn capital(name: &str) -> String {
    let mut letters = name.chars();
    letters.next().map(|it| it.to_ascii_uppercase()).into_iter().chain(letters).collect()
}
