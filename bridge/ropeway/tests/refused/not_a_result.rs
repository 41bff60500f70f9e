#[ropeway::service]
trait Counter {
    fn count(&self) -> u32;
}

#[ropeway::service]
trait Named {
    #[ropeway(or = 0)]
    fn name(&self) -> String;
}

fn main() {}
