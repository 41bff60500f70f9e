use ropeway::Result;

#[ropeway::service]
trait Generic<T> {
    fn get(&self) -> Result<T>;
}

#[ropeway::service]
unsafe trait Unsafe {}

#[ropeway::service]
trait Members {
    const SIZE: u32;
    type Item;
}

#[ropeway::service]
trait Printable: std::fmt::Display {}

#[ropeway::service]
struct NotATrait;

fn main() {}
