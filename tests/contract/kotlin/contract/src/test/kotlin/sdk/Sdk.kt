package sdk

import collectGarbage
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.runBlocking
import kotlinx.coroutines.withTimeout
import notes.Bell
import notes.Journal
import notes.NotesLibrary
import ropeway.Endpoint
import ropeway.Event
import ropeway.Options
import java.util.UUID
import java.util.concurrent.CopyOnWriteArrayList
import java.util.concurrent.atomic.AtomicInteger
import kotlin.test.assertEquals

/** What a test of the notes library starts with. */
class Sdk(val endpoint: Endpoint, coroutines: CoroutineScope) : CoroutineScope by coroutines {
    val scope = endpoint.scope()
    val tag = UUID.randomUUID().toString()

    /** The failures and leaks so far. */
    val reports = CopyOnWriteArrayList<Event>()

    val handles get() = endpoint.snapshot().handles

    init {
        endpoint.onEvent { if (it.kind == Event.Kind.FAILURE || it.kind == Event.Kind.LEAK) reports += it }
    }

    fun noted(word: String) = Journal.count("$tag $word").toInt()

    fun awaitNote(word: String, times: Int = 1) = Journal.awaitNote("$tag $word", times.toUInt())

    /** Gives the methods that have failed since the last look. */
    fun failures() = reports.map { it.method }.also { reports.clear() }

    suspend fun collectGarbageUntil(isDone: () -> Boolean) {
        while (!isDone()) collectGarbage()
    }
}

/** Runs a test on an endpoint of its own, and checks that it leaves nothing open and nothing reported. */
fun sdk(options: Options = Options(), body: suspend Sdk.() -> Unit): Unit = NotesLibrary.open(options = options).use {
    runBlocking {
        withTimeout(60_000) {
            with(Sdk(it, this)) {
                body()
                scope.closeAndJoin()
                assertEquals(0 to 0, handles to endpoint.snapshot().jobs, endpoint.snapshot().toString())
                assertEquals(emptyList(), reports)
            }
        }
    }
}

class CountingBell : Bell {
    val closes = AtomicInteger()

    override fun ring() = true

    override fun close() {
        closes.incrementAndGet()
    }
}
