//! A boxed slice that aligns its items itself. Asked for 64-byte alignment, glibc leaves slivers that
//! it does not reuse, and a process that opens and closes endpoints would keep growing.

#![allow(unsafe_code)]

use std::alloc::Layout;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

pub(crate) struct Chunk<T> {
    items: NonNull<[T]>,
    /// They lie in its spare capacity.
    _memory: Vec<u8>,
}

// SAFETY: it owns its items, as a box does.
unsafe impl<T: Send> Send for Chunk<T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Chunk<T> {}

impl<T> Chunk<T> {
    pub(crate) fn new(count: u64, make: impl Fn() -> T) -> Self {
        let count = usize::try_from(count).unwrap_or(usize::MAX);
        let layout = Layout::array::<T>(count).expect("there are too many gates");
        let mut memory = Vec::<u8>::with_capacity(layout.size() + layout.align());
        let first =
            memory.as_mut_ptr().map_addr(|it| it.next_multiple_of(layout.align())).cast::<T>();
        // SAFETY: `first` is aligned, and less than one alignment into memory that has that to spare.
        let first = unsafe {
            (0..count).for_each(|place| first.add(place).write(make()));
            NonNull::new_unchecked(first)
        };
        Self { items: NonNull::slice_from_raw_parts(first, count), _memory: memory }
    }
}

impl<T> Deref for Chunk<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: `new` wrote them all, and the reference borrows their owner.
        unsafe { self.items.as_ref() }
    }
}

impl<T> DerefMut for Chunk<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`.
        unsafe { self.items.as_mut() }
    }
}

impl<T> Drop for Chunk<T> {
    fn drop(&mut self) {
        // SAFETY: they are not used again, and their memory goes after this.
        unsafe { self.items.drop_in_place() }
    }
}
