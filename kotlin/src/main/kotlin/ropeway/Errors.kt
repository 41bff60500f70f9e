@file:OptIn(InternalRopewayApi::class)

package ropeway

import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.TimeoutCancellationException

/** A failure of the bridge, or an error that the other side did not declare. */
sealed class RopewayException(internal val code: Int, override val message: String, cause: Throwable?) :
    RuntimeException(message, cause) {
    /** Rust's frames, as they came. */
    internal var frames: List<String> = emptyList()

    /**
     * The implementer failed with an error that the method does not declare. Its causes are the same class, down to
     * the app's own exception if it started as one.
     */
    class Failed(
        message: String,
        cause: Throwable? = null,
        /** The name of the error's type where it was raised, such as `anyhow::Error`. */
        val typeName: String? = null,
    ) : RopewayException(1, message, cause)

    /** The service, flow, scope or endpoint is closed. */
    class Closed(message: String) : RopewayException(2, message, null)

    /** Rust code panicked. Its stack trace starts with Rust's frames. */
    class Panic(message: String) : RopewayException(4, message, null) {
        /** The Rust file that panicked. */
        var file: String? = null
            internal set

        /** The line in that file. */
        var line: Int = 0
            internal set
    }

    /** A name is not bound, is bound already, or is bound to another type. */
    class Binding(message: String) : RopewayException(5, message, null)

    /** A value or proxy cannot cross as it is. */
    class Invalid(message: String) : RopewayException(6, message, null)

    /** A frame, a value's depth or the count of handles is over its limit. */
    class Limit(message: String) : RopewayException(7, message, null)

    /** The bindings, the runtime and the library do not belong together. */
    class Mismatch(message: String) : RopewayException(8, message, null)

    /** The native library was not found, or could not be loaded. */
    class Load(message: String, cause: Throwable? = null) : RopewayException(1, message, cause)
}

/** What generated code knows of a declared error. */
@InternalRopewayApi
interface ErrorType {
    /** Whether [error] is of this type. */
    fun covers(error: Throwable): Boolean

    /** Writes an error that it [covers]. */
    fun Frame.write(error: Throwable)

    /** Reads an error. */
    fun Frame.read(): Throwable
}

internal fun Frame.throwIfDeclared(status: Int, errors: ErrorType?) {
    if (status != Waist.STATUS_DECLARED) return
    // Each starts with its text.
    if (errors == null) throw RopewayException.Failed(readString())
    throw with(errors) { read() }.also { accept() }
}

private const val CANCELLED: Int = 3

/** Causes may form a cycle. */
private const val MAX_CAUSES: Int = 32

/** @param isReply whether the library has had the app's own exception kept for this reading. */
internal fun Frame.readFault(isReply: Boolean): Throwable {
    val code = readByte().toInt()
    val message = readString()
    val typeName = readOptional { readString() }
    val causes = readList { readString() }
    if (!hasMore) return fault(code, message, typeName, chain(causes))
    val location = readOptional { readString() to readInt() }
    val frames = readList { readString() }
    val (original, depth) = readOptional { Originals.find(readLong(), isReply) to readInt() } ?: (null to 0)
    if (original is RopewayException && depth == 0) return original
    val cause = if (original == null) chain(causes) else chain(causes.take(depth).dropLast(1), original)
    return fault(code, message, typeName, cause).also { (it as? RopewayException)?.addRust(location, frames) }
}

private fun fault(code: Int, message: String, typeName: String?, cause: Throwable?): Throwable = when (code) {
    2 -> RopewayException.Closed(message)
    CANCELLED -> CancellationException(message)
    4 -> RopewayException.Panic(message)
    5 -> RopewayException.Binding(message)
    6 -> RopewayException.Invalid(message)
    7 -> RopewayException.Limit(message)
    8 -> RopewayException.Mismatch(message)
    else -> RopewayException.Failed(message, cause, typeName)
}

/** Sends [error] as one of the bridge. If it comes back, it is the cause of what is thrown then. */
internal fun Endpoint.sendFault(op: Int, selector: Int, a: Long, error: Throwable): Unit = withFrame(this) { frame ->
    // The library makes it a failure, unless the job itself was cancelled. A timeout always is one.
    val isCancel = error is CancellationException && error !is TimeoutCancellationException
    val code = (error as? RopewayException)?.code ?: if (isCancel) CANCELLED else 1
    frame.writeFault(code, error)
    frame.send(op, selector, a, if (code == 1) Originals.keep(error) else 0)
}

private fun Frame.writeFault(code: Int, error: Throwable) {
    writeByte(code.toByte())
    writeMessage(error)
    val typeName =
        if (error is RopewayException) (error as? RopewayException.Failed)?.typeName else error.javaClass.name
    writeOptional(typeName) { writeString(it) }
    writeCauses(error)
    val file = (error as? RopewayException.Panic)?.file
    val frames = (error as? RopewayException)?.frames.orEmpty()
    // A low limit on frames is to cost an error only its trace.
    val size = frames.sumOf { it.length } + file.orEmpty().length
    if (size == 0 || 4 * size > endpoint.options.maxFrameBytes) return
    writeOptional(file) {
        writeString(it)
        writeInt((error as RopewayException.Panic).line)
    }
    writeAll(frames) { writeString(it) }
    writeByte(0)
}

/** A message that is not valid Unicode is still worth sending. */
@InternalRopewayApi
fun Frame.writeMessage(error: Throwable): Unit = writeBytes((error.message ?: error.javaClass.name).toByteArray())

@InternalRopewayApi
fun Frame.writeCauses(error: Throwable): Unit =
    writeAll(generateSequence(error.cause, Throwable::cause).take(MAX_CAUSES).toList()) { writeMessage(it) }

/** Reads the messages of some causes, as a chain. */
@InternalRopewayApi
fun Frame.readCauses(): Throwable? = chain(readList { readString() })

private fun chain(messages: List<String>, last: Throwable? = null): Throwable? =
    messages.foldRight(last) { text, inner -> RopewayException.Failed(text, inner) }
