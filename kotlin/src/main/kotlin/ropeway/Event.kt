@file:OptIn(InternalRopewayApi::class)

package ropeway

/** Something that happened at an endpoint. */
class Event internal constructor(
    /** What happened. */
    val kind: Kind,
    /** The name of the service type, or `Flow`. */
    val service: String,
    /** The Rust name of the method concerned. */
    val method: String?,
    /** For [Kind.FAILURE], the error. */
    val error: Throwable?,
) {
    /** What an event reports. */
    enum class Kind {
        /** A service was bound to a name. */
        BIND,

        /** A service was taken by name. */
        TAKE,

        /** A call or collection started. */
        CALL_START,

        /** The implementer of a call or collection stopped. */
        CALL_END,

        /** A job was cancelled. */
        CANCEL,

        /** A handle was closed. */
        CLOSE,

        /** The garbage collector had to release a service that nobody closed. */
        LEAK,

        /** A hook, a destructor, a cancelled job or a method with no `Result` failed. */
        FAILURE,
    }

    override fun toString(): String = "$kind $service${method?.let {
        ".$it"
    }.orEmpty()}${error?.let { ": $it" }.orEmpty()}"
}

internal fun Frame.readEvent(): Event = Event(
    Event.Kind.entries[readByte().toInt()],
    readString(),
    readOptional {
        readString()
    },
    readOptional { readFault(isReply = false) },
)
