use std::fmt;

use crate::table::{Member, Other, Scope};
use crate::{Hub, Side};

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

impl Hub {
    /// What the endpoint holds now.
    pub fn snapshot(&self) -> Snapshot {
        let table = self.table.lock();
        let mut lines = Vec::new();
        let mut pending = vec![(0, self.root())];
        while let Some((depth, id)) = pending.pop() {
            lines.extend(table.get(id).map(|member| (depth, describe(member))));
            pending.extend(table.members(id).map(|member| (depth + 1, member)));
        }
        lines.extend(table.unscoped().map(|member| (0, describe(member))));
        Snapshot { handles: table.handles(), jobs: table.jobs(), lines }
    }
}

fn describe(member: &Member) -> String {
    let entry = match member {
        Member::Handle(entry) => entry,
        Member::Other(other) => {
            return match &**other {
                Other::Scope(Scope { maker: None, .. }) => "root scope".into(),
                Other::Scope(_) => "scope".into(),
                Other::Job(job, _) => format!("job {}", job.route.method),
            };
        }
    };
    let owner = match entry.owner {
        Side::Library => "the library",
        Side::Peer => "the peer",
        Side::Host => "the host",
        Side::Fake => "a fake",
        Side::Script => "the script",
    };
    let source = entry.source.map_or("taken".into(), |method| format!("from {method}"));
    let age = entry.opened.elapsed().as_secs_f64();
    format!("{} of {owner}, {source}, open for {age:.2} s", entry.service.name)
}
