use ropeway::Result;

#[ropeway::service]
trait Clock {
    #[ropeway(background)]
    fn tick(&self) -> Result<()>;
    #[ropeway(property)]
    fn hour(&self, zone: u8) -> Result<u8>;
    #[ropeway(skip)]
    fn wind(&self) -> Result<()>;
    #[ropeway(callback = 1)]
    async fn chime(&self) -> Result<()>;
    #[ropeway(name = "a(); b")]
    fn stop(&self) -> Result<()>;
}

#[ropeway::service(main)]
trait Face {
    #[ropeway(background)]
    async fn draw(&self) -> Result<()>;
}

fn main() {}
