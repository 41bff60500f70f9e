//! The gates by themselves. Loom also checks that each use of a gate's value is ordered after the
//! last write to it, by the memory model.

use ropeway_gates::{Gates, Pass};

use crate::*;

const FIRST: u64 = 1 << 32;
/// The same gate, in its next generation.
const SECOND: u64 = 3 << 32;

type Shared = Arc<Gates<u32, ()>>;

fn opened() -> Shared {
    let gates = Gates::new(());
    gates.lock().open(FIRST, 1);
    Arc::new(gates)
}

/// Reads the value, and says whether it was the last to leave.
fn use_and_leave(pass: Pass<'_, u32>, expected: u32) -> bool {
    let mut is_last = false;
    assert_eq!(*pass, expected);
    pass.leave(|value| is_last = value == expected);
    is_last
}

fn visit(gates: &Shared, key: u64, expected: u32) -> JoinHandle<Option<bool>> {
    let gates = gates.clone();
    spawn(move || gates.enter(key).map(|pass| use_and_leave(pass, expected)))
}

fn shut(gates: &Shared) -> Option<bool> {
    gates.close(FIRST).map(|pass| use_and_leave(pass, 1))
}

#[test]
fn l7_of_two_callers_and_a_closer_exactly_one_takes_the_value() {
    explore(["the closer", "a caller"], || {
        let gates = opened();
        let callers = [visit(&gates, FIRST, 1), visit(&gates, FIRST, 1)];
        let by_closer = shut(&gates).unwrap();
        assert!(gates.enter(FIRST).is_none());
        let by_callers =
            callers.map(|it| it.join().unwrap()).iter().filter(|it| **it == Some(true)).count();
        assert_eq!(by_callers + usize::from(by_closer), 1);
        if by_closer { "the closer" } else { "a caller" }
    });
}

#[test]
fn l6_of_two_closers_one_gets_in() {
    explore(["this", "that"], || {
        let gates = opened();
        let others = gates.clone();
        let other = spawn(move || shut(&others));
        match (shut(&gates), other.join().unwrap()) {
            (Some(true), None) => "this",
            (None, Some(true)) => "that",
            both => panic!("{both:?}"),
        }
    });
}

#[test]
fn l5_each_key_sees_only_its_own_value_while_the_gate_is_used_again() {
    explore(["too soon", "in time"], || {
        let gates = opened();
        let (stale, early) = (visit(&gates, FIRST, 1), visit(&gates, SECOND, 2));
        let stale =
            if shut(&gates).unwrap() { Some(stale) } else { stale.join().map(|_| None).unwrap() };
        gates.lock().open(SECOND, 2);
        assert_ne!(stale.and_then(|it| it.join().unwrap()), Some(true));
        early.join().unwrap().map_or("too soon", |_| "in time")
    });
}

#[test]
fn o2_a_peek_against_the_close_is_never_the_last() {
    explore(["seen", "gone"], || {
        let gates = opened();
        let others = gates.clone();
        let peeker = spawn(move || {
            others.lock().peek(FIRST, |value| {
                breathe();
                assert_eq!(*value, 1);
            })
        });
        assert_eq!(shut(&gates), Some(true));
        peeker.join().unwrap().map_or("gone", |()| "seen")
    });
}

#[test]
fn l7_a_parked_pass_keeps_the_value_on_another_thread() {
    explore(["the closer", "the holder"], || {
        let gates = opened();
        let pass = gates.enter(FIRST).unwrap();
        let (others, parked) = (gates.clone(), gates.park(FIRST, &pass));
        assert!(!use_and_leave(pass, 1));
        let holder = spawn(move || {
            assert_eq!(*others.get(&parked), 1);
            use_and_leave(others.resume(parked), 1)
        });
        match (shut(&gates).unwrap(), holder.join().unwrap()) {
            (true, false) => "the closer",
            (false, true) => "the holder",
            both => panic!("{both:?}"),
        }
    });
}
