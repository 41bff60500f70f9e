#[derive(ropeway::Value)]
struct Generic<T>(T);

#[derive(ropeway::Value)]
struct Borrowing<'a>(&'a str);

#[derive(ropeway::Value)]
enum Never {}

#[derive(ropeway::Value)]
union Overlap {
    number: u32,
}

#[derive(ropeway::Value)]
struct Tuned {
    #[ropeway(fast)]
    number: u32,
}

fn main() {}
