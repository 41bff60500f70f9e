//! Supertraits that are not services.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use ropeway::Result;
use ropeway::testing::loopback;

use crate::api::api;

#[ropeway::service]
trait Shape: Debug + Any + Send + Sync + 'static {
    fn sides(&self) -> Result<u32>;
}

#[ropeway::service]
trait Solid: std::fmt::Debug + Shape {
    fn faces(&self) -> Result<u32>;
}

#[derive(Debug, Default)]
struct Cube {
    closes: AtomicU32,
}

impl Shape for Cube {
    fn sides(&self) -> Result<u32> {
        Ok(4)
    }

    fn on_close(&self) {
        self.closes.fetch_add(1, Ordering::Relaxed);
    }
}

impl Solid for Cube {
    fn faces(&self) -> Result<u32> {
        Ok(6)
    }
}

#[test]
fn debug_and_any_are_rusts_alone() {
    let api = api(|it| _ = it.service::<dyn Solid>());
    let parents = Vec::from_iter(api.services.iter().map(|it| (&*it.name, it.parents.join(","))));
    assert_eq!(parents, [("Shape", "".into()), ("Solid", "Shape".into())]);

    let cube = Arc::new(Cube::default());
    let (own, proxy) = (cube.clone() as Arc<dyn Solid>, loopback::<dyn Solid>(cube.clone()));
    assert_eq!((proxy.sides().unwrap(), proxy.faces().unwrap()), (4, 6));
    assert_eq!(format!("{own:?}"), "Cube { closes: 0 }");
    assert!(format!("{:?}", *proxy).starts_with("Proxy"));
    assert!((&*own as &dyn Any).is::<Cube>() && !(&**proxy as &dyn Any).is::<Cube>());
    drop(proxy);
    assert_eq!(cube.closes.load(Ordering::Relaxed), 1);
}

mod own {
    #[ropeway::service]
    pub trait Debug {
        fn level(&self) -> ropeway::Result<u32>;
    }
}

#[ropeway::service]
trait Console: own::Debug + Debug {}

impl own::Debug for Cube {
    fn level(&self) -> Result<u32> {
        Ok(3)
    }

    fn on_close(&self) {
        self.closes.fetch_add(10, Ordering::Relaxed);
    }
}

impl Console for Cube {}

#[test]
fn a_service_that_is_called_debug_is_still_a_parent() {
    let api = api(|it| _ = it.service::<dyn Console>());
    assert_eq!(api.service("Console").unwrap().parents, ["Debug"]);
    let cube = Arc::new(Cube::default());
    assert_eq!(loopback::<dyn Console>(cube.clone()).level().unwrap(), 3);
    assert_eq!(cube.closes.load(Ordering::Relaxed), 10);
}
