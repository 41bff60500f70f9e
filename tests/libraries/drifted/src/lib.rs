//! The tests generate its bindings as it stands, and load it with the feature `swapped`.

use ropeway::{Endpoint, Result};

#[cfg(not(feature = "swapped"))]
#[derive(ropeway::Value)]
struct Point {
    x: i32,
    y: i32,
}

#[cfg(feature = "swapped")]
#[derive(ropeway::Value)]
struct Point {
    y: i32,
    x: i32,
}

#[ropeway::service]
trait Plotter {
    fn plot(&self, point: Point) -> Result<()>;
}

#[ropeway::library(services(Plotter))]
fn open(_: &Endpoint) -> Result<()> {
    Ok(())
}
