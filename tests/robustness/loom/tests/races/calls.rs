//! A call against a close, and a join against both.

use loom::future::block_on;

use crate::*;

/// An endpoint, a scope, and the only handle of a probe, in a child of that scope.
fn taken() -> (Endpoint, Arc<[Scope; 2]>, Arc<dyn Token>, Arc<Probe>) {
    let ((library, app), probe) = (Endpoint::pair(), Arc::new(Probe::default()));
    library.bind::<dyn Token>("probe", probe.clone()).unwrap();
    let outer = app.scope();
    let inner = outer.child();
    let proxy = inner.take("probe").unwrap();
    library.unbind("probe").unwrap();
    (app, Arc::new([outer, inner]), proxy, probe)
}

fn call_twice(proxy: &Arc<dyn Token>) -> JoinHandle<&'static str> {
    let proxy = proxy.clone();
    spawn(move || match [proxy.ping(), proxy.ping()].each_ref().map(name) {
        ["ok", "ok"] => "both",
        ["ok", "closed"] => "one",
        ["closed", "closed"] => "none",
        other => panic!("{other:?}"),
    })
}

#[test]
fn l7_a_call_against_the_close_of_its_handle() {
    explore(["both", "one", "none"], || {
        let (app, _scopes, proxy, probe) = taken();
        let caller = call_twice(&proxy);
        close(&proxy);
        assert_eq!(name(&proxy.ping()), "closed");
        let outcome = caller.join().unwrap();
        assert_eq!((probe.hooks(), app.snapshot().handles()), (1, 0));
        outcome
    });
}

#[test]
fn l7_a_join_against_a_call_and_another_close() {
    explore(["both", "one", "none"], || {
        let (_app, scopes, proxy, probe) = taken();
        let (caller, others) = (call_twice(&proxy), scopes.clone());
        let closer = spawn(move || others[1].close());
        block_on(scopes[0].close_and_join()).unwrap();
        assert_eq!(probe.hooks(), 1, "the join did not wait for the hook");
        closer.join().unwrap();
        let outcome = caller.join().unwrap();
        assert_eq!(probe.hooks(), 1);
        outcome
    });
}

#[test]
fn l11_joining_a_scope_against_its_close() {
    explore(["ok", "closed"], || {
        let (app, scopes, proxy, probe) = taken();
        let target = Arc::new(app.scope());
        let (joining, original) = (target.clone(), proxy.clone());
        let joiner = spawn(move || {
            let child = joining.child();
            (child.alias(&original), child)
        });
        target.close();
        let (alias, _child) = joiner.join().unwrap();
        assert_eq!(app.snapshot().handles(), 1, "a member outlived its scope");
        assert!(alias.iter().all(|it| name(&it.ping()) == "closed") && probe.hooks() == 0);
        scopes[0].close();
        assert_eq!(probe.hooks(), 1);
        name(&alias)
    });
}

#[test]
fn l6_a_second_crossing_against_the_end_of_the_first() {
    explore(["ok", "closed"], || {
        let (app, _scopes, proxy, probe) = taken();
        let (target, closing) = (app.scope(), proxy.clone());
        let closer = spawn(move || close(&closing));
        let alias = target.alias(&proxy).and_then(|it| it.ping());
        target.close();
        closer.join().unwrap();
        assert_eq!(probe.hooks(), 1);
        name(&alias)
    });
}
