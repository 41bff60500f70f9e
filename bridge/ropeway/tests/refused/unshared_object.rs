#[derive(ropeway::Object)]
struct Local(std::cell::Cell<u8>);

fn main() {}
