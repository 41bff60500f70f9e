//! What one thread sees. `tests/robustness/loom` has the races.

use std::sync::Arc;

use ropeway_gates::Gates;

fn key(generation: u64, index: u64) -> u64 {
    generation << 32 | index
}

fn end(gates: &Gates<u64, ()>, key: u64) -> Option<u64> {
    let mut ended = None;
    gates.close(key)?.leave(|value| ended = Some(value));
    ended
}

#[test]
fn each_index_has_a_gate_of_its_own() {
    let gates = Gates::new(());
    (0..5000).for_each(|index| gates.lock().open(key(1, index), index));
    assert!((0..5000).all(|index| gates.enter(key(1, index)).as_deref() == Some(&index)));
    for unused in [5000, 1 << 20, u32::MAX.into()] {
        assert!(gates.enter(key(1, unused)).is_none() && gates.enter(key(0, unused)).is_none());
    }
}

#[test]
fn a_stale_key_neither_enters_nor_closes() {
    let gates = Gates::new(());
    gates.lock().open(key(1, 0), 10);
    assert_eq!(end(&gates, key(1, 0)), Some(10));
    gates.lock().open(key(3, 0), 30);
    assert!(!gates.is_open(key(1, 0)) && gates.enter(key(1, 0)).is_none());
    assert_eq!((end(&gates, key(1, 0)), end(&gates, key(3, 0))), (None, Some(30)));
}

#[test]
fn the_last_to_leave_a_closed_gate_gets_its_value() {
    let (gates, key, mut ended) = (Gates::new(()), key(1, 0), Vec::new());
    gates.lock().open(key, 7);
    gates.enter(key).unwrap().leave(|it| ended.push(("while open", it)));
    let pass = gates.enter(key).unwrap();
    assert_eq!(end(&gates, key), None);
    assert!(gates.enter(key).is_none() && gates.close(key).is_none());
    let parked = gates.park(key, &pass);
    pass.leave(|it| ended.push(("first", it)));
    assert_eq!(*gates.get(&parked), 7);
    gates.resume(parked).leave(|it| ended.push(("last", it)));
    assert_eq!(ended, [("last", 7)]);
}

#[test]
fn no_value_is_lost() {
    let (mut gates, value) = (Gates::new(()), Arc::new(()));
    (0..3).for_each(|index| gates.lock().open(key(1, index), value.clone()));
    gates.close(key(1, 0)).unwrap().leave(drop);
    let parked = gates.park(key(1, 1), &gates.enter(key(1, 1)).unwrap());
    assert_eq!(gates.drain().len(), 1);
    assert_eq!(Arc::strong_count(gates.get(&parked)), 2);
    drop(gates);
    assert_eq!(Arc::strong_count(&value), 1);
}

#[test]
#[should_panic = "in use"]
fn a_gate_that_somebody_is_in_cannot_be_opened_again() {
    let gates = Gates::new(());
    gates.lock().open(key(1, 0), 1);
    let _pass = gates.close(key(1, 0));
    gates.lock().open(key(3, 0), 2);
}

#[test]
#[should_panic = "other gates"]
fn a_parked_pass_is_refused_by_other_gates() {
    let both = [Gates::new(()), Gates::new(())];
    both.iter().for_each(|gates| gates.lock().open(key(1, 0), 1));
    let _pass = both[1].resume(both[0].park(key(1, 0), &both[0].enter(key(1, 0)).unwrap()));
}
