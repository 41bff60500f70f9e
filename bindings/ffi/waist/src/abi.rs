//! The waist's types and numbers. `cargo xtask glue` writes them out for the Swift and Kotlin runtimes.

/// Changes whenever a library and a host runtime could no longer understand each other.
pub const WAIST_VERSION: u32 = 7;

/// What `<library>_ropeway_entry` returns.
#[repr(C)]
pub struct Waist {
    /// The library's `WAIST_VERSION`. It stays the first field in every version.
    pub version: u32,
    /// Serves one message from the host. The reply overwrites the message's frame, and the answer
    /// is its length shifted left by eight, plus a status.
    pub send:
        unsafe extern "C" fn(waist: *const Waist, receive: Receive, message: *const Message) -> i64,
    /// As `OP_CALL`, for a method whose arguments and result are scalars. It takes a payload with no
    /// frame around it, and answers the result's bytes, or else a number that starts with `LATER`.
    /// The selector may have the bit `CALL_SURE`.
    pub call: unsafe extern "C" fn(
        waist: *const Waist,
        endpoint: u64,
        handle: u64,
        origin: u64,
        selector: u32,
        payload: *const u8,
        length: u32,
    ) -> u64,
}

/// In the selector of a call of scalars: it is as `OP_CALL_SURE`.
pub const CALL_SURE: u64 = 0x8000_0000;
/// The top 16 bits of an answer that only stands for the reply, which `OP_FETCH` gives. That is
/// a failure, or a result that itself starts like this.
pub const LATER: u32 = 0x7ffb;

/// Serves one message from the library. It must not unwind, and answers a negative number if it
/// could not run.
pub type Receive = unsafe extern "C" fn(message: *const Message) -> i64;

/// One operation, in either direction.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Message {
    /// An `OP_` number going to the library, or a `HOST_` number going to the host.
    pub op: u32,
    /// A method, a service or a status, as the operation says.
    pub selector: u32,
    /// The endpoint, going to the library.
    pub endpoint: u64,
    /// The first operand.
    pub a: u64,
    /// The second operand.
    pub b: u64,
    /// The frame.
    pub frame: *mut u8,
    /// The frame's length in bytes.
    pub length: u32,
    /// How many bytes of reply `frame` can take: at least 16, or else the reply is discarded.
    pub capacity: u32,
}

