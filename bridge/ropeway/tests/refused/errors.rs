#[derive(Debug, thiserror::Error, ropeway::Error)]
enum NoBridge {
    #[error("only")]
    Only,
}

#[ropeway::service]
trait Store {
    fn save(&self) -> Result<(), NoBridge>; // refused
}

#[derive(Debug, thiserror::Error, ropeway::Error)]
enum ForeignField {
    #[error(transparent)]
    Disk(std::io::Error), // refused
    #[error(transparent)]
    Bridge(#[from] ropeway::Error),
}

#[derive(Debug, thiserror::Error, ropeway::Error)]
#[error("{path}")]
struct ForeignInStruct {
    path: String,
    source: std::io::Error, // refused
}

#[derive(ropeway::Value)]
enum FlatValue {
    #[ropeway(flat)] // refused
    Only(u8),
}

#[ropeway::export]
fn read() -> std::io::Result<u8> { // refused
    Ok(0)
}

#[ropeway::export]
fn lines() -> ropeway::Flow<String, std::io::Error> { // refused
    unimplemented!()
}

fn main() {}
