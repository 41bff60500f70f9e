//! The C and C++ compilers.

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::shell::command;
use crate::system::require;

const STRICT: [&str; 4] = ["-Wall", "-Wextra", "-Werror", "-pedantic"];

/// What a Rust static library needs of the system.
pub const SYSTEM_LIBRARIES: [&str; 3] = ["-pthread", "-ldl", "-lm"];

pub fn c11() -> Result<Command> {
    require("cc", "build-essential", "a C compiler")?;
    Ok(c11_with("cc"))
}

pub fn c11_with(compiler: impl AsRef<OsStr>) -> Command {
    let mut cc = command(compiler);
    cc.args(["-std=c11", "-D_POSIX_C_SOURCE=200809L", "-g"]).args(STRICT);
    cc
}

pub fn cpp17() -> Result<Command> {
    require("c++", "g++", "a C++ compiler")?;
    let mut cc = command("c++");
    cc.args(["-std=c++17", "-xc++"]).args(STRICT);
    Ok(cc)
}

pub fn valgrind() -> Result<Command> {
    require(
        "valgrind",
        "valgrind",
        "valgrind (the system's package of that name, or valgrind.org)",
    )?;
    Ok(command("valgrind"))
}

/// Runs `program` under valgrind, where a bad access or a block that is lost fails its process.
pub fn under_valgrind(program: &Path) -> Result<Command> {
    let mut valgrind = valgrind()?;
    valgrind.args(["--quiet", "--error-exitcode=9", "--fair-sched=try", "--leak-check=full"]);
    // A hash table and a running thread's locals are held by a pointer into their middle.
    valgrind.args(["--show-leak-kinds=definite", "--errors-for-leak-kinds=definite"]).arg(program);
    Ok(valgrind)
}

/// Has a program find shared libraries in `folder`, as it is linked and as it runs. Swift's
/// compiler takes the same words.
pub fn search_in(command: &mut Command, folder: &Path) {
    command.args(["-Xlinker", "-L", "-Xlinker"]).arg(folder);
    command.args(["-Xlinker", "-rpath", "-Xlinker"]).arg(folder);
}
