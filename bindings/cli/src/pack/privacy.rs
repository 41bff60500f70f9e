//! The privacy manifest, in which an app's libraries tell Apple why they call certain functions.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use object::read::archive::ArchiveFile;
use object::{Object, ObjectSymbol};
use ropeway_codegen::SWIFT_PRIVACY;

use crate::output;
use crate::project::Project;

/// Each of Apple's categories that C can reach, its functions, and the usual reason: the files in
/// the app's own container, the time between events, and whether there is room to write.
const CATEGORIES: [(&str, &str, &str); 3] = [
    (
        "FileTimestamp",
        "stat fstat fstatat lstat getattrlist getattrlistat getattrlistbulk fgetattrlist",
        "C617.1",
    ),
    ("SystemBootTime", "mach_absolute_time", "35F9.1"),
    ("DiskSpace", "statfs statvfs fstatfs fstatvfs", "E174.1"),
];

/// The crate's own manifest, if it has one beside its Cargo.toml.
pub fn own(project: &Project) -> Result<Option<String>> {
    let path = project.folder().join(SWIFT_PRIVACY);
    let text = output::read(&path)?.map(|it| String::from_utf8(it).ok());
    let xml = text.map(|it| it.map(|it| it.trim_start_matches('\u{feff}').to_owned()));
    xml.map(|it| it.filter(|it| it.starts_with("<?xml") && it.contains("<plist")))
        .map(|it| it.with_context(|| format!("{} is not an XML property list", path.display())))
        .transpose()
}

/// The names of the C functions that a static library leaves to the system.
pub fn imports(archive: &Path) -> Result<BTreeSet<String>> {
    let (bytes, mut names) = (fs::read(archive)?, BTreeSet::new());
    for member in ArchiveFile::parse(&*bytes)?.members() {
        let Ok(file) = object::File::parse(member?.data(&*bytes)?) else { continue };
        let undefined = file.symbols().filter(|it| it.is_undefined()).flat_map(|it| it.name());
        // On Intel some end in `$INODE64`.
        names.extend(
            undefined.filter_map(|it| Some(it.strip_prefix('_')?.split('$').next()?.into())),
        );
    }
    Ok(names)
}

/// One that gives the usual reason for each category that has one of `imports`.
pub fn manifest(imports: &BTreeSet<String>) -> String {
    let used = CATEGORIES.iter().filter(|it| it.1.split(' ').any(|name| imports.contains(name)));
    let entries: String = used
        .map(|(category, _, reason)| {
            format!(
                "    <dict>
      <key>NSPrivacyAccessedAPIType</key>
      <string>NSPrivacyAccessedAPICategory{category}</string>
      <key>NSPrivacyAccessedAPITypeReasons</key>
      <array><string>{reason}</string></array>
    </dict>\n"
            )
        })
        .collect();
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0">
<dict>
  <key>NSPrivacyAccessedAPITypes</key>
  <array>
{entries}  </array>
</dict>
</plist>
"#
    )
}
