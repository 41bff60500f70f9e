import example.neighbour.Greeter
import example.neighbour.NeighbourLibrary
import fixture.Ending
import kotlinx.coroutines.flow.toList
import ropeway.InternalRopewayApi
import ropeway.Library
import ropeway.RopewayException.Invalid
import ropeway.RopewayException.Load
import ropeway.RopewayException.Mismatch
import kotlin.test.Test
import kotlin.test.assertEquals

class LibraryTest {
    @Test fun `O3 two libraries share the process and the runtime`() = app {
        NeighbourLibrary.open().use { other ->
            other.scope().use { scope ->
                val greeter = scope.take(Greeter, "greeter")
                val heard = mutableListOf<String>()
                greeter.greet("Ada") { words -> subject.lend({ heard += "$words, $it" }, Ending.COMPLETE) }
                assertEquals(listOf("hello, Ada, lent"), heard)
                assertEquals(listOf(3, 2, 1), greeter.countdown().toList().map { it.toInt() })
            }
            assertEquals(0, other.snapshot().handles)
        }
        assertError<Invalid>("another library") { scope.take(Greeter, "subject") }
        assertEquals(3, subject.addLater(1, 2))
    }

    @Test fun `calls take the lane that the environment names`() = app {
        var classes = emptyList<String>()
        subject.lend({ classes = Throwable().stackTrace.map { it.className } }, Ending.COMPLETE)
        val lanes = mapOf("direct" to "ropeway.Jni", "uniffi" to "ropeway.uniffi.").filterValues { name ->
            classes.any { it.startsWith(name) }
        }
        assertEquals(setOf(System.getenv("ROPEWAY_LANE")), lanes.keys)
    }

    @OptIn(InternalRopewayApi::class)
    @Test
    fun `a library that is missing or does not match is refused at open`() {
        assertError<Load>("libabsent", "java.library.path") { object : Library("absent", 1) {}.open() }
        assertError<Mismatch>("version 99") { object : Library("fixture", 99) {}.open() }
        assertError<Mismatch>("Stranger", "Subject") { object : Library("fixture", 1, "Stranger:0") {}.open() }
    }
}
