package ropeway

import com.sun.jna.CallbackThreadInitializer
import com.sun.jna.Native
import com.sun.jna.Platform
import com.sun.jna.Pointer
import ropeway.uniffi.DoorException
import ropeway.uniffi.DoorHost
import ropeway.uniffi.doorCall
import ropeway.uniffi.doorConnect
import ropeway.uniffi.doorFind
import ropeway.uniffi.doorSend
import ropeway.uniffi.uniffiCallbackInterfaceDoorHost
import java.nio.ByteBuffer

/** A way for frames to cross. Every feature works on both. */
enum class Lane {
    /** JNI: the fastest. */
    DIRECT,

    /** UniFFI's generated glue, over JNA. */
    UNIFFI,
    ;

    internal companion object {
        fun fromEnvironment(): Lane = when (val name = System.getenv("ROPEWAY_LANE")) {
            null, "", "direct" -> DIRECT
            "uniffi" -> UNIFFI
            else -> throw RopewayException.Invalid("ROPEWAY_LANE is \"$name\": set it to direct or uniffi")
        }
    }
}

/** One library's waist, through one lane. */
internal abstract class Port(val lane: Lane) {
    abstract fun send(
        op: Int,
        selector: Int,
        endpoint: Long,
        a: Long,
        b: Long,
        frame: Long,
        length: Int,
        capacity: Int,
    ): Long

    /** Calls a method of scalars. [head] has the selector, and above that the width of each. */
    abstract fun call(endpoint: Long, handle: Long, origin: Long, head: Long, a: Long, b: Long, c: Long, d: Long): Long

    abstract fun address(buffer: ByteBuffer): Long

    /** A buffer over the library's memory. */
    abstract fun view(address: Long, length: Int): ByteBuffer
}

internal class JniPort(file: NativeFile, entry: String) : Port(Lane.DIRECT) {
    private val waist: Long

    init {
        val request = "${file.path}\u0000$entry".toByteArray()
        val buffer = ByteBuffer.allocateDirect(2 * request.size + 1024).put(request)
        waist = Jni.find(buffer, request.size, Waist.WAIST_VERSION)
        // An address may be negative too, where pointers are tagged, but never this close to zero.
        if (waist in -buffer.capacity()..0) {
            throw file.unusable(String(ByteArray(-waist.toInt()) { buffer.get(it) }))
        }
    }

    override fun send(
        op: Int,
        selector: Int,
        endpoint: Long,
        a: Long,
        b: Long,
        frame: Long,
        length: Int,
        capacity: Int,
    ): Long = Jni.send(waist, op, selector, endpoint, a, b, frame, length, capacity)

    override fun call(
        endpoint: Long,
        handle: Long,
        origin: Long,
        head: Long,
        a: Long,
        b: Long,
        c: Long,
        d: Long,
    ): Long = Jni.call(waist, endpoint, handle, origin, head, a, b, c, d)

    override fun address(buffer: ByteBuffer): Long = Jni.address(buffer)

    override fun view(address: Long, length: Int): ByteBuffer = Jni.view(address, length)
}

/** The natives of `bindings/ffi/lanes/src/jni.rs`. */
internal object Jni {
    /** A frame up to this long has no reference, and its payload comes in place of its address. */
    private const val WORD_FRAME: Int = 12

    @JvmStatic external fun send(
        waist: Long,
        op: Int,
        selector: Int,
        endpoint: Long,
        a: Long,
        b: Long,
        frame: Long,
        length: Int,
        capacity: Int,
    ): Long

    @JvmStatic external fun call(
        waist: Long,
        endpoint: Long,
        handle: Long,
        origin: Long,
        head: Long,
        a: Long,
        b: Long,
        c: Long,
        d: Long,
    ): Long

    @JvmStatic external fun address(buffer: ByteBuffer): Long

    @JvmStatic external fun view(address: Long, length: Int): ByteBuffer

    @JvmStatic external fun find(buffer: ByteBuffer, length: Int, version: Int): Long

    /** Each argument adds to the cost of a call from Rust, so [head] has two bits of operation, and 31 each of selector and length. */
    @JvmStatic fun receive(head: Long, a: Long, b: Long, frame: Long): Long {
        val length = head.toInt() and Int.MAX_VALUE
        val selector = (head shr 31).toInt() and Int.MAX_VALUE
        val bits = (head ushr 62).toInt()
        // An operation that two bits cannot hold comes as the selector of a release.
        val op = if (bits == Waist.HOST_RELEASE && selector != 0) selector else bits
        return Host.receive(op, selector, a, b, frame, length, isWord = length <= WORD_FRAME)
    }
}

internal class DoorPort(file: NativeFile, entry: String) : Port(Lane.UNIFFI) {
    private val waist: ULong =
        try {
            Door.connect(file)
            doorFind(file.path, entry, Waist.WAIST_VERSION.toUInt())
        } catch (error: DoorException.Broken) {
            throw file.unusable(error.reason)
        }

    override fun send(
        op: Int,
        selector: Int,
        endpoint: Long,
        a: Long,
        b: Long,
        frame: Long,
        length: Int,
        capacity: Int,
    ): Long = doorSend(
        waist, op.toUInt(), selector.toUInt(), endpoint.toULong(),
        a.toULong(), b.toULong(), frame.toULong(), length.toUInt(), capacity.toUInt(),
    )

    override fun call(
        endpoint: Long,
        handle: Long,
        origin: Long,
        head: Long,
        a: Long,
        b: Long,
        c: Long,
        d: Long,
    ): Long = doorCall(
        waist, endpoint.toULong(), handle.toULong(), origin.toULong(), head.toULong(),
        a.toULong(), b.toULong(), c.toULong(), d.toULong(),
    ).toLong()

    override fun address(buffer: ByteBuffer): Long = Pointer.nativeValue(Native.getDirectBufferPointer(buffer))

    override fun view(address: Long, length: Int): ByteBuffer = Pointer(address).getByteBuffer(0, length.toLong())
}

/** UniFFI's glue binds to the first library that is opened. That copy of the door serves all. */
private object Door : DoorHost {
    private var connected: Boolean = false

    @Synchronized
    fun connect(file: NativeFile) {
        if (connected) return
        System.setProperty("uniffi.component.ropeway_exports.libraryOverride", file.jnaName)
        // JNA would attach a thread for each callback, as one that keeps the JVM alive, and detach it
        // inside a nested one. It reads this only as the glue loads. For Windows, see `jni.rs`.
        val attachment = CallbackThreadInitializer(true, Platform.isWindows(), Pool.THREAD_NAME)
        Native.setCallbackThreadInitializer(uniffiCallbackInterfaceDoorHost.receive, attachment)
        doorConnect(this)
        connected = true
    }

    override fun receive(op: UInt, selector: UInt, a: ULong, b: ULong, frame: ULong, length: UInt): Long = Host.receive(
        op.toInt(),
        selector.toInt(),
        a.toLong(),
        b.toLong(),
        frame.toLong(),
        length.toInt(),
        isWord = false,
    ) + 1
}
