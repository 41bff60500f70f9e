use ropeway::MutableStateFlow;

use crate::Status;

/// Counts one piece of work in a folder's status, until it is dropped.
pub struct Busy {
    status: MutableStateFlow<Status>,
    count: fn(&mut Status) -> &mut u32,
}

impl Busy {
    pub fn walking(status: &MutableStateFlow<Status>) -> Self {
        Self { status: status.clone(), count: |it| &mut it.walks }.counted()
    }

    pub fn watching(status: &MutableStateFlow<Status>) -> Self {
        Self { status: status.clone(), count: |it| &mut it.watches }.counted()
    }

    fn counted(self) -> Self {
        self.add(1);
        self
    }

    fn add(&self, change: i32) {
        self.status.update(|old| {
            let mut new = *old;
            let count = (self.count)(&mut new);
            *count = count.saturating_add_signed(change);
            new
        });
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        self.add(-1);
    }
}
