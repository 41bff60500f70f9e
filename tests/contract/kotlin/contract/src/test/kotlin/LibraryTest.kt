import drifted.DriftedLibrary
import example.neighbour.Greeter
import example.neighbour.NeighbourLibrary
import fixture.Ending
import fixture.Listener
import fixture.Subject
import kotlinx.coroutines.CoroutineStart.UNDISPATCHED
import kotlinx.coroutines.cancelAndJoin
import kotlinx.coroutines.flow.toList
import kotlinx.coroutines.launch
import org.junit.jupiter.api.Tag
import ropeway.Event
import ropeway.InternalRopewayApi
import ropeway.Library
import ropeway.RopewayException.Invalid
import ropeway.RopewayException.Load
import ropeway.RopewayException.Mismatch
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals

@Tag("libraries")
class LibraryTest : AppTest() {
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
    fun `E4 a library that is missing or does not match is refused at open`() {
        assertError<Mismatch>("Point") { DriftedLibrary.open() }
        assertError<Load>(System.mapLibraryName("absent"), "java.library.path") {
            object : Library("absent", 7) {}.open()
        }
        assertError<Mismatch>("version 99") { object : Library("fixture", 99) {}.open() }
        assertError<Mismatch>("Stranger", "Subject") { object : Library("fixture", 7, "Stranger:0") {}.open() }
    }

    @Test fun `O1 a listener sees each event, whatever another does`() = app {
        endpoint.onEvent { check(it.kind != Event.Kind.TAKE) }
        endpoint.onEvent { Journal.note("$tag $it") }
        endpoint.bind(Listener, "ours", Listener {})
        val taken = scope.take(Subject, "subject").apply { add(1, 1) }
        launch(start = UNDISPATCHED) { taken.hang(tag, emptyList()) }.cancelAndJoin()
        Journal.await("$tag CALL_END Subject.hang")
        taken.close()
        val calls = listOf("CALL_START Subject.add", "CALL_END Subject.add", "CALL_START Subject.hang")
        val ends = listOf("CANCEL Subject.hang", "CALL_END Subject.hang", "CLOSE Subject")
        val events = Journal.starting("$tag ").filterNot { it.startsWith("FAILURE") }
        assertEquals(
            listOf("BIND Listener", "TAKE Subject") + calls to ends.sorted(),
            events.subList(0, 5) to events.drop(5).sorted(),
        )
    }

    @Test fun `O2 a snapshot prints the tree`() = app {
        subject.keepScoped(Noting(tag))
        launch(start = UNDISPATCHED) { subject.hang(tag, emptyList()) }
        val snapshot = endpoint.snapshot()
        assertEquals(4 to 1, snapshot.handles to snapshot.jobs)
        val lines =
            listOf(
                "\n      Subject of the library, taken, open for ",
                "Listener of the host, from Subject.keep_scoped",
                "job Subject.hang",
            )
        lines.forEach { assertContains("$snapshot", it) }
        scope.closeAndJoin()
    }
}
