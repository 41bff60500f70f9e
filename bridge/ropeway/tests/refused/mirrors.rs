mod theirs {
    pub struct Grown { pub old: u8, pub new: u8 }
    pub struct Shrunk { pub old: u8 }
    pub struct Retyped { pub size: u16 }
    pub enum Longer { Old, New }
    pub enum Renumbered { Low = 1, High = 20 }
    #[derive(Debug, thiserror::Error)]
    pub enum Fault { #[error("old")] Old, #[error("new")] New }
}

use theirs::*;

#[ropeway::foreign]
struct Grown { old: u8 }

#[ropeway::foreign]
struct Shrunk { old: u8, gone: u8 }

#[ropeway::foreign]
struct Retyped { size: u8 }

#[ropeway::foreign]
enum Longer { Old }

#[ropeway::foreign]
enum Renumbered { Low = 1, High = 30 }

#[ropeway::foreign(error)]
enum Fault { Old }

#[ropeway::foreign]
trait Neither {}

fn main() {}