/// Replies with the API, for the generator.
pub const OP_DESCRIBE: u32 = 0;
/// Opens an endpoint. The frame has the bindings' fingerprints, then as `u32`s the flow window and
/// the limits on a frame's bytes, on depth and on handles. `a` is 1 if only the host releases the
/// objects that it holds, which then outlive their scopes. It must then send `OP_FORGET`.
pub const OP_OPEN: u32 = 1;
/// Opens a child of the scope `a`.
pub const OP_SCOPE: u32 = 2;
/// Closes the handle or scope `a`. `b` is 1 if a garbage collector found its proxy.
pub const OP_CLOSE: u32 = 3;
/// Binds the frame's service to the frame's name.
pub const OP_BIND: u32 = 4;
/// Withdraws the frame's name.
pub const OP_UNBIND: u32 = 5;
/// Takes the frame's name, as the service `selector`, into the scope `a`.
pub const OP_TAKE: u32 = 6;
/// Opens a second handle for the frame's service in the scope `a`.
pub const OP_ALIAS: u32 = 7;
/// Calls the method `selector` of the handle `a`, whose origin is `b`; or a function in the scope `a`.
pub const OP_CALL: u32 = 8;
/// As `OP_CALL`, for an async method or a collection. A pending reply has the job.
pub const OP_START: u32 = 9;
/// Takes the next step of the job `a`, or has the token `b` signalled when there is one. With
/// the selector of a hot flow, completion is no step, so that only a cancel or a failure ends the job.
pub const OP_POLL: u32 = 10;
/// Cancels the job `a`, and forgets it unless `b` is 1.
pub const OP_CANCEL: u32 = 11;
/// Gives the job `a` the frame's item, if there is one, and asks for room for another. If that is
/// pending, the token `b` will be signalled.
pub const OP_EMIT: u32 = 12;
/// Ends the job `a` that the host produces, with the status `selector`. A fault with no frame says
/// that the outcome could not be sent. `b` is as for `OP_REPLY`.
pub const OP_FINISH: u32 = 13;
/// Answers the host message whose slot is `a`, with the status `selector`. With a fault, `b` is the
/// number under which the host keeps the error that it has caught until `SIGNAL_FORGET`, or 0.
pub const OP_REPLY: u32 = 14;
/// Replies with the counts of handles and jobs, and the tree as text.
pub const OP_SNAPSHOT: u32 = 15;
/// Makes the host's crossing `a` an event listener.
pub const OP_LISTEN: u32 = 16;
/// Replies with the `Display` text of the frame's error, of the type `selector`.
pub const OP_ERROR_TEXT: u32 = 17;
/// Fills the frame from the address `a`, for a host that cannot read native memory.
pub const OP_COPY: u32 = 18;
/// Frees the spilled reply `a`, or the memory that `OP_RESERVE` gave.
pub const OP_FREE: u32 = 19;
/// As `OP_START`, for a caller with callbacks. The reply is pending while the call's scope can be
/// joined, and those who join it wait until `OP_CANCEL` forgets the job.
pub const OP_START_HELD: u32 = 20;
/// Closes the scope `a`, and says whether its calls and hooks have ended. If that is pending, the
/// token `b` will be signalled. The frame has the job that is asking, or 0.
pub const OP_JOIN: u32 = 21;
/// Keeps those who join the scope of the job `a`, which the host produces, waiting past its finish.
/// The reply has a number for `OP_CANCEL` to forget.
pub const OP_HOLD: u32 = 22;
/// Goes before the host blocks this thread. On one of Tokio's workers, it hands the worker's tasks
/// to another thread and sends `SIGNAL_BLOCK` with `a`. It fails if the runtime has no other.
pub const OP_BLOCK: u32 = 23;
/// As `OP_ALIAS`, for one of the host's own objects, which then has a side of the endpoint to itself.
pub const OP_LOOPBACK: u32 = 24;
/// Replies with whether the handle or scope `a` is open, or with `b` = 1 the endpoint.
pub const OP_IS_OPEN: u32 = 25;
/// As `OP_CALL`, for a caller that has no way to hear of a failure. No close and no limit of policy
/// refuses it, and each state flow in its frames comes after a reading of it.
pub const OP_CALL_SURE: u32 = 26;
/// Reports the frame's error as the failure of the method `selector` of the handle `a`, which never
/// fails its caller. It replies with the value to give instead. `b` is as for `OP_REPLY`.
pub const OP_FALL_BACK: u32 = 27;
/// Opens a handle in the scope `a` for the default bodies of the frame's service.
pub const OP_INHERIT: u32 = 28;
/// Says that the host can no longer name the endpoint.
pub const OP_FORGET: u32 = 29;
/// Makes some of the calls that wait for the main thread, on this one. If that is pending there are
/// more, and the host sends this again in a later turn of that thread.
pub const OP_DRAIN: u32 = 30;
/// Closes every handle of the host's object whose identity is `a`, if it crossed as a weak one.
pub const OP_REVOKE: u32 = 31;
/// Reads the state flow `a`, whose origin is `b`, as the `READ_` number `selector` says. The frame has
/// the job that is collecting it, or 0; then the version that the host has, and a list of that value's
/// handles. The reply is a version and a value, or empty if the host's is still good.
pub const OP_READ: u32 = 32;
/// Lends memory for a frame of `a` bytes. The reply has its address, its size and a number for `OP_FREE`.
pub const OP_RESERVE: u32 = 33;
/// Replies with the bytes of native memory that the process is using, or 0 if that is not known.
pub const OP_HEAP: u32 = 34;
/// Stops the producer of the job `a`, and runs none of the app's code on this thread. It is for a
/// host's cancellation handler, and `OP_CANCEL` follows when the caller resumes.
pub const OP_HALT: u32 = 35;
/// Gives, once, the reply that a call of scalars has answered `a` for.
pub const OP_FETCH: u32 = 36;
/// Does to the library's log what the `LOG_` number `selector` says. It needs no endpoint.
pub const OP_LOG: u32 = 37;

/// Sends records to standard error, as at first.
pub const LOG_TO_STDERR: u32 = 0;
/// Sends each record to the host at once, on the thread that logs it.
pub const LOG_TO_SYSTEM: u32 = 1;
/// Sends records to the host from a queue, on a thread of their own.
pub const LOG_TO_SINK: u32 = 2;
/// Gives the frame's target, and all below it, the level `a`: from 0 for none to 5 for trace.
pub const LOG_LEVEL: u32 = 3;
/// Waits for the queue for up to `a` milliseconds. The reply is pending if that was too short.
pub const LOG_FLUSH: u32 = 4;
/// Drops all that this thread logs from now on, since it runs a sink for another library.
pub const LOG_MUTE: u32 = 5;
/// Logs the frame's text as an error of Ropeway's own.
pub const LOG_ERROR: u32 = 6;

