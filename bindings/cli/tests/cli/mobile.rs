//! Packing for Android and Apple's systems, with scripts in place of their toolchains. This shows
//! which commands are run and what is made of their files, and not that a device accepts it.

use std::fs::{self, Permissions};
use std::io::{Cursor, Read};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use object::read::archive::ArchiveFile;
use object::{Object, ObjectSymbol};
use zip::ZipArchive;

use crate::project::*;

/// Each ABI's word size and ELF machine.
const ABIS: [(&str, &str, u8); 4] = [
    ("arm64-v8a", "-m64", 183),
    ("armeabi-v7a", "-m32", 40),
    ("x86_64", "-m64", 62),
    ("x86", "-m32", 3),
];

/// Makes a program that adds its command line to `log`, and then runs `script`.
pub fn fake(it: &Crate, name: &str, script: &str) {
    let path = format!("bin/{name}");
    it.put(
        &path,
        format!("#!/bin/bash\nhome=${{0%/bin/*}}\necho \"{name} $*\" >> \"$home/log\"\n{script}\n"),
    );
    fs::set_permissions(it.path(&path), Permissions::from_mode(0o755)).unwrap();
}

/// Has the compiler say that it is rustup's, and has the standard library for these targets alone.
pub fn fake_targets(it: &Crate, targets: &[&str]) {
    let script = r#"[ "$2" = target-libdir ] || PATH=${PATH#*:} exec rustc "$@"
        echo "$home/rustlib/$4/lib""#;
    fake(it, "rustc", script);
    it.put("rustlib/multirust-channel-manifest.toml", "");
    targets.iter().for_each(|target| it.put(&format!("rustlib/{target}/lib/libstd-0.rlib"), ""));
}

/// Writes the marks of the library's API to `marks`, for the made-up libraries to have.
fn note_marks(it: &Crate, name: &str) {
    it.run("generate c --out headers").unwrap();
    let built =
        Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name(format!("debug/lib{name}.so"));
    let bytes = fs::read(built).unwrap();
    let marks = bytes.split(|it| *it == 0).filter(|it| it.starts_with(b"ropeway has "));
    it.put("marks", Vec::from_iter(marks.flat_map(|it| [b"\0", it, b"\0"].concat())));
}

/// Makes `libs/<abi>/libdroid.so`, which exports `symbol`.
fn elf(it: &Crate, abi: (&str, &str, u8), symbol: &str, page: u32) {
    it.put(&format!("libs/{}/libdroid.so", abi.0), needing(it, abi, symbol, page, &[]));
}

/// A library that asks for those with these names.
fn needing(
    it: &Crate,
    (_, size, machine): (&str, &str, u8),
    symbol: &str,
    page: u32,
    names: &[&str],
) -> Vec<u8> {
    it.put("stub.c", format!("void {symbol}(void) {{}}"));
    let link = |more: &[&str]| {
        let mut cc = Command::new("cc");
        cc.current_dir(it.path("")).args([size, "-shared", "-nostdlib", "-fPIC", "stub.c"]);
        outcome(cc.arg(format!("-Wl,-z,max-page-size={page},--no-as-needed")).args(more)).unwrap();
    };
    names.iter().for_each(|name| link(&["-o", name]));
    link(names);
    let mut bytes = fs::read(it.path("a.out")).unwrap();
    bytes[18] = machine;
    [bytes, it.read("marks").into()].concat()
}

