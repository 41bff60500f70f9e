import fixture.Bundle
import fixture.Ending
import fixture.FixtureLibrary
import fixture.Listener
import fixture.Slot
import fixture.Subject
import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CoroutineStart.UNDISPATCHED
import kotlinx.coroutines.async
import kotlinx.coroutines.cancelAndJoin
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.flow.flowOf
import kotlinx.coroutines.flow.onEach
import kotlinx.coroutines.launch
import org.junit.jupiter.api.Tag
import org.junit.jupiter.params.ParameterizedTest
import org.junit.jupiter.params.provider.CsvSource
import ropeway.Event
import ropeway.RopewayException.Binding
import ropeway.RopewayException.Closed
import ropeway.RopewayException.Invalid
import ropeway.testing.kotest.shouldBeClosed
import ropeway.testing.kotest.shouldBeOpen
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith

@Tag("lifetimes")
class LifetimeTest : AppTest() {
    private fun App.bundle() = Bundle(
        Noting(tag),
        listOf(Slot.Empty, Slot.Full(Noting(tag))),
        mapOf("name" to Noting(tag)),
        flowOf(1u, 2u, 3u),
    )

    @Test fun `L1 a bound service can be taken, closed and taken again`() = app {
        subject.close()
        subject.shouldBeClosed()
        assertEquals(5, scope.take(Subject, "subject").add(2, 3))
    }

    @Test fun `L1 a wrong name or type lists what is bound`() = app {
        val bound = "\"subject\" (Subject), \"workshop\" (Workshop)"
        assertError<Binding>("\"nobody\"", bound) { scope.take(Subject, "nobody") }
        assertError<Binding>("not a Listener", bound) { scope.take(Listener, "subject") }
        assertError<Binding>("already", bound) { endpoint.bind(Listener, "subject", Noting(tag)) }
    }

    @Test fun `L1 a binding holds its service open and is not a handle`() = app {
        val before = endpoint.snapshot().handles
        endpoint.bind(Listener, "ours", Noting(tag))
        assertEquals(before to 0, endpoint.snapshot().handles to ours("closed"))
        endpoint.unbind("ours")
        assertEquals(1, ours("closed"))
    }

    @Test fun `L1 with Kotlin as the implementer`() = withKotlinAsImplementer("L1")

    @ParameterizedTest
    @CsvSource("COMPLETE, true", "FAIL, false", "CRASH, false")
    fun `L2 a lent argument closes however the call ends`(ending: Ending, succeeds: Boolean) = app {
        assertEquals(succeeds, runCatching { subject.lend(Noting(tag), ending) }.isSuccess)
        assertEquals(1 to 1, ours("heard") to ours("closed"))
    }

    @Test fun `L2 a cancelled call closes its lent arguments at once`() = app {
        val call = launch(start = UNDISPATCHED) { subject.hang(tag, listOf(Noting(tag))) }
        assertEquals(listOf("ok"), subject.poke())
        call.cancelAndJoin()
        assertContains(subject.poke().single(), "lent")
        Journal.await("$tag closed")
        assertEquals(1, theirs("stopped"))
    }

    @Test fun `L2 with Kotlin as the implementer`() = withKotlinAsImplementer("L2")

    @Test fun `L3 an escaping argument outlives the scope until its receiver closes it`() = app {
        subject.keepEscaping(Noting(tag))
        scope.close()
        assertEquals(listOf("ok") to 0, witness.poke() to ours("closed"))
        witness.forget()
        assertEquals(1, ours("closed"))
    }

    @Test fun `L3 a scoped argument closes with the caller's scope`() = app {
        subject.keepScoped(Noting(tag))
        assertEquals(listOf("ok") to 0, witness.poke() to ours("closed"))
        scope.close()
        assertEquals(1, ours("closed"))
    }

    @Test fun `L3 with Kotlin as the implementer`() = withKotlinAsImplementer("L3")

    @Test fun `L4 all inside an unmarked parameter is lent`() = app {
        subject.keepLentBundle(bundle())
        assertEquals(3, ours("closed"))
        assertError<Closed>("Flow.collect", "`bundle`") { subject.sumKept() }
    }

    @Test fun `L4 all inside a scoped parameter is scoped`() = app {
        subject.keepScopedBundle(bundle())
        assertEquals(List(3) { "ok" } to 6uL, subject.poke() to subject.sumKept())
        scope.close()
        assertEquals(3, ours("closed"))
        assertError<Closed>("scope") { witness.sumKept() }
    }

