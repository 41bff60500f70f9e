import fixture.Bundle
import fixture.Ending
import fixture.FixtureLibrary
import fixture.Listener
import fixture.Subject
import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.CoroutineStart.UNDISPATCHED
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.Job
import kotlinx.coroutines.async
import kotlinx.coroutines.cancelAndJoin
import kotlinx.coroutines.flow.flowOf
import kotlinx.coroutines.launch
import kotlinx.coroutines.runBlocking
import kotlinx.coroutines.withContext
import kotlinx.coroutines.withTimeoutOrNull
import kotlinx.coroutines.yield
import org.junit.jupiter.api.Tag
import org.junit.jupiter.params.ParameterizedTest
import org.junit.jupiter.params.provider.ValueSource
import ropeway.Event
import ropeway.RopewayException.Closed
import ropeway.RopewayException.Invalid
import ropeway.testing.kotest.shouldBeOpen
import java.lang.ref.WeakReference
import kotlin.concurrent.thread
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertNotEquals
import kotlin.test.assertNull
import kotlin.test.assertSame

@Tag("lifetimes")
class ClosingTest : AppTest() {
    @Test fun `L6 closing twice runs the hook once, when the last handle goes`() = app {
        val child = subject.child(tag)
        val alias = scope.alias(child)
        repeat(2) { child.close() }
        assertEquals(0, theirs("closed"))
        alias.shouldBeOpen().close()
        repeat(2) { scope.close() }
        assertEquals(1, theirs("closed"))
    }

    @Test fun `L6 a listener lent to two calls closes after both, and may cross again`() = app {
        val listener = Noting(tag)
        val call = launch(start = UNDISPATCHED) { subject.hang(tag, listOf(listener)) }
        subject.lend(listener, Ending.COMPLETE)
        assertEquals(0, ours("closed"))
        call.cancelAndJoin()
        Journal.await("$tag closed")
        subject.lend(listener, Ending.COMPLETE)
        assertEquals(2, ours("closed"))
    }

    @Test fun `L6 a binding and a handle each keep the hook waiting`() = app {
        val listener = Noting(tag)
        endpoint.bind(Listener, "ours", listener)
        subject.lend(listener, Ending.COMPLETE)
        subject.keepScoped(listener)
        endpoint.unbind("ours")
        assertEquals(0, ours("closed"))
        subject.forget()
        assertEquals(1, ours("closed"))
    }

    @Test fun `L6 with Kotlin as the implementer`() = withKotlinAsImplementer("L6")

    @ParameterizedTest
    @ValueSource(booleans = [false, true])
    fun `L7 a running call finishes, a new one fails, and the hook waits`(onAnotherThread: Boolean) = app {
        val twin = subject.twin(tag)
        twin.lend({
            if (onAnotherThread) thread { twin.close() }.join() else twin.close()
            assertFailsWith<Closed> { twin.add(1, 1) }
            assertEquals(0, theirs("twin closed"))
        }, Ending.COMPLETE)
        assertEquals(1, theirs("twin closed"))
    }

    @Test fun `L7 a join waits for a running callback and its hook`() = app {
        val doomed = App(FixtureLibrary.open(), this)
        for ((app, join) in listOf(this to scope::closeAndJoin, doomed to doomed.endpoint::closeAndJoin)) {
            app.subject.keepScoped(
                object : Listener by Noting(app.tag) {
                    override fun hear(text: String) {
                        Journal.note("${app.tag} inside")
                        Journal.await("${app.tag} release")
                    }
                },
            )
            val poke = thread { runCatching { app.witness.poke() } }
            Journal.await("${app.tag} inside")
            val joining = async(start = UNDISPATCHED) { join() }
            assertNull(withTimeoutOrNull(50) { joining.await() })
            Journal.note("${app.tag} release")
            joining.await()
            assertEquals(1, app.ours("closed"))
            poke.join()
        }
    }

    @Test fun `L7 nothing is heard after a join`() = app {
        scope.alias(workshop).chatter(tag, Noting(tag))
        Journal.await("$tag heard")
        scope.closeAndJoin()
        val (heard, closed) = ours("heard") to ours("closed")
        awaitTheirs("stopped")
        assertEquals(listOf(heard, 1, 1), listOf(ours("heard"), closed, ours("closed")))
    }

    @Test fun `L7 a join from a callback that it would wait for is an error`() = app {
        assertError<Invalid>("own callbacks") {
            subject.lend({ runBlocking { scope.closeAndJoin() } }, Ending.COMPLETE)
        }
        val joiner = object : KotlinSubject(endpoint) {
            override suspend fun hang(tag: String, listeners: List<Listener>) {
                yield()
                Journal.note("$tag ${runCatching { outer.closeAndJoin() }.exceptionOrNull() is Invalid}")
            }
        }
        assertFailsWith<CancellationException> { witness.relay(tag, joiner) }
        Journal.await("$tag true")
        endpoint.closeAndJoin()
    }

    @Test fun `L7 such a join is an error in an unconfined coroutine too`() = app {
        withContext(Dispatchers.Unconfined) {
            workshop.threadAsync(suspendFirst = true)
            assertError<Invalid>("own callbacks") {
                subject.lend({ runBlocking { scope.closeAndJoin() } }, Ending.COMPLETE)
            }
        }
    }

    @Test fun `L7 a join is not held up by what was started through a lent proxy`() = app {
        scope.alias(workshop).meddle(tag, listOf(KotlinSubject(endpoint)))
        Journal.await("$tag started")
        scope.closeAndJoin()
        assertEquals(1, ours("stopped"))
        endpoint.close()
    }

