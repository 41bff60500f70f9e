package ropeway

import java.lang.reflect.Method
import java.util.logging.Level
import java.util.logging.LogRecord
import java.util.logging.Logger

/** Logcat on Android, and elsewhere `java.util.logging`. */
internal object SystemLog {
    /** Logcat cuts an entry at about 4,000 bytes, and a character takes up to three. */
    private const val LONGEST: Int = 1200

    /** Android's `Log.println`. A local unit test has that class too, as a stub that throws. */
    private val println: Method? = runCatching {
        val (log, text) = Class.forName("android.util.Log") to String::class.java
        log.getMethod("isLoggable", text, Int::class.java).invoke(null, "ropeway", 2)
        log.getMethod("println", Int::class.java, text, text)
    }.getOrNull()

    val isLogcat: Boolean get() = println != null

    fun write(record: RopewayLog.Record) {
        val isWritten = runCatching { println?.let { toLogcat(it, record) } ?: toLogger(record) }
        if (!isWritten.getOrDefault(false)) System.err.println("${record.level} $record")
    }

    /** Its tag is the crate's name. */
    private fun toLogcat(println: Method, record: RopewayLog.Record): Boolean {
        val (priority, tag) = 7 - record.level.ordinal to record.target.substringBefore("::")
        var text = if (tag == record.target) record.text else record.toString()
        do {
            var end = if (text.length <= LONGEST) text.length else text.lastIndexOf('\n', LONGEST)
            if (end < 1 && text.isNotEmpty()) end = if (text[LONGEST].isLowSurrogate()) LONGEST - 1 else LONGEST
            println.invoke(null, priority, tag, text.take(end))
            text = text.drop(end).removePrefix("\n")
        } while (text.isNotEmpty())
        return true
    }

    /** A record with no parameters is never taken for a format. */
    private fun toLogger(record: RopewayLog.Record): Boolean {
        val levels = listOf(Level.OFF, Level.SEVERE, Level.WARNING, Level.INFO, Level.FINE, Level.FINEST)
        val entry = LogRecord(levels[record.level.ordinal], record.text)
        entry.loggerName = record.target.replace("::", ".")
        entry.sourceClassName = record.target
        entry.sourceMethodName = record.file?.let { "$it:${record.line}" }
        val logger = Logger.getLogger(entry.loggerName)
        // A shutdown hook of its own removes its handlers.
        val isExiting = runCatching { Runtime.getRuntime().removeShutdownHook(neverAdded) }.isFailure
        if (!isExiting) logger.log(entry)
        return !isExiting
    }

    private val neverAdded: Thread = Thread()
}
