//! What a host would see of a declaration.

use std::any::Any;

use ropeway::__private::schema::{Api, Method};
use ropeway::{Options, Result, Value};
use ropeway_core::{Body, Code, Frame, Hub, Reader, Registry, Side, Writer};

pub fn api(root: impl FnOnce(&mut Registry)) -> Api {
    Registry::catalog("test", root).unwrap().api
}

/// Each method and function, as `name(parameter, parameter)`.
pub fn signatures(api: &Api) -> Vec<String> {
    let params = |it: &Method| Vec::from_iter(it.params.iter().map(|it| &*it.name)).join(", ");
    api.methods().map(|(_, it)| format!("{}({})", it.name, params(it))).collect()
}

/// Calls the export `name` with encoded arguments, as a host does. `this` is an object's `Arc`.
pub fn call<R: Value>(
    root: fn(&mut Registry),
    (this, name): (&dyn Any, &str),
    arguments: impl Value,
) -> Result<R> {
    let (catalog, hub) = (Registry::catalog("test", root)?, Hub::new(None, Options::default()));
    let method = (0..).map_while(|it| catalog.method(it)).find(|it| it.name == name).unwrap();
    let (Body::Function(Code::Call(code)) | Body::Method(Code::Call(code))) = method.body else {
        panic!("`{name}` is no synchronous export");
    };
    let (link, mut reply) = (hub.link(Side::Library), Frame::default());
    let arguments = Writer::plain(|writer| arguments.encode(writer))?;
    code(this, &link, &mut Reader::new(Some(&link), &arguments.payload, &[]), &mut reply)?;
    Reader::new(None, &reply.payload, &[]).whole(R::decode)
}

/// `value`, once it has been encoded and decoded.
pub fn copy<T: Value<O>, O>(value: &T) -> T {
    let frame = Writer::plain(|writer| value.encode(writer)).unwrap();
    Reader::new(None, &frame.payload, &[]).whole(T::decode).unwrap()
}
