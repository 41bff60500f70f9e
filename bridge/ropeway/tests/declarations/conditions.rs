//! `#[cfg]` and `#[cfg_attr]`. Here `test` holds. No type is called `Missing`.

use std::num::FpCategory;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use futures::executor::block_on;
use ropeway::__private::schema::Mark;
use ropeway::__private::{Export, Registry};
use ropeway::testing::{Loopback, loopback};
use ropeway::{Endpoint, Result};

use crate::api::{api, call, copy, signatures};

#[ropeway::service]
trait Bell {
    fn ring(&self) -> Result<()>;
}

impl Bell for () {
    fn ring(&self) -> Result<()> {
        Ok(())
    }
}

#[ropeway::service]
#[cfg_attr(test, ropeway(name = "Belfry"))]
trait Tower {
    #[cfg(not(test))]
    fn absent(&self, it: Missing) -> Result<Missing>;

    #[cfg(test)]
    fn height(&self) -> Result<u32>;

    #[cfg(not(test))]
    fn height(&self) -> Result<Missing>;

    async fn climb(
        &self,
        #[cfg(not(test))] guide: &Missing,
        #[cfg(test)] steps: u32,
        #[cfg_attr(test, cfg(not(test)))] rope: Missing,
        name: &str,
    ) -> Result<String>;

    fn hang(
        &self,
        #[cfg_attr(test, scoped)]
        #[cfg_attr(not(test), escaping)]
        bell: Arc<dyn Bell>,
    ) -> Result<()>;

    #[cfg_attr(test, doc = "How many.", cfg_attr(all(), ropeway(or = 7), ropeway(name = "count")))]
    #[cfg_attr(not(test), ropeway(skip), deprecated)]
    fn bells(
        &self,
        #[cfg(any())] kind: Missing,
        #[cfg_attr(test, ropeway(default = 2))] more: u8,
    ) -> u8 {
        more + 1
    }

    #[cfg_attr(test, ropeway(skip))]
    fn hidden(&self, _: char) {}
}

#[derive(Default)]
struct Stone(Mutex<Option<Arc<dyn Bell>>>);

#[ropeway::service]
impl Tower for Stone {
    #[cfg(not(test))]
    fn absent(&self, it: Missing) -> Result<Missing> {}

    fn height(&self) -> Result<u32> {
        Ok(30)
    }

    async fn climb(
        &self,
        #[cfg(not(test))] guide: &Missing,
        steps: u32,
        name: &str,
    ) -> Result<String> {
        Ok(format!("{name} took {steps}"))
    }

    fn hang(&self, #[cfg_attr(test, scoped)] bell: Arc<dyn Bell>) -> Result<()> {
        *self.0.lock().unwrap() = Some(bell);
        Ok(())
    }
}

#[test]
fn a_service_has_what_its_conditions_leave() {
    let api = api(|it| _ = it.service::<dyn Tower>());
    assert_eq!(
        signatures(&api),
        ["height()", "climb(steps, name)", "hang(bell)", "count(more)", "ring()"]
    );
    let count = &api.service("Belfry").unwrap().methods[3];
    assert_eq!((&*count.doc, &count.deprecated), ("How many.", &None));
    assert_eq!(count.params[0].default, Some(vec![2]));

    let tower = loopback::<dyn Tower>(Arc::new(Stone::default()));
    assert_eq!(tower.height().unwrap(), 30);
    assert_eq!(block_on(tower.climb(9, "Ann")).unwrap(), "Ann took 9");
    assert_eq!(tower.bells(4), 5);
    tower.hidden('x');
}

#[test]
fn a_mark_and_a_fallback_apply_from_inside_cfg_attr() {
    let stone = Arc::new(Stone::default());
    let tower = loopback::<dyn Tower>(stone.clone());
    tower.hang(Arc::new(())).unwrap();
    let bell = stone.0.lock().unwrap().take().unwrap();
    bell.ring().unwrap();
    Loopback::scope(&tower).close();
    assert!(ropeway::is_closed(&bell));
    assert_eq!(tower.bells(4), 7);
}

#[derive(ropeway::Object)]
struct Till(u32);

#[ropeway::export]
impl Till {
    #[cfg(not(test))]
    fn generic<T>(&mut self, it: T) {}

    #[cfg_attr(test, ropeway(skip))]
    fn letter(&self) -> char {
        'x'
    }

    #[cfg_attr(test, ropeway(name = "plus"))]
    fn add(&self, #[cfg(not(test))] tax: Missing, #[cfg(test)] cents: u32) -> u32 {
        self.0 + cents
    }

    fn watch(&self, #[cfg_attr(test, escaping)] _bell: Arc<dyn Bell>) {}
}

#[ropeway::export]
fn double(#[cfg(not(test))] by: Missing, #[cfg_attr(test, ropeway(name = "it"))] n: u32) -> u32 {
    2 * n
}

#[ropeway::library(exports(Till, double))]
fn open(#[cfg(test)] _: &Endpoint, #[cfg(not(test))] _: Missing) {}

#[test]
fn an_export_has_what_its_conditions_leave() {
    let root = |it: &mut Registry| {
        [<Till as Export>::add, <double as Export>::add].iter().for_each(|add| add(it))
    };
    let api = api(root);
    assert_eq!(signatures(&api), ["ring()", "plus(cents)", "watch(_bell)", "double(it)"]);
    assert_eq!(api.objects[0].methods[1].params[0].mark, Mark::Escaping);
    assert_eq!(call::<u32>(root, (&Arc::new(Till(5)), "plus"), 2u32).unwrap(), 7);
    assert_eq!(call::<u32>(root, (&(), "double"), 21u32).unwrap(), 42);
    assert_eq!(Till(0).letter(), 'x');
}

type Span = Range<u8>;

#[ropeway::foreign]
struct Span {
    #[cfg_attr(test, ropeway(name = "first"))]
    start: u8,
    #[cfg(not(test))]
    step: Missing,
    #[cfg(test)]
    end: u8,
}

#[ropeway::foreign]
enum FpCategory {
    #[cfg(not(test))]
    Imaginary(Missing),
    Nan,
    Infinite,
    #[cfg_attr(test, ropeway(name = "Nought"))]
    Zero,
    Subnormal,
    Normal,
}

#[derive(Debug, PartialEq, ropeway::Value)]
enum Reading {
    #[cfg(not(test))]
    Absent(Missing),
    Both(#[cfg(not(test))] Missing, #[cfg_attr(test, ropeway(name = "span"))] Span, FpCategory),
}

#[test]
fn a_value_and_a_mirror_have_what_their_conditions_leave() {
    let api = api(<Reading as Export>::add);
    let fields = |name| Vec::from_iter(api.fields_of(name).into_iter().map(|it| &*it.name));
    assert_eq!([fields("Span"), fields("Reading")], [["first", "end"], ["span", "value1"]]);
    let variants = api.variants("FpCategory").unwrap().variants.iter().map(|it| &it.name);
    assert_eq!(Vec::from_iter(variants), ["Nan", "Infinite", "Nought", "Subnormal", "Normal"]);
    let reading = Reading::Both(1..4, FpCategory::Zero);
    assert_eq!(copy(&reading), reading);
}
