//! Another team's SDK, which has Rust's standard library too, and is not sealed.

#[unsafe(no_mangle)]
extern "C" fn stranger() -> i32 {
    std::panic::catch_unwind(|| println!("here")).is_ok().into()
}
