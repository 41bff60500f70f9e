@file:OptIn(InternalRopewayApi::class)

package ropeway

import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.TimeoutCancellationException

/** A failure of the bridge, or an error that the other side did not declare. */
sealed class RopewayException(internal val code: Int, override val message: String, cause: Throwable?) :
    RuntimeException(message, cause) {
    /** The implementer failed with an error that the method does not declare. Its causes are the same class. */
    class Failed(
        message: String,
        cause: Throwable? = null,
        /** The name of the error's type where it was raised, such as `anyhow::Error`. */
        val typeName: String? = null,
    ) : RopewayException(1, message, cause)

    /** The service, flow, scope or endpoint is closed. */
    class Closed(message: String) : RopewayException(2, message, null)

    /** Rust code panicked. */
    class Panic(message: String) : RopewayException(4, message, null)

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

internal fun Frame.readFault(): Throwable {
    val code = readByte().toInt()
    val message = readString()
    val typeName = readOptional { readString() }
    val cause = readCauses()
    return when (code) {
        2 -> RopewayException.Closed(message)
        CANCELLED -> CancellationException(message)
        4 -> RopewayException.Panic(message)
        5 -> RopewayException.Binding(message)
        6 -> RopewayException.Invalid(message)
        7 -> RopewayException.Limit(message)
        8 -> RopewayException.Mismatch(message)
        else -> RopewayException.Failed(message, cause, typeName)
    }
}

internal fun Frame.writeFault(error: Throwable) {
    // The library makes it a failure, unless the job itself was cancelled. A timeout always is one.
    val isCancel = error is CancellationException && error !is TimeoutCancellationException
    writeByte(((error as? RopewayException)?.code ?: if (isCancel) CANCELLED else 1).toByte())
    writeMessage(error)
    val typeName =
        if (error is RopewayException) (error as? RopewayException.Failed)?.typeName else error.javaClass.name
    writeOptional(typeName) { writeString(it) }
    writeCauses(error)
}

/** A message that is not valid Unicode is still worth sending. */
@InternalRopewayApi
fun Frame.writeMessage(error: Throwable): Unit = writeBytes((error.message ?: error.javaClass.name).toByteArray())

@InternalRopewayApi
fun Frame.writeCauses(error: Throwable): Unit =
    writeAll(generateSequence(error.cause, Throwable::cause).take(MAX_CAUSES).toList()) { writeMessage(it) }

/** Reads the messages of some causes, as a chain. */
@InternalRopewayApi
fun Frame.readCauses(): Throwable? =
    readList { readString() }.foldRight(null as Throwable?) { text, inner -> RopewayException.Failed(text, inner) }
