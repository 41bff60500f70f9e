import fixture.Bundle
import fixture.Ending
import fixture.Everything
import fixture.Listener
import fixture.RefusalException
import fixture.Slot
import fixture.Subject
import kotlinx.coroutines.awaitCancellation
import kotlinx.coroutines.delay
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.flow
import kotlinx.coroutines.flow.flowOf
import kotlinx.coroutines.flow.fold
import kotlinx.coroutines.flow.onCompletion
import kotlinx.coroutines.yield
import java.io.IOException
import java.util.concurrent.CopyOnWriteArrayList

class OuterError(cause: Throwable) : Exception("outer", cause)

/** Kotlin's implementation of the fixture's subject. */
class KotlinSubject : Subject {
    private val listeners = CopyOnWriteArrayList<Listener>()

    @Volatile private var kept: Flow<UInt>? = null

    private fun end(ending: Ending) {
        if (ending == Ending.FAIL) throw IOException("failed as asked")
        if (ending == Ending.CRASH) throw StackOverflowError("crashed as asked")
    }

    override fun add(a: Int, b: Int) = a + b

    override fun measure(text: String, bytes: ByteArray) = (text.toByteArray().size + bytes.size).toULong()

    override fun echo(value: Everything) = value

    override fun count(note: String) = Journal.count(note).toUInt()

    override fun awaitNote(note: String, times: UInt) = Journal.await(note, times.toInt())

    override fun lend(listener: Listener, ending: Ending) {
        listener.hear("lent")
        end(ending)
    }

    override fun keepScoped(listener: Listener) {
        listeners += listener
    }

    override fun keepEscaping(listener: Listener) = keepScoped(listener)

    override fun keepLentBundle(bundle: Bundle) {
        listeners += listOfNotNull(bundle.first) + bundle.slots.filterIsInstance<Slot.Full>().map { it.value }
        listeners += bundle.named.values
        kept = bundle.numbers
    }

    override fun keepScopedBundle(bundle: Bundle) = keepLentBundle(bundle)

    override fun keepEscapingBundle(bundle: Bundle) = keepLentBundle(bundle)

    override fun poke() = listeners.map { runCatching { it.hear("poke") }.exceptionOrNull()?.message ?: "ok" }

    override suspend fun sumKept() = sum(checkNotNull(kept))

    override fun forget() {
        listeners.forEach(Listener::close)
        listeners.clear()
        (kept as? AutoCloseable)?.close()
        kept = null
    }

    override fun child(tag: String) = Noting(tag)

    override fun children(tag: String) = flow {
        while (true) {
            Journal.note("$tag made")
            emit(Noting(tag))
        }
    }.onCompletion { Journal.note("$tag stopped") }

    override suspend fun addLater(a: Int, b: Int): Int {
        delay(1)
        return a + b
    }

    override suspend fun hang(tag: String, listeners: List<Listener>) {
        this.listeners += listeners
        Journal.note("$tag started")
        try {
            awaitCancellation()
        } finally {
            Journal.note("$tag stopped")
        }
    }

    override suspend fun relay(tag: String, next: Subject) = next.hang(tag, emptyList())

    override fun numbers(tag: String, count: UInt, ending: Ending) = flow {
        Journal.note("$tag started")
        for (number in 0u until count) {
            Journal.note("$tag item")
            emit(number)
        }
        if (ending == Ending.HANG) awaitCancellation()
        end(ending)
    }.onCompletion { Journal.note("$tag stopped") }

    override suspend fun gaps() = flowOf("a", null, "b")

    override suspend fun sum(numbers: Flow<UInt>) = numbers.fold(0uL) { sum, number -> sum + number }

    override fun refuse(code: UShort) = throw when (code.toInt()) {
        0 -> RefusalException.NotToday()
        1 -> RefusalException.TooDear("tea", 250)
        else -> RefusalException.Numbered(code)
    }

    override suspend fun refuseLater(code: UShort) {
        yield()
        refuse(code)
    }

    override fun fail() = throw OuterError(IOException("inner"))
}
