use ropeway::Result;

struct Plain;

#[ropeway::service]
trait Feed {
    fn take(&self, plain: Plain) -> Result<()>;
    fn initial(&self) -> Result<char>;
}

fn main() {}
