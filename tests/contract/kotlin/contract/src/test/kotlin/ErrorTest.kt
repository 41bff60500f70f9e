import fixture.Chain
import fixture.Ending
import fixture.FixtureLibrary
import fixture.RefusalException
import kotlinx.coroutines.flow.collect
import org.junit.jupiter.api.Tag
import ropeway.Event
import ropeway.Options
import ropeway.RopewayException.Closed
import ropeway.RopewayException.Failed
import ropeway.RopewayException.Invalid
import ropeway.RopewayException.Limit
import ropeway.RopewayException.Panic
import java.util.concurrent.CopyOnWriteArrayList
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertIs

@Tag("errors")
class ErrorTest : AppTest() {
    @Test fun `E1 a declared error crosses typed, with its text`() = app {
        assertEquals("not today", assertFailsWith<RefusalException.NotToday> { subject.refuse(0u) }.message)
        val error = assertFailsWith<RefusalException.TooDear> { subject.refuse(1u) }
        assertEquals(listOf("tea", 250L, "tea costs 250 cents"), listOf<Any>(error.item, error.cents, error.message))
        assertEquals(7, assertFailsWith<RefusalException.Numbered> { subject.refuseLater(7u) }.value.toInt())
        scope.close()
        assertFailsWith<Closed> { subject.refuse(0u) }
    }

    @Test fun `E1 with Kotlin as the implementer`() = withKotlinAsImplementer("E1")

    @Test fun `E2 an anyhow error keeps its type, message and causes`() = app {
        val error = assertFailsWith<Failed> { subject.fail() }
        assertEquals(
            listOf("anyhow::Error", "outer", "inner"),
            listOf(error.typeName, error.message, error.cause?.message),
        )
    }

    @Test fun `E2 a JVM Error comes back through Rust`() = app {
        val error =
            assertError<Failed>("too much") { subject.lend({ throw OutOfMemoryError("too much") }, Ending.COMPLETE) }
        assertEquals("java.lang.OutOfMemoryError", error.typeName)
    }

    @Test fun `E2 with Kotlin as the implementer`() = withKotlinAsImplementer("E2")

    @Test fun `E3 a panic is an error for the caller`() = app {
        assertError<Panic>("crashed as asked") { subject.lend({}, Ending.CRASH) }
        assertError<Panic>("the future blew up") { workshop.panicLater() }
        assertError<Panic>("crashed as asked") { numbers(0, Ending.CRASH).collect() }
        assertEquals(3, subject.add(1, 2))
    }

    @Test fun `E3 a panic with no caller is an event`() = app {
        val failures = CopyOnWriteArrayList<Event>()
        endpoint.onEvent { if (it.kind == Event.Kind.FAILURE) failures += it }
        listOf(true, false).forEach { workshop.bomb(inHook = it).close() }
        assertEquals(listOf("Listener", "Listener"), failures.map { it.service })
        failures.zip(listOf("hook", "destructor")) { event, part ->
            assertContains(assertIs<Panic>(event.error).message, part)
        }
        assertEquals(3, subject.add(1, 2))
    }

    @Test fun `E5 each limit holds, and can be set`() {
        app { assertError<Limit>("268435456 bytes") { workshop.echoBytes(ByteArray(257 shl 20)) } }
        ownApp(Options(maxFrameBytes = 500, maxDepth = 2, maxHandles = 4)) {
            assertError<Limit>("500 bytes") { workshop.echoBytes(ByteArray(501)) }
            assertError<Limit>("500 bytes") { workshop.repeat("long", 200u) }
            assertError<Limit>("2 deep") { workshop.echoChain(Chain(0u, Chain(0u, Chain(0u, null)))) }
            subject.child(tag)
            assertError<Limit>("4 open handles") { subject.child(tag) }
            assertError<Limit>("4 open handles") { subject.keepScoped(Noting(tag)) }
            assertEquals(1 to 1, theirs("closed") to ours("closed"))
        }
        assertError<Invalid>("depth") { FixtureLibrary.open(options = Options(maxDepth = -1)) }
    }
}
