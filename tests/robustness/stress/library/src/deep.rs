//! A function that needs more stack than its caller has, and than Tokio gives by default.

use std::hint::black_box;

/// Holds 1 MiB while it is suspended, and has 3 MiB on its stack after that.
#[ropeway::export]
#[ropeway(background, blocking)]
pub async fn deep() -> u32 {
    #[inline(never)]
    fn on_the_stack() -> usize {
        black_box(&[black_box(0u8); 3 << 20]).len()
    }

    let held = [black_box(1u8); 1 << 20];
    crate::strain::nap().await;
    (black_box(&held).len() + on_the_stack()) as u32
}
