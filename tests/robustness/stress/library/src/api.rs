//! The services, and the steps of a soak.

#![expect(missing_docs, reason = "fields and variants that say it all have no doc")]

use std::sync::Arc;

use ropeway::{Flow, Lent, Result, StateFlow};

use crate::Bead;
use crate::gauges::Gauges;
use crate::specimen::{Encoded, Specimen};

/// Each crosses once. Its maker counts it until its hook runs, and ends the program if it is called
/// or closed after that.
#[ropeway::service]
pub trait Token {
    /// Gives `number + 1`, unless `fate` says otherwise.
    fn ping(&self, number: u32, fate: Fate) -> Result<u32>;
}

/// How a call or flow ends. Both errors say "as asked".
#[derive(Clone, Copy, Debug, PartialEq, ropeway::Value)]
pub enum Fate {
    Succeed,
    Fail,
    /// With a panic, or the nearest thing that the language has.
    Crash,
}

/// What every language implements.
#[ropeway::service]
pub trait Peer {
    fn echo(&self, bytes: Vec<u8>) -> Result<Vec<u8>>;
    /// Passes the rest on to `token`.
    fn lend(&self, token: Lent<'_, dyn Token>, number: u32, fate: Fate) -> Result<u32>;
    /// Keeps `token`, and lets go of the one that it kept before.
    fn keep_scoped(&self, #[scoped] token: Arc<dyn Token>) -> Result<()>;
    fn keep_escaping(&self, #[escaping] token: Arc<dyn Token>) -> Result<()>;
    fn make(&self) -> Result<Arc<dyn Token>>;
    /// Suspends, pings `token` with `fate`, and makes a token.
    #[ropeway(blocking)]
    async fn make_later(&self, token: Lent<'_, dyn Token>, fate: Fate) -> Result<Arc<dyn Token>>;
    /// Ends only when it is cancelled.
    async fn hang(&self) -> Result<()>;
    /// Counts from 0, then ends as `fate` says.
    fn numbers(&self, count: u32, fate: Fate) -> Result<Flow<u32>>;
    /// Makes tokens without end.
    fn tokens(&self) -> Result<Flow<Arc<dyn Token>>>;
    fn level(&self) -> Result<StateFlow<u32>>;
    /// Adds one to the level, and gives the sum.
    fn raise_level(&self) -> Result<u32>;
    /// Checks that `bead` has this number, and gives it back.
    fn relay(&self, bead: Arc<Bead>, number: u32) -> Result<Arc<Bead>>;
}

/// What a step does with its station's peer, or with beads in its station's scope.
#[derive(Clone, Copy, Debug, PartialEq, ropeway::Value)]
pub enum Action {
    /// Echoes `number` bytes: now and then several MiB.
    Echo,
    Lend,
    /// Has it keep a token: a scoped one if `flag`.
    Keep,
    /// Has it make a token, pings that, and closes it if `flag`.
    Make,
    /// Calls `make_later`. If `flag`, cancels that after `micros`.
    Race,
    /// Calls `hang`, and cancels that after `micros`.
    Hang,
    /// Collects `number` numbers. If `flag`, pauses for `micros` after each hundred.
    Collect,
    /// Takes one of its tokens, and stops collecting.
    Vanish,
    /// Has it relay a bead.
    Relay,
    /// Raises the level, and collects it until it is at least that high.
    Watch,
    /// From here on they are the host's alone. This one calls `make_later` by blocking.
    Block,
    /// Makes a bead with `fate`, adds it to itself, and totals a row from the sum. It closes the
    /// first if `flag` and the language can, and leaves the rest to the scope.
    Build,
    /// Calls a bead's `plus_later`. If `flag`, cancels that after `micros`.
    Add,
    /// Calls a bead's `hang`, and cancels that after `micros`.
    Stall,
    /// Collects a bead's `pour`, or only its first item if `is_abandoned`. It closes each if `flag`
    /// and the language can.
    Pour,
    /// Calls the bead that all threads share, and passes it from its endpoint to the station's.
    Borrow,
    /// Replaces that bead, and releases the old one.
    Swap,
    /// Releases a bead's two proxies, and sees that it goes with the second. That is by `close` if
    /// `flag`, or else by its scope. In Swift it must outlive its scope, and its endpoint if `flag`.
    Release,
    /// Makes beads in a scope that stays open, the shared one if `flag`, and forgets them if the
    /// language can.
    Litter,
    /// Posts to a board in a scope that stays open, and reads and collects its state, which holds a
    /// service. If `flag`, the board is the host's and Rust does that.
    Post,
    /// Has a listener block one of Tokio's workers for twenty times `micros`.
    Doze,
    /// Takes the first item of a flow that holds a hundred times `number` bytes, in a scope that
    /// stays open, and forgets the flow if the language can.
    Linger,
    /// Pings the token that all threads share, `number` times.
    Ping,
    /// Replaces that token with one from the root scope, and closes the old one.
    Share,
    /// Makes a token in the root scope, and forgets it if the language can.
    Forget,
    /// Replaces the station and closes the old one's scope, or its endpoint if it has its own. If
    /// `flag`, waits for that.
    Replace,
}

/// A *station* is a peer and a rig in a scope that any thread may close. Of the four, the first two
/// share an endpoint that stays open.
#[derive(Clone, Copy, Debug, ropeway::Value)]
pub struct Step {
    pub action: Action,
    pub station: u32,
    /// Whether Rust takes the step, through `exercise`. The host cancels that if `is_abandoned`.
    pub is_reversed: bool,
    pub is_abandoned: bool,
    pub number: u32,
    pub fate: Fate,
    pub flag: bool,
    pub micros: u32,
}

/// What only Rust implements.
#[ropeway::service]
pub trait Rig {
    /// Starts a soak, and gives its count of threads.
    fn begin(&self, seed: u64, seconds: u32) -> Result<u32>;
    /// The next step for a thread, until the time is up.
    fn next(&self, thread: u32) -> Result<Option<Step>>;
    /// Takes a step with the host's peer.
    #[ropeway(blocking)]
    async fn exercise(&self, peer: Lent<'_, dyn Peer>, step: Step) -> Result<()>;
    /// Hears what a garbage collection has left.
    fn note_host_heap(&self, bytes: u64) -> Result<()>;
    /// Prints the soak's figures, and fails if anything is left or has kept growing.
    fn conclude(&self, handles_and_jobs: u64, host_tokens: i64) -> Result<()>;

    fn gauges(&self) -> Result<Gauges>;
    /// Lets the process take no more than this many bytes beyond what it has.
    fn cap_memory(&self, bytes: u64) -> Result<()>;
    /// Pings `token` with each number below `times`, from a new thread.
    fn chatter(&self, #[escaping] token: Arc<dyn Token>, times: u32) -> Result<()>;
    /// Pings `token` from all of Tokio's workers at once.
    async fn crowd(&self, #[escaping] token: Arc<dyn Token>) -> Result<()>;
    /// Has this many calls of `peer.hang` running at once.
    async fn hang_many(&self, peer: Lent<'_, dyn Peer>, count: u32) -> Result<()>;
    /// Keeps `token` for the library's own JNI function to drop.
    fn park(&self, #[escaping] token: Arc<dyn Token>) -> Result<()>;
    /// Pings `token` and drops it on a thread with too little stack for a JVM. Says if the ping worked.
    fn squeeze(&self, #[escaping] token: Arc<dyn Token>) -> Result<bool>;
    /// A token that holds `next`.
    fn link(&self, #[escaping] next: Arc<dyn Token>) -> Result<Arc<dyn Token>>;
    fn mirror(&self, specimen: Specimen) -> Result<Specimen>;

    /// The vector of this name, without its last `cut` bytes. It fails if it has too few.
    fn vector(&self, name: &str, cut: u32) -> Result<Encoded>;
    /// Fails unless `specimen` arrives as the bytes of that vector. It gives their count.
    fn judge(&self, name: &str, specimen: Encoded) -> Result<u32>;
    /// The names of the vectors that are no specimen, or else of those that are.
    fn vector_names(&self, damaged: bool) -> Result<Vec<String>>;
}