/// The value is for the host's user.
pub const READ_SHOWN: u32 = 0;
/// The value is only to be kept. Unless a later read finds it unchanged, the library closes its handles.
pub const READ_AHEAD: u32 = 1;
/// The library keeps the value for the host, whose frame has only the job. The reply's payload is a
/// whole frame with the value, or empty if that collection has had it.
pub const READ_COPY: u32 = 2;

/// Calls the method `selector` of the crossing `a`. A result of up to eight bytes that is under
/// 2^59 may be the answer, shifted left by four, plus its length. Any other reply goes to the slot `b`.
pub const HOST_CALL: u32 = 0;
/// As `HOST_CALL`, as the producer of the job `b`. It answers a token to signal, or 0.
pub const HOST_START: u32 = 1;
/// Wakes the token `a`. `b` is 0, or a `SIGNAL_` number.
pub const HOST_SIGNAL: u32 = 2;
/// Ends the crossing `a`. A close hook's failure goes to the slot `b`.
pub const HOST_RELEASE: u32 = 3;
/// Has the host send `OP_DRAIN` from its main thread, to the endpoint of the crossing `a`. It comes
/// no more until that has been answered with a status that is not pending. A failure goes to the
/// slot `b`.
pub const HOST_MAIN: u32 = 4;
/// Gives the host the frame's log record. `a` is 0, and `b` is `LOG_TO_SYSTEM` or `LOG_TO_SINK`.
pub const HOST_LOG: u32 = 5;

/// A bit of a token: its signal runs the app's code, which may block.
pub const TOKEN_BLOCKS: u64 = 0x4000_0000_0000_0000;

/// The token's job is cancelled.
pub const SIGNAL_CANCELLED: u64 = 1;
/// The host is to block now, inside this message, as it asked to with `OP_BLOCK`.
pub const SIGNAL_BLOCK: u64 = 2;
/// The library no longer needs the host's error `a`. This must run none of the app's code.
pub const SIGNAL_FORGET: u64 = 3;
/// A reply is about to name the host's error `a`, which is to be kept until that has been read too.
/// The answer is 1 if this host has it.
pub const SIGNAL_KEEP: u64 = 4;

/// The frame has the result.
pub const STATUS_OK: u32 = 0;
/// The frame has a declared error, which starts with its text.
pub const STATUS_DECLARED: u32 = 1;
/// The frame has an error of the bridge.
pub const STATUS_FAULT: u32 = 2;
/// There is nothing yet.
pub const STATUS_PENDING: u32 = 3;
/// The frame has items of a flow.
pub const STATUS_ITEMS: u32 = 4;
/// Added to a status: the frame has only the reply's address, and a number for `OP_FREE`. Until then
/// the library keeps the reply, and the host's own crossings in it.
pub const STATUS_SPILLED: u32 = 0x80;

/// The selector that collects a cold flow, and such a flow's service number.
pub const SELECTOR_FLOW: u32 = 0x7fff_ffff;
/// The selector that tells a listener of an event.
pub const SELECTOR_EVENT: u32 = 0x7fff_fffe;
/// The selector that collects a shared flow, and such a flow's service number.
pub const SELECTOR_HOT_FLOW: u32 = 0x7fff_fffd;
/// The selector that lists what a shared flow's next collector would get first.
pub const SELECTOR_CURRENT: u32 = 0x7fff_fffc;
/// The selector that asks an object for its own scope. An empty reply says that it has none.
pub const SELECTOR_OWN_SCOPE: u32 = 0x7fff_fffb;
/// The selector that asks an object whether it has its own version of the method whose selector is
/// in the frame. An empty reply says that it has not.
pub const SELECTOR_OVERRIDES: u32 = 0x7fff_fffa;
/// The selector that collects a state flow, and such a flow's service number. Each item is one byte,
/// and says that the state is to be read.
pub const SELECTOR_STATE_FLOW: u32 = 0x7fff_fff9;
/// The selector that asks the host's state flow for its version and value. The frame has a version,
/// and an empty reply says that it is the current one.
pub const SELECTOR_READ: u32 = 0x7fff_fff8;

/// The size in bytes of one reference at the end of a frame.
pub const REFERENCE_SIZE: u32 = 32;
/// The reference is to one of the host's own objects.
pub const REFERENCE_HOSTS: u16 = 1;
/// The host must close the handle when its proxy goes.
pub const REFERENCE_TRACKED: u16 = 2;
/// The host's object may have a scope of its own.
pub const REFERENCE_SCOPED: u16 = 4;
/// The host's object may leave out methods that have default bodies, and is to be asked.
pub const REFERENCE_PARTIAL: u16 = 8;
/// The host's object stands for one that it holds weakly, and `OP_REVOKE` may name it.
pub const REFERENCE_WEAK: u16 = 16;
