import io.mockk.every
import io.mockk.mockk
import io.mockk.verify
import notes.Client
import notes.FakeClient
import notes.FakeDocument
import notes.Label
import notes.Listener
import notes.Shelf
import notes.Status
import notes.fake
import notes.version
import ropeway.RopewayException
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertNotEquals

/** Objects, in a JVM that cannot find the native library. */
class ObjectMockTest {
    @Test
    fun mockKStandsInForAnObjectAndWhatItReturns() {
        val client = mockk<Client>(relaxed = true)
        every { client.document(0u) } returns mockk { every { title } returns "Plan" }

        client.save(checkNotNull(client.document(0u)))
        assertEquals("Plan", client.document(0u)?.title)
        verify { client.save(any()) }
    }

    @Test
    fun aFakeGivesZerosAndCanBeOverridden() {
        val preview = object : FakeClient() {
            override val user = "ann"
        }
        assertEquals("ann", preview.user)

        assertEquals("" to Status.fake(), preview.create("Plan").title to preview.status.value)
        assertNotEquals(FakeDocument(), FakeDocument())
        assertEquals(null, Shelf.fake().first)
        preview.close()
    }

    @Test
    fun whatNeedsRustSaysSoOrFallsBack() {
        assertFailsWith<RopewayException.Load> { version() }
        assertEquals(setOf(Label("a"), Label("A")), setOf(Label("A"), Label("a"), Label("a")))
        Listener { }.created(FakeDocument())
    }
}
