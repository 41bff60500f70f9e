package ropeway

/** The protocol's numbers. `bindings/ffi/waist/src/abi.rs` says what each means. */
internal object Waist {
    const val WAIST_VERSION: Int = 5

    const val OP_OPEN: Int = 1
    const val OP_SCOPE: Int = 2
    const val OP_CLOSE: Int = 3
    const val OP_BIND: Int = 4
    const val OP_UNBIND: Int = 5
    const val OP_TAKE: Int = 6
    const val OP_ALIAS: Int = 7
    const val OP_CALL: Int = 8
    const val OP_START: Int = 9
    const val OP_POLL: Int = 10
    const val OP_CANCEL: Int = 11
    const val OP_EMIT: Int = 12
    const val OP_FINISH: Int = 13
    const val OP_REPLY: Int = 14
    const val OP_SNAPSHOT: Int = 15
    const val OP_LISTEN: Int = 16
    const val OP_COPY: Int = 18
    const val OP_FREE: Int = 19
    const val OP_JOIN: Int = 21
    const val OP_BLOCK: Int = 23
    const val OP_LOOPBACK: Int = 24
    const val OP_IS_OPEN: Int = 25
    const val OP_FALL_BACK: Int = 27
    const val OP_INHERIT: Int = 28
    const val OP_DRAIN: Int = 30
    const val OP_REVOKE: Int = 31
    const val OP_READ: Int = 32
    const val OP_RESERVE: Int = 33
    const val OP_HEAP: Int = 34
    const val OP_HALT: Int = 35

    const val READ_SHOWN: Int = 0
    const val READ_AHEAD: Int = 1

    const val HOST_START: Int = 1
    const val HOST_SIGNAL: Int = 2
    const val HOST_RELEASE: Int = 3
    const val HOST_MAIN: Int = 4

    const val TOKEN_BLOCKS: Long = 0x4000_0000_0000_0000

    const val SIGNAL_CANCELLED: Long = 1
    const val SIGNAL_BLOCK: Long = 2

    const val STATUS_OK: Int = 0
    const val STATUS_DECLARED: Int = 1
    const val STATUS_FAULT: Int = 2
    const val STATUS_PENDING: Int = 3
    const val STATUS_ITEMS: Int = 4
    const val STATUS_SPILLED: Int = 0x80

    const val SELECTOR_FLOW: Int = 0x7fff_ffff
    const val SELECTOR_HOT_FLOW: Int = 0x7fff_fffd
    const val SELECTOR_CURRENT: Int = 0x7fff_fffc
    const val SELECTOR_OWN_SCOPE: Int = 0x7fff_fffb
    const val SELECTOR_STATE_FLOW: Int = 0x7fff_fff9
    const val SELECTOR_READ: Int = 0x7fff_fff8

    const val REFERENCE_SIZE: Int = 32
    const val REFERENCE_HOSTS: Int = 1
    const val REFERENCE_TRACKED: Int = 2
    const val REFERENCE_SCOPED: Int = 4
    const val REFERENCE_WEAK: Int = 16
}
