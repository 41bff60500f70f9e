//! The operations on beads.

use std::mem;
use std::sync::{Arc, Weak};

use futures::{FutureExt, TryFutureExt, TryStreamExt};
use ropeway::Result;

use super::{Item, World};
use crate::machine::{BeadOp, OBJECTS, pick};
use crate::model::Entry;

#[derive(ropeway::Object)]
pub struct Bead {
    pub number: usize,
    pub world: Weak<World>,
}

impl Drop for Bead {
    fn drop(&mut self) {
        self.world.upgrade().inspect(|world| world.state().log.push(Entry::Dropped(self.number)));
    }
}

impl World {
    fn number_bead(&self) -> usize {
        let mut state = self.state();
        state.beads_numbered += 1;
        OBJECTS + state.beads_numbered - 1
    }

    pub(super) fn take_bead(&self, side: usize, choice: usize) -> Option<Arc<Bead>> {
        let beads = &mut self.state().beads[side];
        Some(beads.remove(pick(choice, beads.len())?))
    }

    pub(super) fn hold_bead(&self, side: usize, bead: Arc<Bead>) {
        self.state().beads[side].push(bead);
    }

    /// The numbers of the beads that each side has.
    pub fn beads(&self) -> Vec<Vec<usize>> {
        self.state().beads.iter().map(|all| all.iter().map(|it| it.number).collect()).collect()
    }

    pub(super) fn attempt_with_beads(
        self: &Arc<Self>,
        side: usize,
        op: &BeadOp,
    ) -> Option<Result<()>> {
        let hold = |bead| self.hold_bead(side, bead);
        Some(match *op {
            BeadOp::Make => {
                hold(Arc::new(Bead { number: self.number_bead(), world: Arc::downgrade(self) }));
                Ok(())
            }
            BeadOp::Clone(choice) => {
                let beads = &mut self.state().beads[side];
                beads.push(beads[pick(choice, beads.len())?].clone());
                Ok(())
            }
            BeadOp::Drop(choice) => self.take_bead(side, choice).map(|_| Ok(()))?,
            BeadOp::DropAll => {
                // They go after the lock does.
                let _beads = mem::take(&mut self.state().beads[side]);
                Ok(())
            }
            BeadOp::Trade(to, given, wanted, ref during) => {
                let (to, given) = (self.proxy(side, to)?, self.take_bead(side, given)?);
                self.state().during = during.clone();
                to.trade(given, wanted as u32).map(|it| it.into_iter().for_each(hold))
            }
            BeadOp::Start(to, bead) => {
                let (to, bead) = (self.proxy(side, to)?, self.take_bead(side, bead)?);
                self.start(side, |gate| {
                    async move { to.return_later(gate, bead).await }.map_ok(Item::Bead).boxed()
                })
            }
            BeadOp::Collect(from, count) => {
                let from = self.proxy(side, from)?;
                let flow = from.make_each((0..count).map(|_| self.number_bead() as u32).collect());
                flow.map(|it| self.collect(side, Box::pin(it.stream().map_ok(Item::Bead))))
            }
        })
    }
}
