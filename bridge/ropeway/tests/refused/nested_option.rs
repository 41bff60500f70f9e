#[derive(ropeway::Value)]
struct Patch {
    name: Option<Option<String>>,
}

fn main() {}