pub fn unzip(archive: &[u8]) -> std::collections::BTreeMap<String, Vec<u8>> {
    let mut archive = ZipArchive::new(Cursor::new(archive)).unwrap();
    let count = archive.len();
    let entry = |index| {
        let (mut file, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        file.read_to_end(&mut bytes).unwrap();
        (String::from_utf8(file.name_raw().into()).unwrap(), bytes)
    };
    (0..count).map(entry).collect()
}

#[test]
fn an_aar_has_four_abis_with_large_pages_and_keep_rules() {
    let it = Crate::new("droid", LIB, &format!("{CLOCK}{LIBRARY}"));
    note_marks(&it, "droid");
    ABIS.into_iter().for_each(|abi| elf(&it, abi, "droid_ropeway_entry", 16384));
    fake_targets(&it, &["aarch64-linux-android"]);
    fake(
        &it,
        "cargo-ndk",
        r#"echo cargo-ndk 4.1.2; echo "for $ROPEWAY_PACKED_FOR" >> "$home/log"
        while [ $# != 0 ]; do [ "$1" != --output-dir ] || cp -r "$home"/libs/* "$2"; shift; done"#,
    );
    let pack = |more: &str| {
        let mut command = it.command(&format!("pack android --profile dev --out out{more}"));
        outcome(command.env("ANDROID_NDK_HOME", it.path("libs")))
    };
    assert_has(&pack("").unwrap_err(), "rustup target add i686-linux-android");
    fake_targets(&it, &["x86_64-linux-android", "i686-linux-android", "armv7-linux-androideabi"]);
    let printed = pack("").unwrap();
    assert_has(&printed, "implementation(\"droid:droid-android:0.0.0\")");
    // A new Android project refuses a `repositories` block in its build script.
    assert!(printed.contains("in settings.gradle.kts") && !printed.contains("repositories {"));
    let abis = "--target arm64-v8a --target armeabi-v7a --target x86_64 --target x86";
    assert_has(&it.read("log"), &format!("cargo-ndk ndk {abis} --platform 26"));
    assert_has(&it.read("log"), "--build-id=sha1 -Clink-arg=-Wl,-z,max-page-size=16384");
    assert_has(&it.read("log"), "-Clink-arg=-Wl,--icf=all,--pack-dyn-relocs=android\nfor kotlin\n");

    let artifact = "out/droid/droid-android/0.0.0/droid-android-0.0.0";
    let aar = unzip(&fs::read(it.path(&format!("{artifact}.aar"))).unwrap());
    let natives =
        ["arm64-v8a", "armeabi-v7a", "x86", "x86_64"].map(|abi| format!("jni/{abi}/libdroid.so"));
    let expected =
        format!("AndroidManifest.xml R.txt classes.jar {} proguard.txt", natives.join(" "));
    assert_eq!(Vec::from_iter(aar.keys().cloned()).join(" "), expected);
    assert_has(str::from_utf8(&aar["AndroidManifest.xml"]).unwrap(), "minSdkVersion=\"26\"");
    assert_has(str::from_utf8(&aar["proguard.txt"]).unwrap(), "-keep class ropeway.Jni");
    assert!(unzip(&aar["classes.jar"]).contains_key("droid/Clock.class"));
    let sources = unzip(&fs::read(it.path(&format!("{artifact}-sources.jar"))).unwrap());
    assert!(sources.contains_key("Services.kt"));
    let pom = it.read(&format!("{artifact}.pom"));
    for part in [
        "<packaging>aar</packaging>",
        "<artifactId>ropeway-runtime</artifactId>",
        "<version>5.18.1</version>\n      <type>aar</type>",
    ] {
        assert_has(&pom, part);
    }

    let before = contents(&it.path("out"));
    fs::remove_dir_all(it.path("out")).unwrap();
    pack(" --prebuilt libs").unwrap();
    for (abi, symbol, page, cause) in [
        (ABIS[0], "droid_ropeway_entry", 4096, "aligned to 4096 bytes"),
        (ABIS[0], "other_ropeway_entry", 16384, "it lacks `droid_ropeway_entry`"),
        (
            ("arm64-v8a", "-m64", 62),
            "droid_ropeway_entry",
            16384,
            "it is for X86_64, not arm64-v8a",
        ),
    ] {
        elf(&it, abi, symbol, page);
        assert_has(&pack(" --prebuilt libs").unwrap_err(), cause);
    }
    let marks = it.read("marks");
    it.put("marks", marks.replace("has Clock ", "has Clock 0"));
    elf(&it, ABIS[0], "droid_ropeway_entry", 16384);
    let cause = "another API for aarch64-linux-android than for this machine, in `Clock`, and";
    assert_has(&pack("").unwrap_err(), cause);
    let cause = "arm64-v8a/libdroid.so: it has another API than the bindings, in `Clock`:";
    assert_has(&pack(" --prebuilt libs").unwrap_err(), cause);
    it.put("marks", marks);
    assert!(contents(&it.path("out")) == before);
    check_needed_libraries(&it, pack);
}

/// An AAR has what its library needs, and what that needs in turn, unless Android does.
fn check_needed_libraries(it: &Crate, pack: impl Fn(&str) -> Result<String, String>) {
    let (abi, options) = (ABIS[0], " --prebuilt libs --target aarch64-linux-android");
    let make = |path: &str, page, names: &[&str]| {
        it.put(path, needing(it, abi, "droid_ropeway_entry", page, names));
    };
    make("libs/arm64-v8a/libdroid.so", 16384, &["liblog.so", "libcodec.so", "libtheirs.so"]);
    make("jniLibs/arm64-v8a/libcodec.so", 16384, &["libc++_shared.so", "libdroid.so"]);
    let in_ndk =
        "libs/toolchains/llvm/prebuilt/any/sysroot/usr/lib/aarch64-linux-android/libc++_shared.so";
    make(in_ndk, 4096, &[]);
    assert_has(&pack(options).unwrap_err(), "libc++_shared.so: its segments are aligned to 4096");

    make(in_ndk, 16384, &[]);
    let printed = pack(options).unwrap();
    assert_has(&printed, "libdroid.so needs libtheirs.so, which Android does not have: put it in ");
    assert_eq!(printed.matches("which Android does not have").count(), 1);
    let aar =
        unzip(&fs::read(it.path("out/droid/droid-android/0.0.0/droid-android-0.0.0.aar")).unwrap());
    let natives = Vec::from_iter(aar.keys().filter_map(|it| it.strip_prefix("jni/arm64-v8a/")));
    assert_eq!(natives, ["libc++_shared.so", "libcodec.so", "libdroid.so"]);
}

/// A static library as LTO leaves it, with a private symbol that is named after `target`.
fn mach_o(target: &str, marks: &str) -> Vec<u8> {
    let (undefined, private, external) = (0x01, 0x0e, 0x0f);
    let (mut table, mut names) = (Vec::new(), String::from("\0"));
    for (name, kind) in [
        (target, private),
        ("fruit_ropeway_entry", external),
        ("rust_eh_personality", external),
        ("fstat$INODE64", undefined),
    ] {
        table.extend([names.len() as u32, kind, 0, 0]);
        names += &format!("_{name}\0");
    }
    names += marks;
    // The header of an ARM64 object, and its one command, which says where the symbols are.
    let header = [0xfeed_facf, 0x0100_000c, 0, 1, 1, 24, 0, 0];
    let command = [2, 24, 56, 4, 56 + 4 * 16, names.len() as u32];
    let words = header.into_iter().chain(command).chain(table);
    let file = Vec::from_iter(words.flat_map(u32::to_le_bytes).chain(names.bytes()));
    [format!("!<arch>\n{:48}{:<10}`\n", "fruit.o", file.len()).into(), file].concat()
}

/// The symbols of each library that the fake `lipo` has joined.
fn symbols(mut joined: &[u8]) -> Vec<String> {
    let mut all = Vec::new();
    while !joined.is_empty() {
        let member = ArchiveFile::parse(joined).unwrap().members().next().unwrap().unwrap();
        let file = object::File::parse(member.data(joined).unwrap()).unwrap();
        let weak = |is_weak| if is_weak { "weak " } else { "" };
        all.extend(file.symbols().map(|it| [weak(it.is_weak()), it.name().unwrap()].concat()));
        let (start, length) = member.file_range();
        joined = &joined[(start + length) as usize..];
    }
    all
}

/// For Apple's targets, it names a library that is there already. The rest is Cargo's.
const CARGO: &str = r#"
[[ "$*" =~ --target\ ([^ ]*-apple-[^ ]*) ]] || exec "$REAL_CARGO" "$@"
library=$home/${BASH_REMATCH[1]}.a
[[ "$*" != *profile.dev.lto=true* ]] || lto=LTO
echo "${BASH_REMATCH[1]} $IPHONEOS_DEPLOYMENT_TARGET/$MACOSX_DEPLOYMENT_TARGET $ROPEWAY_PACKED_FOR $lto" >> "$home/log"
for word; do
  [[ $word != --print=native-static-libs=* ]] || echo -lSystem -liconv -framework Security > "${word#*libs=}"
  [[ $word != path+* ]] || id=$word
done
escape() { printf %s "${1//\"/\\\"}"; }
cat <<END | tr -d '\n'
{"reason": "compiler-artifact", "package_id": "$(escape "$id")", "filenames": ["$(escape "$library")"],
"target": {"name": "fruit", "kind": ["staticlib"], "src_path": ""}, "features": [], "fresh": false,
"profile": {"opt_level": "0", "debug_assertions": true, "overflow_checks": true, "test": false}}
END"#;

const XCODEBUILD: &str = r#"
[ "$1" != -version ] || exit 0
out=${!#}
while [ $# != 0 ]; do
  [ "$1" != -library ] || { slice=${2%/*}; mkdir -p "$out/${slice##*/}"; cp "$2" "$_"; }
  shift
done"#;

#[test]
fn an_xcframework_has_a_slice_for_devices_simulators_and_macs() {
    let it = Crate::new("fruit", LIB, &format!("{CLOCK}{LIBRARY}"));
    let slices = [
        ("ios", &["aarch64-apple-ios"][..]),
        ("simulator", &["aarch64-apple-ios-sim", "x86_64-apple-ios"]),
        ("macos", &["aarch64-apple-darwin", "x86_64-apple-darwin"]),
    ];
    let targets = slices.map(|it| it.1).concat();
    let pack_with = |more: &str| {
        let mut command = it.command(&format!(
            "pack swift --profile dev --out out{more} --target {}",
            targets.join(" --target ")
        ));
        outcome(command.env("CARGO", it.path("bin/cargo")).env("REAL_CARGO", env!("CARGO")))
    };
    let pack = || pack_with("");
    note_marks(&it, "fruit");
    let marks = it.read("marks");
    targets.iter().for_each(|target| it.put(&format!("{target}.a"), mach_o(target, &marks)));
    fake(&it, "cargo", CARGO);
    fake_targets(&it, &targets);
    assert_has(&pack().unwrap_err(), "missing  Xcode");

    fake(&it, "lipo", r#"cat "${@:2:$#-3}" > "${!#}""#);
    fake(&it, "xcodebuild", XCODEBUILD);
    assert_has(&pack().unwrap(), ".product(name: \"FruitKit\", package: \"out\")");
    assert_has(&it.read("log"), "xcodebuild -create-xcframework -library ");
    for (slice, targets) in slices {
        let mut expected = Vec::new();
        for target in targets {
            let oldest = if slice == "macos" { "/10.15" } else { "13.0/" };
            assert_has(&it.read("log"), &format!("\n{target} {oldest} swift LTO\n"));
            let shared = "weak _fruit_ropeway_entry, weak _rust_eh_personality, _fstat$INODE64";
            expected.push(format!("_{target}, {shared}"));
        }
        let library = it.path(&format!("out/FruitKitNative.xcframework/{slice}/libfruit.a"));
        assert_eq!(symbols(&fs::read(library).unwrap()).join(", "), expected.join(", "));
    }
    let manifest = it.read("out/Package.swift");
    assert_has(
        &manifest,
        ".binaryTarget(name: \"FruitKitNative\", path: \"FruitKitNative.xcframework\")",
    );
    assert_has(&manifest, ".linkedFramework(\"Security\", .when(platforms: [.iOS]))");
    assert!(!manifest.contains("unsafeFlags"));

    assert_has(&manifest, "resources: [.copy(\"PrivacyInfo.xcprivacy\")])");
    let privacy = || it.read("out/Sources/FruitKit/PrivacyInfo.xcprivacy");
    assert!(privacy().starts_with("<?xml") && privacy().matches("APICategory").count() == 1);
    assert_has(&privacy(), "NSPrivacyAccessedAPICategoryFileTimestamp");
    it.put("PrivacyInfo.xcprivacy", "bplist00");
    assert_has(&pack().unwrap_err(), "PrivacyInfo.xcprivacy is not an XML property list");
    it.put("PrivacyInfo.xcprivacy", "<?xml version=\"1.0\"?>\n<plist><dict/></plist>\n");
    pack().unwrap();
    assert!(privacy().ends_with("-->\n<plist><dict/></plist>\n"));

    // Only the compiler could tell whether a type that is written otherwise is another.
    it.put("x86_64-apple-ios.a", mach_o("x", &marks.replace("\0\0", "0\0\0")));
    assert_has(&pack().unwrap(), "warning: for x86_64-apple-ios, ");
    check_zipped(&it, pack_with);
}

fn check_zipped(it: &Crate, pack: impl Fn(&str) -> Result<String, String>) {
    for url in ["http://example.com/a.zip", "https://example.com/a.tar", "https://"] {
        assert_has(&pack(&format!(" --url {url}")).unwrap_err(), "`--url` cannot be");
    }
    assert_has(
        &it.run("pack swift --out out --url https://example.com/").unwrap_err(),
        "for Linux",
    );
    let (zip, url) = ("out/FruitKitNative.xcframework.zip", "https://example.com/\\(1)/");
    let library = fs::read(it.path("out/FruitKitNative.xcframework/ios/libfruit.a")).unwrap();
    assert_has(&pack(&format!(" --url {url}")).unwrap(), &format!("Upload {} to {url}", &zip[4..]));
    assert!(!it.path("out/FruitKitNative.xcframework").exists());
    assert!(
        unzip(&fs::read(it.path(zip)).unwrap())["FruitKitNative.xcframework/ios/libfruit.a"]
            == library
    );
    let sum = outcome(Command::new("sha256sum").current_dir(it.path("")).arg(zip)).unwrap();
    let source = r#"url: "https://example.com/\\(1)/FruitKitNative.xcframework.zip", checksum: ""#;
    assert_has(&it.read("out/Package.swift"), &format!("{source}{}\")", &sum[..64]));
}

#[test]
fn what_another_target_lacks_is_reported_before_the_library_is_built() {
    let it = Crate::new("abroad", LIB, "compile_error!(\"the long build has begun\");");
    let pack = |kind: &str| {
        let mut command =
            it.command(&format!("pack {kind} --out out --target riscv64gc-unknown-linux-gnu"));
        outcome(command.env("CARGO_TARGET_RISCV64GC_UNKNOWN_LINUX_GNU_LINKER", "false"))
    };
    assert_has(
        &it.run("pack c --out out --target x86_64-nobody-linux-gnu").unwrap_err(),
        "there is no such target",
    );
    fake_targets(&it, &[]);
    fake(&it, "rustup", "echo riscv64gc-unknown-linux-gnu");
    fs::remove_file(it.path("rustlib/multirust-channel-manifest.toml")).unwrap();
    assert_has(&pack("c").unwrap_err(), "rustlib, as you installed this Rust");

    fake_targets(&it, &["riscv64gc-unknown-linux-gnu"]);
    for kind in ["c", "swift", "jvm"] {
        let complaint = pack(kind).unwrap_err();
        assert_has(&complaint, "missing  a linker for riscv64gc-unknown-linux-gnu");
        assert_has(
            &complaint,
            "set CARGO_TARGET_RISCV64GC_UNKNOWN_LINUX_GNU_LINKER=riscv64-linux-gnu-gcc",
        );
        assert!(!complaint.contains("has begun"));
    }
}
