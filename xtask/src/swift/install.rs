//! Sets up Swift on a Debian that has none: Debian 13 has it, and it works from a tree of its own.

use std::env;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::shell::{Run, command, step};
use crate::system::{self, as_root, require};

const PACKAGES: &str = "swiftlang swiftlang-dev libc6-dev libstdc++-14-dev g++ git";

/// Its arguments are the tree, the mirror, the packages, the user to own it all, and Debian's release.
const INSTALL: &str = r#"
set -e
rm -rf --one-file-system "$1"
debootstrap --variant=minbase "$5" "$1" "$2"
mount --rbind /proc "$1/proc"
mount --rbind /dev "$1/dev"
# The lists of unstable expire within a week, which a mirror's snapshot outlasts. They are still signed.
[ "$5" != sid ] || stale=--option=Acquire::Check-Valid-Until=false
chroot "$1" apt-get update -qq $stale
chroot "$1" apt-get install -y -qq --no-install-recommends $3
chroot "$1" apt-get clean
mkdir -p "$1/var/cache/swift"
[ "$4" = 0 ] || find "$1" \( -path "$1/proc" -o -path "$1/dev" \) -prune -o -exec chown -h "$4" {} +
"#;

/// One of Debian's releases, and the tree that has its Swift.
#[derive(Clone, Copy)]
pub struct Release {
    suite: &'static str,
    folder: &'static str,
}

/// It has Swift 6.0, the oldest that Ropeway supports.
pub const STABLE: Release = Release { suite: "trixie", folder: "swift" };
/// It has Swift 6.2 or newer.
pub const UNSTABLE: Release = Release { suite: "sid", folder: "swift-unstable" };

/// The tree, which is set up if it is not there yet.
pub fn tree(Release { suite, folder }: Release) -> Result<PathBuf> {
    let cache = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|it| it.is_absolute());
    let cache = cache
        .or_else(|| Some(env::home_dir()?.join(".cache")))
        .context("there is no home folder")?;
    let tree = cache.join("ropeway").join(folder);
    if !tree.exists() {
        ensure!(
            system::is_debian(),
            "`swift` is not on PATH: install Swift 6.0 or newer, from swift.org or with Xcode 16"
        );
        fs::create_dir_all(cache.join("ropeway"))?;
        // A second command waits here, and then finds the work done.
        let lock = File::create(tree.with_extension("lock"))?;
        lock.lock()?;
        if !tree.exists() {
            install(&tree, suite).context("cannot set up Swift; if you install Swift 6.0 or newer on PATH, it is used instead")?;
        }
    }
    Ok(tree)
}

fn install(tree: &Path, suite: &str) -> Result<()> {
    let mirror = mirror()?;
    step(&format!(
        "Downloading a minimal Debian {suite} and its Swift (about 700 MB) \
         from {mirror} into {} (about 3 GB). This happens once; delete that folder to undo it.",
        tree.display()
    ));
    require("debootstrap", "debootstrap", "debootstrap")?;
    // It gets its real name only when it is whole.
    let partial = tree.with_extension("partial");
    let mut shell = as_root("unshare")?;
    shell.args(["--mount", "sh", "-c", INSTALL, "sh"]).arg(&partial).args([
        &mirror,
        PACKAGES,
        &system::user_id()?,
        suite,
    ]);
    shell.run()?;
    Ok(fs::rename(partial, tree)?)
}

/// Where this machine gets its own Debian release.
fn mirror() -> Result<String> {
    let format =
        ["indextargets", "--no-release-info", "--format", "$(RELEASE) $(COMPONENT) $(REPO_URI)"];
    let sources = command("apt-get").args(format).read()?;
    let releases = [
        system::release("VERSION_CODENAME").unwrap_or_default(),
        "stable".into(),
        "oldstable".into(),
    ];
    let mut mirrors = releases.iter().flat_map(|release| {
        let prefix = format!("{release} main ");
        sources.lines().filter_map(move |line| line.strip_prefix(&prefix))
    });
    // Other vendors name their repositories for Debian's releases too.
    let mirror = mirrors.clone().find(|it| it.ends_with("/debian/")).or_else(|| mirrors.next());
    Ok(mirror.context("apt's sources name no Debian mirror")?.into())
}
