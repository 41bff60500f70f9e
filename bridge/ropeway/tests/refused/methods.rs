use ropeway::Result;

#[ropeway::service]
trait Counter {
    fn mutable(&mut self) -> Result<()>;
    fn owned(self: Box<Self>) -> Result<()>;
    fn no_receiver() -> Result<()>;
    #[ropeway(or = 0)]
    fn needs_no_fallback(&self);
    fn generic<T>(&self, value: T) -> Result<()>;
    fn bounded(&self) -> Result<()> where Self: Sized;
    unsafe fn risky(&self) -> Result<()>;
    extern "C" fn exported(&self) -> Result<()>;
    fn unnamed(&self, _: u32) -> Result<()>;
    fn on_close(&self);
    #[ropeway(fast)]
    fn tuned(&self) -> Result<()>;
}

fn main() {}
