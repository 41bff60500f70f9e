//! An XCFramework of static libraries. It has no headers: two that each had a module map would
//! collide in Xcode, so that is in an ordinary C target.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use anyhow::{Result, ensure};
use ropeway_codegen::Native;
use sha2::Sha256;

use super::maven::zip;
use super::native::Recipe;
use super::{Order, privacy};
use crate::generate::Bindings;
use crate::output::{Files, hex};
use crate::shell;

/// Each slice's name, its platform in SwiftPM, and its targets.
const SLICES: [(&str, &str, &[&str]); 3] = [
    ("ios", "iOS", &["aarch64-apple-ios"]),
    ("simulator", "iOS", &["aarch64-apple-ios-sim", "x86_64-apple-ios"]),
    ("macos", "macOS", &["aarch64-apple-darwin", "x86_64-apple-darwin"]),
];

pub fn targets() -> Vec<&'static str> {
    SLICES.iter().flat_map(|it| it.2).copied().collect()
}

pub(super) fn check(asked: &[&str]) -> Result<()> {
    let all = targets();
    for target in asked {
        ensure!(all.contains(target), "{target} is not one of Apple's targets: {}", all.join(", "));
    }
    Ok(())
}

/// SwiftPM takes no other.
pub(super) fn check_url(url: &str) -> Result<()> {
    let path = url.split(['?', '#']).next().unwrap_or_default();
    let is_whole = url.len() > "https://".len() && !url.contains(char::is_whitespace);
    ensure!(
        is_whole && url.starts_with("https://") && (path.ends_with(".zip") || url.ends_with('/')),
        "`--url` cannot be {url:?}: it must start with https://, have no spaces, and name a .zip or end in /"
    );
    Ok(())
}

/// Adds the XCFramework to `files`.
pub(super) fn add(
    files: &mut Files,
    order: &Order<'_>,
    bindings: &Bindings,
    asked: &[&str],
) -> Result<Native> {
    let (project, mut imports) = (order.project, BTreeSet::new());
    let name = &format!("{}Native.xcframework", bindings.namespace());
    let own_privacy = privacy::own(project)?;
    let (mut xcodebuild, mut system) = (Command::new("xcodebuild"), Vec::new());
    xcodebuild.arg("-create-xcframework");
    for (slice, platform, targets) in SLICES {
        let targets = targets.iter().filter(|it| asked.contains(it));
        let natives = targets
            .map(|it| Recipe::new(order, Some(it))?.run(bindings))
            .collect::<Result<Vec<_>>>()?;
        let Some(first) = natives.first() else { continue };
        for it in &natives {
            imports.extend(privacy::imports(&it.archive)?);
        }
        let library = project
            .work_folder(&format!("apple/{slice}"))?
            .join(format!("lib{}.a", project.library));
        let mut lipo = Command::new("lipo");
        shell::read(
            lipo.arg("-create")
                .args(natives.iter().map(|it| &it.archive))
                .arg("-output")
                .arg(&library),
        )?;
        xcodebuild.arg("-library").arg(library);
        system.push((Some(platform), first.system.clone()));
    }
    system.dedup_by_key(|it| it.0);
    shell::status("Creating", name);
    let framework = project.work_folder("apple")?.join(name);
    let _ = fs::remove_dir_all(&framework);
    shell::read(xcodebuild.arg("-output").arg(&framework))?;
    let mut content = Files::default();
    content.copy(name, &framework)?;
    if let Some(list) = content.0.get_mut(&format!("{name}/Info.plist")) {
        *list = sort_slices(str::from_utf8(list)?).into();
    }
    let mut download = None;
    if let Some(url) = &order.arguments.url {
        let (file, zipped) = (format!("{name}.zip"), zip(content.0)?);
        let url = if url.ends_with('/') { format!("{url}{file}") } else { url.clone() };
        download = Some((url, hex::<Sha256>(&zipped)));
        files.add(file, zipped);
    } else {
        files.0.extend(content.0);
    }
    let privacy = Some(own_privacy.unwrap_or_else(|| privacy::manifest(&imports)));
    Ok(Native { path: name.into(), system, privacy, download })
}

/// Xcode lists the slices in another order each time. Each is a dictionary at the second indent.
fn sort_slices(list: &str) -> String {
    let (open, close) = ("\n\t\t<dict>", "\n\t\t</dict>");
    let Some((start, end)) = list.find(open).zip(list.rfind(close)) else { return list.into() };
    let end = end + close.len();
    let mut slices = Vec::from_iter(list[start..end].split_inclusive(close));
    slices.sort();
    [&list[..start], &slices.concat(), &list[end..]].concat()
}

#[test]
fn the_order_of_the_slices_makes_no_difference() {
    let list = |names: [&str; 3]| {
        let slices =
            names.map(|it| format!("\t\t<dict>\n\t\t\t<string>{it}</string>\n\t\t</dict>\n"));
        format!("<dict>\n\t<array>\n{}\t</array>\n</dict>\n", slices.concat())
    };
    assert_eq!(sort_slices(&list(["c", "a", "b"])), list(["a", "b", "c"]));
}
