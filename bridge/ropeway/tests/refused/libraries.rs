use ropeway::{Endpoint, Result};

#[ropeway::service]
trait Listener {
    fn hear(&self) -> Result<()>;
}

#[ropeway::library]
fn no_services(_: &Endpoint) -> Result<()> {
    Ok(())
}

#[ropeway::library(services())]
fn empty_list(_: &Endpoint) -> Result<()> {
    Ok(())
}

#[ropeway::library(Listener)]
fn no_list(_: &Endpoint) -> Result<()> {
    Ok(())
}

#[ropeway::library(services(Listener))]
async fn wrong_shape() {}

#[ropeway::library(services(Listener))]
struct NotAFunction;

fn main() {}
