//! When a bead is dropped: as soon as no side, running call or flow's window has it. It takes no
//! handle between two Rust sides, so a scope's close reaches it only by ending a job.

use std::mem;

use super::{Job, Model, Outcome};
use crate::machine::{BeadOp, pick};

impl Model {
    fn number_bead(&mut self) -> usize {
        self.crossings.push(0);
        self.crossings.len() - 1
    }

    fn take_bead(&mut self, side: usize, choice: usize) -> Option<usize> {
        let beads = &mut self.their_beads[side];
        Some(beads.remove(pick(choice, beads.len())?))
    }

    fn hold_bead(&mut self, side: usize, bead: usize) {
        self.cross(bead);
        self.their_beads[side].push(bead);
    }

    pub(super) fn attempt_with_beads(&mut self, side: usize, op: &BeadOp) -> Option<Outcome> {
        Some(match *op {
            BeadOp::Make => {
                let bead = self.number_bead();
                self.hold_bead(side, bead);
                Ok(())
            }
            BeadOp::Clone(choice) => {
                let beads = &self.their_beads[side];
                self.hold_bead(side, beads[pick(choice, beads.len())?]);
                Ok(())
            }
            BeadOp::Drop(choice) => {
                self.take_bead(side, choice).map(|it| self.release(it)).map(Ok)?
            }
            BeadOp::DropAll => {
                mem::take(&mut self.their_beads[side]).into_iter().for_each(|it| self.release(it));
                Ok(())
            }
            BeadOp::Trade(to, given, wanted, ref during) => {
                let (to, given) = (self.proxy(side, to)?, self.take_bead(side, given)?);
                self.hold(to);
                let outcome = self.enter(to, Ok(given)).map(|(callee, given)| {
                    self.hold_bead(1 - side, given);
                    during.iter().for_each(|op| self.run(1 - side, op));
                    // It arrives even if the caller's scope has closed by now.
                    let returned = self.take_bead(1 - side, wanted);
                    self.their_beads[side].extend(returned);
                    [given, callee].into_iter().for_each(|it| self.release(it));
                });
                self.let_go(to);
                outcome
            }
            BeadOp::Start(to, bead) => {
                let (to, bead) = (self.proxy(side, to)?, self.take_bead(side, bead)?);
                self.enter(to, Ok(bead)).map(|(callee, bead)| {
                    let (proxies, held) = (vec![self.hold(to)], vec![callee, bead]);
                    let call = Job { through: to, is_call: true, ..Job::default() };
                    self.start(side, Job { held, proxies, unmade: [bead].into(), ..call });
                })
            }
            BeadOp::Collect(from, count) => {
                let from = self.proxy(side, from)?;
                let beads = (0..count).map(|_| self.number_bead()).collect();
                self.collect(side, from, beads)
            }
        })
    }
}
