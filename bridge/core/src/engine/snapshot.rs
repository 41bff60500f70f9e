use std::fmt;

use crate::base::id::Id;
use crate::engine::crossing::Role;
use crate::engine::hub::Hub;
use crate::engine::info::Side;
use crate::engine::table::{Other, Table};

/// What an endpoint holds at one moment. It prints as the tree of scopes.
#[derive(Clone, Debug)]
pub struct Snapshot {
    handles: usize,
    jobs: usize,
    /// The members, oldest first, each with its depth.
    lines: Vec<(usize, String)>,
}

impl Snapshot {
    /// The count of open handles, on both sides. Bindings are not counted.
    pub fn handles(&self) -> usize {
        self.handles
    }

    /// The count of async calls and collections in progress.
    pub fn jobs(&self) -> usize {
        self.jobs
    }
}

impl fmt::Display for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "open handles: {}, jobs: {}", self.handles, self.jobs)?;
        // Past this depth the indent stops growing, or a long chain would print in squared space.
        const DEEPEST: usize = 32;
        self.lines.iter().try_for_each(|(depth, line)| {
            write!(f, "\n{:indent$}{line}", "", indent = 2 * DEEPEST.min(*depth))
        })
    }
}

impl Snapshot {
    pub(crate) fn of(hub: &Hub) -> Self {
        let (mut table, mut snapshot) =
            (hub.table(), Self { handles: 0, jobs: 0, lines: Vec::new() });
        let mut pending = vec![(0, hub.root())];
        if hub.options.keeps_objects {
            let mut unscoped = table.ids();
            unscoped.retain(|id| table.peek(id.key(), |it| it.role) == Some(Role::Unscoped));
            pending.splice(..0, unscoped.into_iter().rev().map(|id| (0, id)));
        }
        while let Some((depth, id)) = pending.pop() {
            let line = match table.other(id) {
                Some(Other::Scope(scope)) => {
                    let name = if scope.maker.is_none() { "root scope" } else { "scope" };
                    // What a closed one still has open is lent to a call that has yet to end.
                    let below = depth + usize::from(scope.is_open);
                    pending.extend(table.members(id).map(|member| (below, member)));
                    scope.is_open.then(|| name.into())
                }
                Some(Other::Job(job, _)) => {
                    snapshot.jobs += 1;
                    Some(format!("job {}", job.route.method))
                }
                None => describe(&mut table, id).inspect(|_| snapshot.handles += 1),
            };
            snapshot.lines.extend(line.map(|line| (depth, line)));
        }
        snapshot
    }
}

fn describe(table: &mut Table<'_>, handle: Id) -> Option<String> {
    let (service, owner, source, opened) =
        table.peek(handle.key(), |it| (it.service, it.owner, it.source, it.opened))?;
    let owner = match owner {
        Side::Library => "the library",
        Side::Peer => "the peer",
        Side::Host => "the host",
        Side::Fake => "a fake",
        Side::Script => "the script",
    };
    let source = source.map_or("taken".into(), |method| format!("from {method}"));
    let age = opened.elapsed();
    // To format a float would add 20 KiB to a library.
    let (seconds, rest) = (age.as_secs(), age.subsec_millis() / 10);
    Some(format!("{} of {owner}, {source}, open for {seconds}.{rest:02} s", service.name))
}
