use slotmap::Key;

slotmap::new_key_type! {
    /// The generational ID of a handle, scope or job.
    pub struct Id;
}

impl Id {
    /// The key of its gate.
    #[inline(always)]
    pub(crate) fn key(self) -> u64 {
        self.data().as_ffi()
    }
}
