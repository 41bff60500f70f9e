//! Packs two libraries for Apple's systems, and links a program against both for each target.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::rust::Rust;
use super::user::{self, expect};
use crate::shell::{Run, command, files, put_on_path, step};
use crate::workspace::Workspace;

#[derive(Clone, Copy)]
pub struct Target {
    pub rust: &'static str,
    processor: &'static str,
    /// As the linker names it.
    platform: &'static str,
    oldest: &'static str,
}

const fn target(rust: &'static str, [processor, platform, oldest]: [&'static str; 3]) -> Target {
    Target { rust, processor, platform, oldest }
}

pub const TARGETS: [Target; 5] = [
    target("aarch64-apple-ios-sim", ["arm64", "ios-simulator", "14.0"]),
    target("x86_64-apple-ios", ["x86_64", "ios-simulator", "13.0"]),
    target("aarch64-apple-ios", ["arm64", "ios", "13.0"]),
    target("aarch64-apple-darwin", ["arm64", "macos", "11.0"]),
    target("x86_64-apple-darwin", ["x86_64", "macos", "10.15"]),
];

/// Each library, and its module.
const LIBRARIES: [(&str, &str); 2] = [("prices", "PricesKit"), ("scripted", "ScriptedKit")];

pub fn test(workspace: &Workspace) -> Result<()> {
    let rust = Rust::with(workspace, &TARGETS.map(|it| it.rust))?;
    let (tools, libc) = (user::stand_ins(workspace, "apple")?, user::c_libraries(workspace)?);
    let (folder, sdk) =
        (user::folder(workspace, "apple")?, workspace.target.join("targets/Any.sdk"));
    if !sdk.exists() {
        fs::create_dir_all(sdk.join("usr"))?;
        std::os::unix::fs::symlink(libc.join("include/any-macos-any"), sdk.join("usr/include"))?;
    }
    for (library, _) in LIBRARIES {
        let (source, out) = (user::library(workspace, library), folder.join(library));
        let mut pack = user::pack(rust.lend(workspace.ropeway()?)?, "swift", &source, &out);
        put_on_path(&mut pack, &tools)?;
        pack.env("STAND_IN_SDK", &sdk).env("TARGET_CC", "clang").env("TARGET_AR", "llvm-ar");
        // Apple's own Clang knows where the Mac's SDK is.
        for Target { rust, .. } in TARGETS.iter().filter(|it| it.platform == "macos") {
            pack.env(format!("CFLAGS_{rust}"), format!("-isysroot {}", sdk.display()));
        }
        // To optimise QuickJS would take a minute for each.
        pack.env("TARGET_CFLAGS", "-O0").args(TARGETS.iter().flat_map(|it| ["--target", it.rust]));
        pack.run()?;
    }
    let privacy =
        fs::read_to_string(folder.join("prices/Sources/PricesKit/PrivacyInfo.xcprivacy"))?;
    ensure!(privacy.contains("CategoryFileTimestamp"), "no reason is given for fstat:\n{privacy}");
    let system = fs::read_to_string(libc.join("darwin/libSystem.tbd"))?;
    TARGETS.iter().try_for_each(|it| link(workspace, &rust, (&folder, &system), it))
}

/// The linker refuses an object of another platform or a later version, and a symbol that is missing or there twice.
fn link(
    workspace: &Workspace,
    rust: &Rust,
    (folder, system): (&Path, &str),
    &Target { rust: triple, processor, platform, oldest }: &Target,
) -> Result<()> {
    step(&format!("linking a program for {triple}"));
    let (place, sources) = (folder.join(triple), workspace.root.join("tests/targets/apple"));
    fs::create_dir(&place)?;
    fs::write(place.join("libSystem.tbd"), system.replace("-macos", &format!("-{platform}")))?;
    let mut rustc = rust.tool("rustc")?;
    rustc.current_dir(&place).args(["--crate-type=staticlib", "-Clto", "-O", "--target", triple]);
    rustc.env("IPHONEOS_DEPLOYMENT_TARGET", "13.0").arg(sources.join("stranger.rs")).run()?;

    let (name, simulator) = platform.split_at(platform.find('-').unwrap_or(platform.len()));
    let compile = |source: PathBuf, object: &str| {
        let mut clang = command("clang");
        clang.arg(format!("--target={processor}-apple-{name}{oldest}{simulator}"));
        clang.current_dir(&place).args(["-Wall", "-Wextra", "-Werror", "-c", "-o", object]);
        clang.arg("-I").arg(source.with_file_name("include")).arg(source).run()
    };
    compile(sources.join("main.c"), "main.o")?;
    let slice = if simulator.is_empty() { name } else { "simulator" };
    let mut ld = rust.tool("rustc")?;
    let libraries = PathBuf::from(ld.args(["--print", "target-libdir"]).read()?.trim());
    ld = command(libraries.with_file_name("bin/rust-lld"));
    ld.envs(libraries.ancestors().nth(3).map(|it| ("LD_LIBRARY_PATH", it)));
    ld.current_dir(&place).args(["-flavor", "darwin", "-fatal_warnings", "-o", "app"]);
    ld.args(["-arch", processor, "-platform_version", platform, oldest, "17.0", "-L.", "-lSystem"]);
    for (library, module) in LIBRARIES {
        compile(
            folder.join(format!("{library}/Sources/{module}Entry/entry.c")),
            &format!("{library}.o"),
        )?;
        let slice = folder.join(format!("{library}/{module}Native.xcframework/{slice}"));
        ld.args(files(&slice, &[".a"], &[])?);
    }
    ld.args(files(&place, &[".o", ".a"], &[])?).run()?;

    let on_app = |tool: &str, options: &str| {
        let mut tool = command(tool);
        tool.args(options.split(' ')).arg(place.join("app"));
        tool
    };
    let wanted =
        ["_prices_ropeway_entry ", "_scripted_ropeway_entry ", "_JS_NewRuntime", "_stranger "];
    expect(
        &mut on_app("llvm-nm", "--defined-only"),
        &wanted,
        &["_Java_", "_ropeway_endpoint_open"],
    )?;
    let needed = expect(&mut on_app("llvm-objdump", "--macho --dylibs-used"), &["libSystem"], &[])?;
    ensure!(needed.lines().count() == 2, "it needs more than libSystem:\n{needed}");
    // With these, Xcode puts Rust's lines into the app's dSYM.
    expect(&mut on_app("llvm-nm", "--debug-syms"), &["OSO /", "libprices.a("], &[]).map(drop)
}
