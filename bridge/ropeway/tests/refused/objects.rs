#[derive(ropeway::Object)]
struct Generic<T>(T); // refused

#[derive(ropeway::Object)]
#[ropeway(display)] // refused
struct Mute;

#[derive(ropeway::Value)]
#[ropeway(ord)] // refused
struct Unordered(u8);

struct Underived;

#[ropeway::export]
impl Underived { // refused
    fn first(&self) {}
    fn second(&self) {}
}

fn main() {}
