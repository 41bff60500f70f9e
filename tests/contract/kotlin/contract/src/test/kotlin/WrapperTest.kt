import fixture.Ending
import fixture.RefusalException
import fixture.Workshop
import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.delay
import kotlinx.coroutines.future.await
import org.junit.jupiter.api.Tag
import ropeway.FlowWrapper
import ropeway.RopewayException.Failed
import ropeway.SuspendWrapper
import java.util.concurrent.CopyOnWriteArrayList
import java.util.concurrent.Executor
import java.util.concurrent.Executors
import java.util.concurrent.RejectedExecutionException
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith

@Tag("jobs")
class WrapperTest : AppTest() {
    private fun App.ended(error: Throwable?) = Journal.note("$tag ended ${error is CancellationException}")

    @Test fun `A8 a call ends once, on its executor`() = app {
        val executor = Executors.newSingleThreadExecutor { Thread(it, "screen") }
        val job = SuspendWrapper { subject.addLater(1, 2) }.subscribe(scope, executor) { sum, error ->
            Journal.note("$tag $sum $error ${Thread.currentThread().name}")
        }
        Journal.await("$tag 3 null screen")
        job.cancel()
        executor.submit {}.get()
        executor.shutdown()
        assertEquals(1, Journal.starting("$tag ").size)
    }

    @Test fun `A8 the job, the given scope, the proxy's scope and the future each cancel a call`() = app {
        val (hang, screen) = SuspendWrapper { subject.hang(tag, emptyList()) } to outer.child()
        val job = hang.subscribe { _, error -> ended(error) }
        listOf(screen, null).forEach { hang.subscribe(it) { _, error -> ended(error) } }
        val future = hang.toFuture().apply { whenComplete { _, error -> ended(error) } }
        awaitTheirs("started", 4)
        listOf(job::cancel, screen::close, { future.cancel(false) }, scope::close).forEachIndexed { earlier, cancel ->
            assertEquals(earlier, theirs("stopped"))
            cancel()
            awaitTheirs("stopped", earlier + 1)
            Journal.await("$tag ended true", earlier + 1)
            assertEquals(List(earlier + 1) { "ended true" }, Journal.starting("$tag "))
        }
        assertFailsWith<CancellationException> { hang.toFuture(screen).await() }
    }

    @Test fun `A8 a flow gives its items, then its ending`() = app {
        val items = CopyOnWriteArrayList<UInt>()
        FlowWrapper(numbers(3)).toFuture(scope, onItem = items::add).await()
        assertError<Failed>("as asked") { FlowWrapper(numbers(1, Ending.FAIL)).toFuture(onItem = items::add).await() }
        assertEquals(listOf(0u, 1u, 2u, 0u), items)
        FlowWrapper(numbers(1, Ending.HANG)).subscribe(scope, null, { scope.close() }) { ended(it) }
        Journal.await("$tag ended true")
    }

    @Test fun `A8 a flow's items and its one ending come on its executor`() = app {
        val executor = Executors.newSingleThreadExecutor { Thread(it, "screen") }
        fun note(what: Any?) = Journal.note("$tag $what ${Thread.currentThread().name.substringBefore(" @")}")
        val job = FlowWrapper(numbers(2)).subscribe(scope, executor, { note(it) }) { note(it) }
        Journal.await("$tag null screen")
        job.cancel()
        scope.close()
        executor.submit {}.get()
        executor.shutdown()
        assertEquals(listOf("0 screen", "1 screen", "null screen"), Journal.starting("$tag "))
    }

    @Test fun `A8 Java uses the wrappers`() {
        assertEquals(listOf(100L, 100L, 100L, 100L), JavaApp.cents())
    }

    @Test fun `A9 marked methods also take a callback, or block`() = app {
        workshop.doubleAsync(21, scope) { result, _ -> Journal.note("$tag $result") }
        workshop.lockSoon(tag, true, scope) { _, error -> ended(error) }
        Journal.await("$tag 42")
        awaitTheirs("locked")
        scope.close()
        Journal.await("$tag ended true")
        assertEquals(4, workshop.doubleSync(2))
        assertFailsWith<RefusalException.NotToday> { workshop.doubleSync(Int.MAX_VALUE) }
        val extras = Workshop::class.java.methods.map { it.name }.filter { it.matches(Regex("(lock|threadAsync)\\w+")) }
        assertEquals(setOf("lockSoon"), extras.toSet())
    }

    @Test fun `A8 a callback that is itself rejected does not run again`() = app {
        val direct = Executor { it.run() }
        SuspendWrapper { 1 }.subscribe(executor = direct) { _, _ ->
            Journal.note("$tag ended")
            throw RejectedExecutionException()
        }
        Journal.await("$tag ended")
        delay(20)
        assertEquals(1, ours("ended"))
    }

    @Test fun `A9 a callback on one of Tokio's workers can block for another call`() = app {
        subject.lendInBackground { Journal.note("$tag ${workshop.doubleSync(2)}") }
        assertEquals(1, ours("4"))
    }
}