    @Test fun `L7 with Kotlin as the implementer`() = withKotlinAsImplementer("L7")

    @Test fun `L10 a receiver's own scope collects its escaping arguments`() = app {
        val twin = subject.twin(tag)
        twin.keepEscaping(Noting(tag))
        subject.keepEscaping(Noting("$tag other"))
        twin.close()
        assertEquals(1 to 0, ours("closed") to ours("other closed"))
        subject.forget()
    }

    @Test fun `L10 with Kotlin as the implementer`() = withKotlinAsImplementer("L10")

    @Test fun `L11 a listener for a service that another thread has closed is closed`() = app {
        thread { subject.close() }.join()
        assertFailsWith<Closed> { subject.keepEscaping(Noting(tag)) }
        assertFailsWith<Closed> { subject.hang(tag, listOf(Noting(tag))) }
        assertEquals(2, ours("closed"))
    }

    @Test fun `L11 a result for a closed scope is closed`() = app {
        assertFailsWith<Closed> { subject.childAfter(tag) { scope.close() } }
        assertEquals(1, theirs("closed"))
    }

    @Test fun `L11 what is in a frame that fails to encode or decode is closed`() = app {
        val bundle = fixture.Bundle(Noting(tag), emptyList(), mapOf("\uD800" to Noting(tag)), flowOf())
        assertError<Invalid>("lone surrogate") { subject.keepEscapingBundle(bundle) }
        assertError<Invalid>("IpAddr") { workshop.nextAddress(Noting("$tag unread"), "nowhere") }
        assertFailsWith<Invalid> { workshop.tooMuch(tag) }
        assertEquals(listOf(1, 1, 1), listOf(ours("closed"), ours("unread closed"), theirs("closed")))
    }

    @Test fun `L11 with Kotlin as the implementer`() = withKotlinAsImplementer("L11")

    @Test fun `L12 what is closed by hand is freed while its scope lives`() = app {
        workshop.spawner(tag).close()
        awaitTheirs("freed")
        fun pass() = WeakReference(Noting(tag).also(subject::keepScoped))
        val weak = pass()
        subject.forget()
        collectGarbageUntil { weak.get() == null }
    }

    @Test fun `L12 a cycle across the bridge is freed with its scope`() = app {
        fun tie() = subject.twin(tag).let { twin -> WeakReference(Listener { twin.add(1, 1) }.also(twin::keepScoped)) }
        val weak = tie()
        scope.close()
        assertEquals(1, theirs("twin closed"))
        collectGarbageUntil { weak.get() == null }
    }

    @Test fun `L12 with Kotlin as the implementer`() = withKotlinAsImplementer("L12")

    @Test fun `L13 an object comes home as itself, and its proxies are equal`() = app {
        val listener = Noting(tag)
        subject.keepScoped(listener)
        assertSame<Any>(listener, subject.firstKept())
        assertEquals(true to false, subject.keeps(listener) to subject.keeps(Noting(tag)))
        assertEquals(setOf(subject), setOf(subject, witness))
        assertNotEquals(subject.child(tag), subject.child(tag))
    }

    @Test fun `L13 lending a proxy to its owner or to another endpoint does not close it`() = app {
        val child = subject.child(tag)
        subject.lend(child, Ending.COMPLETE)
        FixtureLibrary.open().use { it.scope().take(Subject, "subject").lend(child, Ending.COMPLETE) }
        child.hear("again")
        assertEquals(3 to 0, theirs("heard") to theirs("closed"))
    }

    @Test fun `L13 with Kotlin as the implementer`() = withKotlinAsImplementer("L13")

    @Test fun `L14 the garbage collector releases and reports a root proxy, and leaves a scope's alone`() = ownApp {
        val before = endpoint.snapshot().handles
        endpoint.onEvent {
            val added = endpoint.snapshot().handles - before
            if (it.kind == Event.Kind.LEAK) Journal.note("$tag leaked ${it.service}, of $added open")
        }
        fun forget() = listOf(subject.child(tag), endpoint.take(Subject, "subject")).map(::WeakReference)
        val weak = forget()
        collectGarbageUntil { weak.all { it.get() == null } && endpoint.snapshot().handles == before + 1 }
        assertEquals(listOf("leaked Subject, of 2 open") to 0, Journal.starting("$tag ") to theirs("closed"))
    }

    @Test fun `L14 the garbage collector releases a forgotten argument, with no report`() = ownApp {
        endpoint.onEvent { if (it.kind == Event.Kind.LEAK) Journal.note("$tag leaked") }
        workshop.give(
            tag,
            object : KotlinSubject(endpoint) {
                override fun keepEscaping(listener: Listener) = Unit
            },
        )
        collectGarbageUntil { theirs("closed") > 0 }
        assertEquals(1 to 0, theirs("closed") to ours("leaked"))
    }

    @Test fun `L16 a scope follows a coroutine scope, or a block`() = app {
        val screen = Job()
        endpoint.scopeIn(CoroutineScope(screen)).take(Subject, "subject").keepScoped(Noting(tag))
        assertEquals(0, ours("closed"))
        screen.cancel()
        assertEquals(1, ours("closed"))
        endpoint.scope().use { it.alias(subject).keepScoped(Noting(tag)) }
        assertEquals(2, ours("closed"))
    }

    @Test fun `L16 a scope also closes when its coroutine simply ends`() = app {
        launch { endpoint.scopeIn(this).alias(subject).keepScoped(Noting(tag)) }.join()
        assertEquals(1, ours("closed"))
    }
}
