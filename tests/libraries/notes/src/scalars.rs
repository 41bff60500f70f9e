//! Methods whose arguments and results cross with no frame.

use std::sync::Arc;

use ropeway::{Error, Lent, Result};

#[ropeway::service]
pub trait Meter {
    fn echo(&self, bits: u64) -> Result<u64>;
    fn negate(&self, value: i8) -> Result<i8>;
    /// The sum of the numbers, which is negated if the flag says so.
    fn weigh(&self, is_negated: bool, tiny: i8, mass: f64, middle: u16) -> Result<f64>;
    /// The sum, of more numbers than a JVM passes in registers.
    fn total(&self, a: u8, b: i16, c: i64, d: f32, e: u32, f: i32) -> Result<i64>;
}

struct Exact;

impl Meter for Exact {
    fn echo(&self, bits: u64) -> Result<u64> {
        Ok(bits)
    }

    fn negate(&self, value: i8) -> Result<i8> {
        value.checked_neg().ok_or_else(|| Error::failed("it has no opposite"))
    }

    fn weigh(&self, is_negated: bool, tiny: i8, mass: f64, middle: u16) -> Result<f64> {
        let sum = f64::from(tiny) + mass + f64::from(middle);
        Ok(if is_negated { -sum } else { sum })
    }

    fn total(&self, a: u8, b: i16, c: i64, d: f32, e: u32, f: i32) -> Result<i64> {
        Ok(i64::from(a) + i64::from(b) + c + d as i64 + i64::from(e) + i64::from(f))
    }
}

#[ropeway::export]
pub fn rust_meter() -> Arc<dyn Meter> {
    Arc::new(Exact)
}

/// Has `meter` answer at the edges of each width, and of what fits in a short answer.
#[ropeway::export]
pub fn check_meter(meter: Lent<'_, dyn Meter>) -> Result<bool> {
    let read = |it: &dyn Meter| -> Result<_> {
        let edges = [0, 1, (1 << 59) - 1, 1 << 59, 0x7ffb << 48, 1 << 63, u64::MAX];
        Ok((
            edges.map(|bits| it.echo(bits)),
            [it.negate(127)?, it.negate(-127)?, it.negate(0)?],
            [it.weigh(true, -128, 0.5, 65535)?, it.weigh(false, 0, 0.0, 0)?],
            it.total(255, -32768, -1 << 40, 16.0, u32::MAX, i32::MIN)?,
        ))
    };
    Ok(read(&*meter)? == read(&Exact)?)
}
