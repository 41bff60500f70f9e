package sdk

import fixture.FixtureLibrary
import notes.Label
import notes.Note
import notes.NotesLibrary
import notes.Opening
import notes.Priority
import notes.Refusable
import notes.Shape
import notes.Token
import notes.version
import ropeway.RopewayException
import java.util.concurrent.CyclicBarrier
import java.util.concurrent.FutureTask
import kotlin.concurrent.thread
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertNotEquals
import kotlin.test.assertTrue

class FunctionTest {
    @Test fun `S3 functions and values' methods work`() = sdk {
        assertEquals("1.0" to 2u, version() to Note("plan", "two words").wordCount())
        assertEquals("no. 7ab", Label(7u).joined(listOf(Label("a"), Label("b"))).text)
        assertEquals(listOf(3u, 3u), listOf(Label("abc").length(scope), Label("abc").lengthSync()))
        assertTrue(Priority.highest().isUrgent())
        assertEquals(6u, Shape.Box(2u, 3u).area())
    }

    @Test fun `S3 a value has Rust's own traits`() = sdk {
        assertEquals(listOf("#a", "#B"), listOf("B", "a", "A").map { Label(it) }.toSet().sorted().map(Label::toString))
        assertEquals("Low priority" to -1, Priority.LOW.toString() to Priority.LOW.compare(Priority.HIGH))
        assertEquals(1, setOf(Shape.Dot, Shape.Box(0u, 4u)).size)
        assertNotEquals<Shape>(Shape.Dot, Shape.Box(1u, 1u))
    }

    @Test fun `S3 the shared endpoint opens once however many threads race`() {
        val before = Opening.count()
        NotesLibrary.shared.close()
        val start = CyclicBarrier(8)
        val uses = List(8) { FutureTask { start.await().let { version() } } }.onEach { thread(block = it::run) }
        assertEquals(List(8) { "1.0" }, uses.map { it.get() })
        assertEquals(before + 1u, Opening.count())
        Token("shared").use { assertEquals(1, NotesLibrary.shared.snapshot().handles) }
    }

    @Test fun `S3 if the shared endpoint fails to open, the next use tries again`() {
        Opening.refuseNext()
        NotesLibrary.shared.close()
        assertEquals("not now", assertFailsWith<RopewayException.Failed> { version() }.message)
        assertEquals("1.0", version())
    }

    @Test fun `S3 bad data and another library's scope are errors`() {
        assertEquals("1.2.3.4", Refusable.canonical("::ffff:1.2.3.4"))
        assertContains(assertFailsWith<RopewayException.Invalid> { Refusable.canonical("nowhere") }.message, "IpAddr")
        assertFailsWith<RopewayException.Limit> { Refusable.outline(200u) }
        FixtureLibrary.open().use {
            assertContains(assertFailsWith<RopewayException.Invalid> { Token("x", it.scope()) }.message, "`notes`")
        }
    }
}
