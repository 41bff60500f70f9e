import fixture.Ending
import fixture.FixtureLibrary
import fixture.Subject
import notes.Diary
import org.junit.jupiter.api.AfterEach
import org.junit.jupiter.api.BeforeEach
import org.junit.jupiter.api.Tag
import org.junit.jupiter.api.Timeout
import ropeway.RopewayLog
import ropeway.RopewayLog.Level
import scripted.ScriptEngine
import scripted.ScriptedLibrary
import scripted.Trouble
import java.io.IOException
import java.util.concurrent.CopyOnWriteArrayList
import java.util.concurrent.CountDownLatch
import java.util.logging.Handler
import java.util.logging.LogRecord
import java.util.logging.Logger
import java.util.logging.SimpleFormatter
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertFalse
import kotlin.test.assertTrue

/** A program that logs as its last act. */
object LogsAndExits {
    @JvmStatic fun main(arguments: Array<String>) {
        RopewayLog.setLevel(Level.OFF, "traced")
        Trouble.say("last words")
    }
}

/** The docs' example. */
fun configure(report: (String) -> Unit) {
    RopewayLog.setLevel(RopewayLog.Level.INFO)
    RopewayLog.setLevel(RopewayLog.Level.DEBUG, "notes::sync")
    RopewayLog.setSink { record -> report("${record.level} ${record.target}: ${record.message}") }
}

@Tag("logs")
@Timeout(120)
class LogTest : AppTest() {
    private val records = CopyOnWriteArrayList<RopewayLog.Record>()
    private val logged = CopyOnWriteArrayList<LogRecord>()
    private val handler = object : Handler() {
        override fun publish(record: LogRecord) {
            logged += record
        }

        override fun flush() {}

        override fun close() {}
    }

    @BeforeEach fun listen() {
        flush()
        Logger.getLogger("").addHandler(handler)
        RopewayLog.setSink { records += it }
    }

    @AfterEach fun restore() {
        Logger.getLogger("").removeHandler(handler)
        RopewayLog.setSink(null)
        RopewayLog.setLevel(Level.WARN)
    }

    private fun flush() = assertTrue(RopewayLog.flush(60_000))

    /** What other tests have left to the garbage collector may be reported at any time. */
    private fun told(): List<String> = flush().let {
        records.filter { it.target != "ropeway" }.map { "${it.level} $it" }
    }

    @Test fun `O4 with no sink, warnings go to java's logging, as text`() {
        RopewayLog.setSink(null)
        Trouble.say("it's {0} %s")
        flush()
        val ours = logged.filter { it.loggerName != "ropeway" }
        assertEquals(
            listOf("WARNING scripted.trouble it's {0} %s user=ada", "WARNING traced it's {0} %s request=7 user=ada"),
            ours.map { "${it.level.name} ${it.loggerName} ${SimpleFormatter().formatMessage(it)}" },
        )
        assertContains(ours[0].sourceMethodName, "trouble.rs:")
    }

    @Test fun `O4 the last records are not lost as the JVM exits, and a level holds for a library that opens later`() {
        val said = runApart("LogsAndExits")
        assertTrue("last words user=ada" in said && "request" !in said, said)
    }

    @Test fun `O4 a sink gets what the levels let through, and no other record is made`() {
        val before = Trouble.formatted()
        RopewayLog.setLevel(Level.DEBUG, "traced")
        Trouble.say("a")
        RopewayLog.setLevel(Level.ERROR)
        Trouble.say("b")
        RopewayLog.setLevel(Level.DEBUG, "scripted")
        Trouble.say("c")
        val expected = listOf(
            "WARN scripted::trouble: a user=ada",
            "WARN traced: a request=7 user=ada",
            "DEBUG traced: a request=7 user=ada",
            "WARN scripted::trouble: c user=ada",
            "DEBUG scripted::trouble: c user=ada",
        )
        assertEquals(expected to 5u, told() to Trouble.formatted() - before)
        val record = records.first { it.target == "traced" }
        assertEquals("a" to mapOf("request" to "7", "user" to "ada"), record.message to record.fields)
        assertTrue(record.file!!.endsWith("trouble.rs") && record.line > 0)
    }

    @Test fun `O4 failures with no caller, leaks and consoles go the same way`() = ownApp {
        RopewayLog.setLevel(Level.INFO, "console")
        subject.lend(ThrowsOnClose(IOException(tag)), Ending.COMPLETE)
        Trouble.crashUnseen(tag)
        ScriptedLibrary.open().use { it.scope().take(ScriptEngine, "engine").evaluate("console.log('a', 1)") }
        assertEquals(listOf("INFO console: a 1"), told())
        val failures = records.filter { tag in it.message && it.level == Level.ERROR }.map { it.message }.sorted()
        assertContains(failures[0], "a task or thread failed: Panic: Rust panicked: $tag (")
        assertContains(failures[0], "\n    scripted::trouble::give_way at ")
        assertEquals(listOf("closing a Listener failed: Failed(java.io.IOException): $tag"), failures.drop(1))

        FixtureLibrary.open().use { other ->
            other.onEvent { error("deaf") }
            other.scope().take(Subject, "subject")
        }
        flush()
        assertTrue(records.any { it.message.startsWith("an event listener failed") && "deaf" in it.message })

        Runnable { endpoint.take(Subject, "subject") }.run()
        collectGarbageUntil { records.any { it.message.startsWith("a Subject taken by name has leaked") } }
    }

    @Test fun `O4 a library keeps its own logger, and a sink may log in any`() {
        assertTrue(Diary.start())
        RopewayLog.setSink {
            records += it
            Trouble.say("echo")
            Diary.warn("echo")
            RopewayLog.flush(Long.MAX_VALUE)
        }
        Trouble.say("a")
        Diary.warn("kept")
        flush()
        assertEquals(listOf("a", "a", "kept"), told().map { it.split(' ')[2] }.sorted())
        assertEquals(1u, notes.Journal.count("kept"))
    }

    @Test fun `the docs' example reports a record`() {
        val lines = CopyOnWriteArrayList<String>().also { configure(it::add) }
        Trouble.flood(1u, 2u)
        flush()
        assertContains(lines, "INFO flood: xx")
    }

    @Test fun `O4 what a sink throws is logged with the record`() {
        RopewayLog.setSink { throw OutOfMemoryError("no room") }
        Trouble.say("a")
        flush()
        assertEquals(2, logged.count { it.message.startsWith("a ") && it.loggerName != "ropeway" })
        assertTrue(logged.any { it.message.startsWith("the log's sink failed: java.lang.OutOfMemoryError: no room") })
    }

    @Test fun `O4 a sink that blocks costs a flood its records, and they are counted`() {
        val gate = CountDownLatch(1)
        RopewayLog.setLevel(Level.INFO)
        RopewayLog.setSink { gate.await().let { _ -> records += it } }
        Trouble.flood(20_000u, 1000u)
        assertFalse(RopewayLog.flush(10))
        gate.countDown()
        assertEquals("ERROR flood: flooded", told().last())
        val taken = records.count { it.level == Level.INFO }
        assertTrue(taken in 1000..2100, "$taken")
        assertEquals(20_000, taken + records.sumOf { it.fields["dropped"]?.toInt() ?: 0 })
    }
}
