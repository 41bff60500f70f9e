//! The methods whose arguments and result cross with no frame.

use ropeway_schema::Method;

/// The width of each parameter, if the method is synchronous, and takes and gives only scalars.
pub fn widths(method: &Method) -> Option<Vec<usize>> {
    let fits = !method.asynchronous && method.returns.iter().all(|it| it.scalar_width().is_some());
    method.params.iter().map(|it| it.ty.scalar_width()).collect::<Option<_>>().filter(|_| fits)
}
