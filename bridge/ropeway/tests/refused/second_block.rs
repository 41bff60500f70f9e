#[derive(ropeway::Object)]
struct Client;

#[ropeway::export]
impl Client {
    fn first(&self) {}
}

#[ropeway::export]
impl Client {
    fn further(&self) {}
}

fn main() {}
