use ropeway::Result;

struct Plain;

#[ropeway::service]
trait Feed {
    fn take(&self, plain: Plain) -> Result<()>;
    fn length(&self) -> Result<usize>;
}

fn main() {}
