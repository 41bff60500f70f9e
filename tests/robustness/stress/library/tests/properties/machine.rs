//! Runs random operations on a real pair of endpoints and on the model, and compares after each.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngAlgorithm;

use crate::model::Model;
use crate::world::World;

pub const SIDES: usize = 2;
/// How many objects and names there are. Even objects are the first side's, and odd ones the other's.
pub const OBJECTS: usize = 6;
pub const NAMES: usize = 3;

/// What a side passes or returns.
#[derive(Clone, Copy, Debug)]
pub enum Thing {
    /// One of its own objects.
    Own(usize),
    /// One of its proxies, which goes home.
    Proxy(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Lent,
    Scoped,
    Escaping,
}

/// A number picks among the proxies, scopes or jobs that the side has had, open or not. An operation
/// with none to pick does nothing.
#[derive(Clone, Debug)]
pub enum Op {
    Bind(usize, Thing),
    Unbind(usize),
    /// A name, into a scope.
    Take(usize, usize),
    Nest(usize),
    /// A proxy, into a scope.
    Alias(usize, usize),
    /// Through a proxy, which runs the operations on its owner's side while the call lasts.
    Pass(usize, Thing, Mark, Vec<Op>),
    /// Has a proxy's owner return one of its objects.
    Return(usize, usize),
    /// Starts a call that is lent a thing, and returns an object if it is let finish.
    Start(usize, Thing, usize),
    /// Starts to collect a flow of these objects.
    Collect(usize, Vec<usize>),
    /// Takes a job's result, or its next item.
    Next(usize),
    Cancel(usize),
    Close(usize),
    Drop(usize),
    /// The root scope is not among them.
    CloseScope(usize),
    CloseEndpoint,
    Bead(BeadOp),
}

/// A *bead* derives `Object`, where the "objects" above implement a service. Beads are numbered from
/// [`OBJECTS`] up. A side gives up its reference to one that it passes or returns.
#[derive(Clone, Debug)]
pub enum BeadOp {
    Make,
    Clone(usize),
    Drop(usize),
    DropAll,
    /// Passes a bead through a proxy. Its owner keeps that, runs the operations, and returns a bead.
    Trade(usize, usize, usize, Vec<Op>),
    /// Starts a call through a proxy that holds a bead, and returns it if it is let finish.
    Start(usize, usize),
    /// Starts to collect a flow that makes this many beads, each when it is asked for.
    Collect(usize, usize),
}

/// Counts back from the newest, which is the most likely to be open.
pub fn pick(choice: usize, count: usize) -> Option<usize> {
    (count > 0).then(|| count - 1 - choice % count)
}

pub fn object_of(side: usize, choice: usize) -> usize {
    choice * SIDES % OBJECTS + side
}

fn operations(depth: u32) -> BoxedStrategy<Op> {
    let any = || 0..6usize;
    let thing = || prop_oneof![3 => any().prop_map(Thing::Own), 1 => any().prop_map(Thing::Proxy)];
    let marks = prop_oneof![Just(Mark::Lent), Just(Mark::Scoped), Just(Mark::Escaping)];
    let during = if depth == 0 {
        Just(Vec::new()).boxed()
    } else {
        vec(operations(depth - 1), 0..3).boxed()
    };
    let with_beads = prop_oneof![
        6 => Just(BeadOp::Make),
        2 => any().prop_map(BeadOp::Clone),
        3 => any().prop_map(BeadOp::Drop),
        4 => (any(), any(), any(), during.clone())
            .prop_map(|(to, given, wanted, ops)| BeadOp::Trade(to, given, wanted, ops)),
        3 => (any(), any()).prop_map(|(to, bead)| BeadOp::Start(to, bead)),
        2 => (any(), 0..5usize).prop_map(|(from, count)| BeadOp::Collect(from, count)),
    ];
    prop_oneof![
        20 => (0..NAMES, thing()).prop_map(|(name, thing)| Op::Bind(name, thing)),
        8 => (0..NAMES).prop_map(Op::Unbind),
        40 => (0..NAMES, any()).prop_map(|(name, scope)| Op::Take(name, scope)),
        16 => any().prop_map(Op::Nest),
        8 => (any(), any()).prop_map(|(proxy, scope)| Op::Alias(proxy, scope)),
        40 => (any(), thing(), marks, during).prop_map(|(to, it, mark, ops)| Op::Pass(to, it, mark, ops)),
        16 => (any(), any()).prop_map(|(proxy, object)| Op::Return(proxy, object)),
        12 => (any(), thing(), any()).prop_map(|(to, it, object)| Op::Start(to, it, object)),
        12 => (any(), vec(any(), 0..4)).prop_map(|(proxy, objects)| Op::Collect(proxy, objects)),
        16 => any().prop_map(Op::Next),
        8 => any().prop_map(Op::Cancel),
        12 => any().prop_map(Op::Close),
        12 => any().prop_map(Op::Drop),
        12 => any().prop_map(Op::CloseScope),
        1 => Just(Op::CloseEndpoint),
        60 => with_beads.prop_map(Op::Bead),
    ]
    .boxed()
}

proptest! {
    // Unoptimised, the default generator takes longer than the operations do.
    #![proptest_config(ProptestConfig { rng_algorithm: RngAlgorithm::XorShift, ..crate::config(2000) })]

    #[test]
    fn l6_each_hook_runs_once_a_round_and_when_the_model_says(
        steps in vec((0..SIDES, operations(2)), 1..100)
    ) {
        let (world, mut model) = (World::new(), Model::new());
        let drop_all = Op::Bead(BeadOp::DropAll);
        let ending = [(0, Op::CloseEndpoint), (0, drop_all.clone()), (1, drop_all)];
        for (side, op) in steps.iter().chain(&ending) {
            model.run(*side, op);
            world.run(*side, op);
            prop_assert_eq!(world.take_log(), model.take_log(), "after {:?} on side {}", op, side);
            prop_assert_eq!(world.counts(), model.counts(), "after {:?} on side {}", op, side);
            prop_assert_eq!(world.beads(), model.beads(), "after {:?} on side {}", op, side);
        }
        prop_assert!(model.is_empty());
    }
}
