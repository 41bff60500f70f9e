import fixture.Ending
import kotlinx.coroutines.runBlocking
import org.junit.jupiter.api.Tag
import ropeway.Event
import ropeway.Options
import ropeway.RopewayException.Failed
import ropeway.RopewayException.Panic
import scripted.ScriptedLibrary
import scripted.Trouble
import java.io.IOException
import java.lang.ref.WeakReference
import java.util.concurrent.Callable
import java.util.concurrent.Executors
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertNull
import kotlin.test.assertSame
import kotlin.test.assertTrue

/** A program that prints the top of an `anyhow` error's stack. */
object FailsWithAnyhow {
    @JvmStatic fun main(arguments: Array<String>) = println(assertFailsWith<Failed> { Trouble.fail() }.stackTrace[0])
}

@Tag("errors")
class StackTest : AppTest() {
    private fun assertCrash(error: Panic) {
        val (top, line) = error.stackTrace[0] to Trouble.crashLine().toInt()
        assertEquals("Rust panicked: oh" to line, error.message to error.line)
        assertTrue(error.file!!.endsWith("trouble.rs") && top.fileName!!.endsWith("trouble.rs"), "$top")
        assertEquals(
            Triple("scripted::trouble", "give_way", line),
            with(top) {
                Triple(className, methodName, lineNumber)
            },
        )
    }

    @Test fun `E8 a panic has its file and line, and Rust's frames on top of Kotlin's`() {
        val error = assertFailsWith<Panic> { Trouble.crash("oh") }.also(::assertCrash)
        val classes = error.stackTrace.map { it.className }
        assertEquals("scripted::trouble::Trouble", classes[1])
        assertContains(classes, "StackTest")
        assertCrash(assertFailsWith<Panic> { runBlocking { Trouble.crashInTask("oh") } })
    }

    @Test fun `E8 with no lines in the library, the panic's own is still on top`() {
        val error = assertFailsWith<Panic> { example.neighbour.lastHouse(0u) }
        assertTrue(error.line > 0 && error.file!!.contains("neighbour"))
        assertEquals(error.line, error.stackTrace[0].lineNumber)
    }

    @Test fun `E8 a panic that Kotlin passes on keeps its trace, if the limit on frames has room`() {
        assertContains(Trouble.swallow({ Trouble.crash("oh") })!!, "trouble.rs")
        assertCrash(assertFailsWith<Panic> { Trouble.relay({ Trouble.crash("oh") }, listOf()) })
        ScriptedLibrary.open(options = Options(maxFrameBytes = 200)).use {
            assertNull(assertFailsWith<Panic> { Trouble.relay({ Trouble.crash("oh") }, listOf(), it.scope()) }.file)
        }
    }

    @Test fun `E8 an anyhow error brings its backtrace`() {
        val said = runApart("FailsWithAnyhow", variables = mapOf("RUST_LIB_BACKTRACE" to "1"))
        assertContains(said, "scripted::trouble::Trouble.fail(")
    }

    @Test fun `E8 a library's own hook runs for its own panics alone`() = app {
        Trouble.setHook()
        val before = Trouble.hooked()
        assertCrash(assertFailsWith<Panic> { Trouble.crash("oh") })
        assertContains(assertFailsWith<Panic> { subject.lend({}, Ending.CRASH) }.file!!, "subject.rs")
        assertEquals(before + 1u, Trouble.hooked())
    }

    @Test fun `E8 the app's exception comes home as a cause, below any contexts`() {
        val thrown = IOException("no disk", IllegalStateException("worn out"))
        val error = assertFailsWith<Failed> { Trouble.relay({ throw thrown }, listOf()) }
        assertEquals(
            listOf("no disk", "java.io.IOException", thrown),
            listOf(error.message, error.typeName, error.cause),
        )
        assertSame(error, assertFailsWith<Failed> { Trouble.relay({ throw error }, listOf()) })

        val wrapped = assertFailsWith<Failed> { Trouble.relay({ throw thrown }, listOf("inner", "outer")) }
        assertEquals(listOf("outer", "inner", thrown), wrapped.run { listOf(message, cause?.message, cause?.cause) })
    }

    @Test fun `E8 it does so from a flow and in an event too`() = app {
        val (thrown, events) = IOException("no disk") to mutableListOf<Event>()
        endpoint.onEvent { if (it.kind == Event.Kind.FAILURE) events += it }
        subject.lend(ThrowsOnClose(thrown), Ending.COMPLETE)
        assertSame(thrown, events.single().error?.cause)
        assertSame(thrown, assertFailsWith<Failed> { subject.sum(kotlinx.coroutines.flow.flow { throw thrown }) }.cause)
    }

    @Test fun `E8 each of many threads gets its own exception back, and none is kept`() {
        val threads = Executors.newFixedThreadPool(8)
        val calls = List(400) {
            Callable {
                val thrown = IOException("the same")
                assertNull(Trouble.swallow({ throw thrown }))
                assertSame(thrown, assertFailsWith<Failed> { Trouble.relay({ throw thrown }, listOf("a")) }.cause)
                WeakReference(thrown)
            }
        }
        val references = threads.invokeAll(calls).map { it.get() }.also { threads.shutdown() }
        runBlocking { collectGarbageUntil { references.all { it.get() == null } } }
    }
}

class ThrowsOnClose(private val error: Throwable) : fixture.Listener {
    override fun hear(text: String) {}

    override fun close() = throw error
}
