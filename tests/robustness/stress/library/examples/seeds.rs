//! Writes the byte vectors into a folder, as the first inputs of the frame fuzzer.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder = PathBuf::from(env::args_os().nth(1).ok_or(io::ErrorKind::InvalidInput)?);
    for vector in stress::specimen::vectors() {
        // The fuzzer takes the first byte for the method, and the rest for a frame.
        for method in 0..20 {
            let input = [&[method][..], &vector.bytes, &[0; 4]].concat();
            fs::write(folder.join(format!("{}-{method}", vector.name)), input)?;
        }
    }
    Ok(())
}
