use std::rc::Rc;

#[derive(ropeway::Object)]
struct Client;

#[ropeway::export]
impl Client {
    fn change(&mut self) {} // refused
    fn consume(self) {} // refused
    fn boxed(self: Rc<Self>) {} // refused
    fn generic<T>(&self, _value: T) {} // refused
    fn by_value(&self, _other: Client) {} // refused
    #[ropeway(or = 0)] // refused
    fn sure(&self) -> u8 { 0 }
    #[ropeway(property)] // refused
    fn sum(&self, _more: u8) -> u8 { 0 }
    #[ropeway(skip)]
    fn hidden<T>(&mut self, _anything: T) {}
}

#[ropeway::export]
impl Default for Client { // refused
    fn default() -> Self { Self }
}

struct Plain;

#[ropeway::export]
fn takes_plain(_plain: Plain) {} // refused

#[ropeway::export]
fn gives_plain() -> Plain { Plain } // refused

#[ropeway::export] // refused
struct Misplaced;

#[ropeway::export] // refused
trait Listener {}

fn main() {}
