//! The shared libraries that an Android library needs, and that a device does not have.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use object::Object;

use crate::doctor;

/// Those of the NDK's stable API, without `lib` and `.so`.
const SYSTEM: &str = "EGL GLESv1_CM GLESv2 GLESv3 OpenMAXAL OpenSLES aaudio amidi android binder_ndk \
                      c camera2ndk dl icu jnigraphics log m mediandk nativehelper nativewindow \
                      neuralnetworks stdc++ sync vulkan z";

/// The names of those that a library asks for.
pub fn names(file: &object::File<'_>) -> Result<Vec<String>> {
    let names = file.import_libraries()?.map(|it| Ok(String::from_utf8_lossy(it?.name()).into()));
    let mut names: Vec<String> = names.collect::<Result<_>>()?;
    names.retain(|name| SYSTEM.split_whitespace().all(|it| *name != format!("lib{it}.so")));
    Ok(names)
}

/// Finds one in these folders, or else the C++ library in the NDK.
pub fn find(name: &str, folders: &[PathBuf], target: &str) -> Option<PathBuf> {
    // A library that was linked by its path is asked for by that, which no device has.
    Path::new(name).file_name().filter(|it| *it == name)?;
    let own = folders.iter().map(|it| it.join(name)).find(|it| it.is_file());
    own.or_else(|| (name == "libc++_shared.so").then(|| in_ndk(name, target))?)
}

fn in_ndk(name: &str, target: &str) -> Option<PathBuf> {
    let below = format!("sysroot/usr/lib/{}/{name}", target.replace("armv7", "arm"));
    let children = |folder: &Path| {
        Vec::from_iter(fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.path()))
    };
    let version = |ndk: &PathBuf| -> Vec<u32> {
        let name = ndk.file_name().unwrap_or_default().to_string_lossy();
        name.split('.').flat_map(str::parse).collect()
    };
    doctor::ndk_places().into_iter().find_map(|place| {
        // Of several, cargo-ndk builds with the newest.
        let is_one = place.join("toolchains").is_dir();
        let ndk = if is_one { place } else { children(&place).into_iter().max_by_key(version)? };
        let hosts = children(&ndk.join("toolchains/llvm/prebuilt"));
        hosts.iter().map(|it| it.join(&below)).find(|it| it.is_file())
    })
}
