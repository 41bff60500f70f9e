#[ropeway::service]
trait Disk {
    fn flush(&self) -> std::io::Result<()>;
}

fn main() {}
