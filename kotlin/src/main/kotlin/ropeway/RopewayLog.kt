@file:OptIn(InternalRopewayApi::class)

package ropeway

import java.util.concurrent.CopyOnWriteArrayList
import java.util.concurrent.TimeUnit
import kotlin.concurrent.thread

/**
 * The log of every Ropeway library in the app, also those that open later. By default its warnings and errors go to
 * logcat on Android, and elsewhere to `java.util.logging`.
 */
object RopewayLog {
    /** How much a record matters. */
    enum class Level {
        /** As a setting: no records. */
        OFF,

        /** Something has failed. */
        ERROR,

        /** Something may be wrong. This is the default setting. */
        WARN,

        /** Something has happened. */
        INFO,

        /** For those who look for a fault. */
        DEBUG,

        /** The finest detail. */
        TRACE,
    }

    /** One entry of the log. It prints as its target, message and fields. */
    class Record internal constructor(
        /** How much it matters. */
        val level: Level,
        /** The part of the program that it is from, by default a Rust module's path. */
        val target: String,
        /** Its text, which is no format. */
        val message: String,
        /** Its names and values. */
        val fields: Map<String, String> = emptyMap(),
        /** The file that wrote it. */
        val file: String? = null,
        /** The line in that file, or 0. */
        val line: Int = 0,
    ) {
        internal val text: String get() = message + fields.entries.joinToString("") { " $it" }

        override fun toString(): String = "$target: $text"
    }

    /** Takes the log's records, on a thread of Ropeway's: one for each library. */
    fun interface Sink {
        /** Takes one. If it throws, the record and the exception go to the system's log. */
        fun log(record: Record)
    }

    /** An unopened endpoint for each library and lane in use. */
    private val libraries: MutableList<Endpoint> = CopyOnWriteArrayList()

    /** For libraries that open later, in the order in which they were set. */
    private val levels: MutableMap<String, Level> = LinkedHashMap()

    @Volatile private var sink: Sink? = null

    /** Sets the finest level that is logged for [target] and all below it, such as `hyper` for `hyper::client`. */
    @JvmStatic
    @JvmOverloads
    @Synchronized
    fun setLevel(level: Level, target: String = "") {
        libraries.forEach { it.send(Waist.LOG_LEVEL, level.ordinal.toLong(), target) }
        levels.remove(target)
        levels[target] = level
    }

    /** Sends records to [sink]; or with null, to the system's log again. */
    @JvmStatic
    @Synchronized
    fun setSink(sink: Sink?) {
        this.sink = sink
        libraries.forEach(::route)
    }

    /** Blocks until all that is logged so far has been delivered, and says whether that was in time. */
    @JvmStatic
    @JvmOverloads
    fun flush(timeoutMillis: Long = 1000): Boolean {
        val start = System.nanoTime()
        return libraries.all {
            val left = timeoutMillis.coerceAtLeast(0) - TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start)
            it.send(Waist.LOG_FLUSH, left.coerceAtLeast(0)) != Waist.STATUS_PENDING
        }
    }

    @Synchronized
    internal fun attach(library: Endpoint) {
        // That fails if the JVM is exiting already.
        if (libraries.isEmpty()) runCatching { Runtime.getRuntime().addShutdownHook(thread(start = false) { flush() }) }
        libraries += library
        levels.forEach { (target, level) -> library.send(Waist.LOG_LEVEL, level.ordinal.toLong(), target) }
        route(library)
    }

    /** Logs a failure of the runtime's own. */
    internal fun error(message: String) {
        libraries.firstOrNull()?.send(Waist.LOG_ERROR, text = message)
            ?: SystemLog.write(Record(Level.ERROR, OWN, message))
    }

    /** Serves `HOST_LOG`. */
    internal fun take(frame: Long, length: Int, way: Long): Long {
        val isQueued = way.toInt() == Waist.LOG_TO_SINK
        val record = withFrame(libraries.first()) {
            it.show(frame, length)
            it.readRecord()
        }
        if (isQueued) libraries.forEach { it.send(Waist.LOG_MUTE) }
        try {
            sink?.takeIf { isQueued }?.log(record) ?: SystemLog.write(record)
        } catch (error: Throwable) {
            SystemLog.write(record)
            SystemLog.write(Record(Level.ERROR, OWN, "the log's sink failed: ${error.stackTraceToString()}"))
        }
        return 0
    }

    private fun Frame.readRecord(): Record = Record(
        level = Level.entries[readByte().toInt()],
        target = readString(),
        message = readString(),
        fields = readList { readString() to readString() }.toMap(),
        file = readOptional { readString() },
        line = readInt(),
    )

    /** The handlers of `java.util.logging` are the app's code too, and so may block. */
    private fun route(library: Endpoint) {
        library.send(if (sink == null && SystemLog.isLogcat) Waist.LOG_TO_SYSTEM else Waist.LOG_TO_SINK)
    }

    private fun Endpoint.send(what: Int, number: Long = 0, text: String = ""): Int =
        exchange(Waist.OP_LOG, what, number, write = { writeBytes(text.toByteArray()) }) { it }

    private const val OWN: String = "ropeway"
}
