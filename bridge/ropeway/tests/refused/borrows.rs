use ropeway::{Lent, Result};

#[ropeway::service]
trait Listener {
    fn hear(&self) -> Result<()>;
}

#[ropeway::service]
trait Feed {
    fn by_reference(&self, listener: &dyn Listener) -> Result<()>;
    fn inside(&self, words: Vec<&str>) -> Result<()>;
    fn mutable(&self, bytes: &mut [u8]) -> Result<()>;
    fn borrowed_result(&self) -> Result<&str>;
    fn lent_inside(&self, listeners: Vec<Lent<'_, dyn Listener>>) -> Result<()>;
    fn opaque(&self) -> Result<impl Iterator<Item = u32>>;
    fn itself(&self) -> Result<Box<Self>>;
}

#[derive(ropeway::Object)]
struct Page;

#[ropeway::service]
trait Printer {
    fn print(&self, page: &Page) -> Result<()>;
}

fn main() {}
