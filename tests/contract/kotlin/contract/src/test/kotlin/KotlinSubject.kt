import fixture.Bundle
import fixture.Ending
import fixture.Everything
import fixture.Listener
import fixture.Named
import fixture.RefusalException
import fixture.Slot
import fixture.Subject
import kotlinx.coroutines.awaitCancellation
import kotlinx.coroutines.channels.BufferOverflow
import kotlinx.coroutines.delay
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.MutableSharedFlow
import kotlinx.coroutines.flow.MutableStateFlow
import kotlinx.coroutines.flow.SharedFlow
import kotlinx.coroutines.flow.asFlow
import kotlinx.coroutines.flow.flow
import kotlinx.coroutines.flow.flowOf
import kotlinx.coroutines.flow.fold
import kotlinx.coroutines.flow.onCompletion
import kotlinx.coroutines.yield
import ropeway.Endpoint
import ropeway.Scoped
import java.io.IOException
import java.util.concurrent.CopyOnWriteArrayList

class OuterError(cause: Throwable) : Exception("outer", cause)

/** Kotlin's implementation of the fixture's subject. */
open class KotlinSubject(
    private val endpoint: Endpoint,
    private val listeners: MutableList<Listener> = CopyOnWriteArrayList(),
) : Subject {
    private val level = MutableStateFlow(0)

    @Volatile private var news = MutableSharedFlow<UInt>()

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

    // A `flow` builder could drop an item on a cancel, before the bridge has seen it.
    override fun children(tag: String) = generateSequence {
        Journal.note("$tag made")
        Noting(tag)
    }.asFlow().onCompletion { Journal.note("$tag stopped") }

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

    override fun twin(tag: String): Subject = object : KotlinSubject(endpoint, listeners), Scoped {
        override val ownScope = endpoint.scope()

        override fun close() {
            ownScope.close()
            Journal.note("$tag twin closed")
        }
    }

    override fun childAfter(tag: String, listener: Listener) = listener.hear("lent").let { child(tag) }

    override suspend fun childLater(tag: String): Listener {
        yield()
        Journal.note("$tag made")
        return child(tag)
    }

    override fun firstKept() = listeners[0]

    override fun keeps(listener: Listener) = listener in listeners

    override suspend fun lendInBackground(listener: Listener) = listener.hear("lent")

    override fun level() = level

    override fun setLevel(level: Int) {
        this.level.value = level
    }

    override fun news(replay: UInt, dropOldest: Boolean): SharedFlow<UInt> {
        news =
            MutableSharedFlow(replay.toInt(), 0, if (dropOldest) BufferOverflow.DROP_OLDEST else BufferOverflow.SUSPEND)
        return news
    }

    override suspend fun announce(tag: String, first: UInt, end: UInt) {
        for (number in first until end) {
            news.emit(number)
            Journal.note("$tag announced")
        }
    }

    override fun pet(tag: String) = Noting(tag)

    override fun nameOf(named: Named) = named.badge.text
}
