#[derive(Debug, thiserror::Error, ropeway::Error)]
#[error("plain")]
struct NotAnEnum;

#[derive(Debug, thiserror::Error, ropeway::Error)]
enum NoBridge {
    #[error("only")]
    Only,
}

#[derive(Debug, thiserror::Error, ropeway::Error)]
enum ForeignField {
    #[error(transparent)]
    Disk(std::io::Error),
    #[error(transparent)]
    Bridge(#[from] ropeway::Error),
}

fn main() {}
