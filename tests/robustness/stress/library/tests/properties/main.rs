//! Random values and random operations, from a fixed seed unless `PROPTEST_RNG_SEED` sets one.

mod codec;
mod machine;
mod model;
mod world;

use proptest::test_runner::{Config, RngSeed};

fn config(cases: u32) -> Config {
    let usual = Config::default();
    let rng_seed =
        if usual.rng_seed == RngSeed::Random { RngSeed::Fixed(1) } else { usual.rng_seed };
    let cases = if std::env::var_os("PROPTEST_CASES").is_some() { usual.cases } else { cases };
    Config { cases, rng_seed, failure_persistence: None, ..usual }
}
