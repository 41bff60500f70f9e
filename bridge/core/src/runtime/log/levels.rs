//! Which records are wanted.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::runtime::log::record::{CONSOLE, Level};

struct Levels {
    /// Each target, and those below it, has the level of the last of these that covers it.
    set: Vec<(String, Level)>,
    /// Those that filter by a copy of their own.
    followers: Vec<fn()>,
}

static LEVELS: Mutex<Levels> = Mutex::new(Levels { set: Vec::new(), followers: Vec::new() });

fn levels() -> MutexGuard<'static, Levels> {
    LEVELS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn hold() -> impl Sized {
    levels()
}

fn covers(parent: &str, target: &str) -> bool {
    let rest = target.strip_prefix(parent);
    parent.is_empty() || rest.is_some_and(|it| it.is_empty() || it.starts_with("::"))
}

/// Whether a record is wanted. By default warnings and errors are, and all of a script's console.
pub fn is_wanted(level: Level, target: &str) -> bool {
    let usual = if target == CONSOLE { Level::Trace } else { Level::Warn };
    level <= levels().set.iter().rfind(|it| covers(&it.0, target)).map_or(usual, |it| it.1)
}

/// The finest level that any target but the console has.
pub fn finest() -> Level {
    let levels = levels();
    let usual = if levels.set.iter().any(|it| it.0.is_empty()) { Level::Off } else { Level::Warn };
    levels.set.iter().fold(usual, |finest, it| if it.1 > finest { it.1 } else { finest })
}

/// Sets the level of `target` and of all below it. The empty one is above all.
pub fn set_level(level: Level, target: &str) {
    let followers = {
        let mut levels = levels();
        levels.set.retain(|it| !covers(target, &it.0));
        levels.set.push((target.into(), level));
        levels.followers.clone()
    };
    followers.into_iter().for_each(|follow| follow());
}

/// Calls `follower` now, and after each change of a level.
pub fn follow(follower: fn()) {
    levels().followers.push(follower);
    follower();
}
