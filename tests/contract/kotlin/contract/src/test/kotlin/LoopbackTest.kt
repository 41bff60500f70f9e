import fixture.Bundle
import fixture.Ending
import fixture.Listener
import fixture.RefusalException
import fixture.Subject
import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CoroutineStart.UNDISPATCHED
import kotlinx.coroutines.async
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.flow.flowOf
import org.junit.jupiter.api.Tag
import ropeway.RopewayException.Closed
import ropeway.testing.kotest.shouldBeClosed
import ropeway.testing.kotest.shouldBeOpen
import ropeway.testing.loopback
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertSame

/** Kotlin on both sides of a real endpoint. */
@Tag("kit")
class LoopbackTest : AppTest() {
    private fun App.fake() = scope.loopback(Subject, KotlinSubject(endpoint))

    @Test fun `what is lent to a fake is closed after the call`() = app {
        val fake = fake()
        fake.keepLentBundle(Bundle(Noting(tag), emptyList(), emptyMap(), flowOf(1u)))
        assertEquals(1, ours("closed"))
        assertContains(fake.poke().single(), "only lent to `Subject.keep_lent_bundle`")
        assertError<Closed>("Flow.collect") { fake.sumKept() }
    }

    @Test fun `a scoped argument closes with the scope, and an escaping one does not`() = app {
        val original = KotlinSubject(endpoint)
        scope.loopback(Subject, original).keepScoped(Noting("$tag scoped"))
        scope.loopback(Subject, original).keepEscaping(Noting(tag))
        scope.close()
        assertEquals(1 to 0, ours("scoped closed") to ours("closed"))
        assertContains("${endpoint.snapshot()}", "Listener of the host, from Subject.keep_escaping")
        original.forget()
    }

    @Test fun `what a fake returns or emits is a proxy in the scope`() = app {
        val fake = fake()
        val children = listOf(fake.child(tag), fake.childLater(tag), fake.children("$tag flow").first())
        children.forEach { it.shouldBeOpen().hear("x") }
        assertContains("${endpoint.snapshot()}", "Listener of a fake, from Subject.child_later")
        scope.closeAndJoin()
        (children + fake).forEach { it.shouldBeClosed() }
        assertEquals(2, ours("closed"))
    }

    @Test fun `an object comes home as itself, and Rust's pass through`() = app {
        val (fake, listener) = fake() to Noting(tag)
        fake.keepScoped(listener)
        assertSame<Any>(listener, fake.firstKept())
        fake.lend(subject.child(tag), Ending.COMPLETE)
        subject.lend(fake.child(tag), Ending.COMPLETE)
        assertEquals(1 to 1, theirs("heard") to ours("heard"))
    }

    @Test fun `a fake can alias what it is given, and have a scope of its own`() = app {
        var kept: Listener? = null
        val keeper = object : KotlinSubject(endpoint) {
            override fun lend(listener: Listener, ending: Ending) {
                kept = scope.alias(listener)
            }
        }
        scope.loopback(Subject, keeper).lend(Noting("$tag aliased"), Ending.COMPLETE)
        checkNotNull(kept).shouldBeOpen()
        fake().twin(tag).use { it.keepEscaping(Noting(tag)) }
        assertEquals(1 to 0, ours("closed") to ours("aliased closed"))
    }

    @Test fun `errors and cancellation cross`() = app {
        val fake = fake()
        assertError<RefusalException.TooDear>("tea costs 250 cents") { fake.refuseLater(1u) }
        val call = async(start = UNDISPATCHED) { fake.hang(tag, listOf(Noting(tag))) }
        Journal.await("$tag started")
        scope.closeAndJoin()
        assertEquals(1 to 1, ours("stopped") to ours("closed"))
        assertFailsWith<CancellationException> { call.await() }
        assertError<Closed>("its scope is closed") { fake() }
    }
}