    @Test fun `L4 all inside an escaping parameter escapes`() = app {
        subject.keepEscapingBundle(bundle())
        scope.close()
        assertEquals(List(3) { "ok" } to 6uL, witness.poke() to witness.sumKept())
        witness.forget()
    }

    @Test fun `L4 with Kotlin as the implementer`() = withKotlinAsImplementer("L4")

    @Test fun `L5 a kept lent argument says how to mark it`() = app {
        subject.keepLentBundle(bundle())
        val outcome = subject.poke().distinct().single()
        listOf("Listener.hear", "`bundle`", "#[scoped]", "#[escaping]").forEach { assertContains(outcome, it) }
    }

    @Test fun `L5 a closed proxy says why`() = app {
        val child = subject.child(tag).apply { close() }
        assertError<Closed>("Listener.hear", "by its holder") { child.hear("x") }
        scope.close()
        assertError<Closed>("Subject.add", "its scope is closed") { subject.add(1, 1) }
    }

    @Test fun `L5 with Kotlin as the implementer`() = withKotlinAsImplementer("L5")

    @Test fun `L8 what is returned or emitted joins the scope`() = app {
        val flow = subject.children("$tag flow")
        val children = listOf(subject.child(tag), flow.first()).onEach { it.hear("x") }
        scope.close()
        assertEquals(1, theirs("closed"))
        children.forEach { assertError<Closed>("scope") { it.shouldBeClosed().hear("x") } }
        assertError<Closed>("scope") { flow.first() }
    }

    @Test fun `L8 an alias sends its results to its own scope`() = app {
        endpoint.scope().use { other -> other.alias(subject).child(tag) }
        assertEquals(1 to 2, theirs("closed") to subject.add(1, 1))
    }

    @Test fun `L8 with Kotlin as the implementer`() = withKotlinAsImplementer("L8")

    @Test fun `L9 a scope cancels its jobs, then closes the newest first, past a hook that fails`() = app {
        endpoint.onEvent {
            if (it.kind == Event.Kind.CANCEL) Journal.note("$tag cancel")
            if (it.kind == Event.Kind.FAILURE) Journal.note("$tag ${it.error?.message}")
        }
        val failing = object : Listener by Noting(tag) {
            override fun close() = error("hook failed")
        }
        subject.keepScoped(Noting("$tag oldest"))
        val call = async(start = UNDISPATCHED) { subject.hang(tag, emptyList()) }
        scope.child().alias(subject).keepScoped(Noting("$tag inner"))
        subject.keepScoped(failing)
        subject.keepScoped(Noting("$tag newest"))
        scope.close()
        assertEquals(
            listOf("cancel", "newest closed", "hook failed", "inner closed", "oldest closed"),
            Journal.starting("$tag "),
        )
        assertFailsWith<CancellationException> { call.await() }
    }

    @Test fun `L9 with Kotlin as the implementer`() = withKotlinAsImplementer("L9")

    @Test fun `L15 closing the endpoint closes both sides and ends every job`() = app {
        val doomed = App(FixtureLibrary.open(), this)
        doomed.subject.keepEscaping(Noting(tag))
        doomed.endpoint.bind(Listener, "ours", Noting(tag))
        doomed.subject.child(tag)
        val call = async(start = UNDISPATCHED) { doomed.subject.hang(tag, emptyList()) }

        doomed.endpoint.shouldBeOpen().close()
        listOf(doomed.endpoint, doomed.scope, doomed.subject).forEach { it.shouldBeClosed() }
        assertEquals(2 to 1, ours("closed") to theirs("closed"))
        assertFailsWith<CancellationException> { call.await() }
        awaitTheirs("stopped")
        assertError<Closed>("endpoint is closed") { doomed.subject.keepEscaping(Noting(tag)) }
        assertError<Closed>("endpoint is closed") { doomed.endpoint.scope().take(Subject, "subject") }
        assertEquals(3, ours("closed"))
    }

    @Test fun `L15 closing the endpoint ends the jobs that Kotlin implements`() = app {
        val call = async(start = UNDISPATCHED) { subject.relay(tag, KotlinSubject(endpoint)) }
        Journal.await("$tag started")
        endpoint.close()
        Journal.await("$tag stopped")
        assertFailsWith<CancellationException> { call.await() }
    }

    @Test fun `L15 a handle of one endpoint is refused by another`() = app {
        FixtureLibrary.open().use { other -> assertError<Invalid>("this endpoint") { other.scope().alias(subject) } }
        assertEquals(3, subject.add(1, 2))
    }
}
