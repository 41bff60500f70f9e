package sdk

import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CompletableDeferred
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.async
import kotlinx.coroutines.flow.flowOf
import kotlinx.coroutines.launch
import notes.Client
import notes.Document
import notes.Edition
import notes.FakeToken
import notes.Journal
import notes.Listener
import notes.Note
import notes.NotesLibrary
import notes.Session
import notes.Shelf
import notes.TimeoutException
import notes.Token
import ropeway.Event
import ropeway.RopewayException
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertFalse
import kotlin.test.assertNotEquals
import kotlin.test.assertNull
import kotlin.test.assertTrue

class ObjectTest {
    @Test fun `S1 constructors, static functions and each receiver work`() = sdk {
        val (token, other) = Token(tag, scope) to Token.later("other", scope)
        assertEquals(listOf(tag, "other", "young"), listOf(token, other, token.child("young")).map { it.tag })
        assertEquals("$tag other", token.tagLater(other))
        assertTrue(token.`is`(token.itself()))
        assertFalse(token.`is`(other))
        assertEquals(token to token.hashCode(), token.itself().let { it to it.hashCode() })
        assertNotEquals(token, other)
    }

    @Test fun `S1 a further block's async method works in each form`() = sdk {
        val sent = mutableListOf<String>()
        val client = Client("ann", { sent += it.title }, scope)
        client.create("plan")
        client.sync()
        client.syncSync()
        val done = CompletableDeferred<Throwable?>()
        client.syncAsync { _, error -> done.complete(error) }
        assertNull(done.await())
        assertEquals(List(3) { "plan" }, sent)
    }

    @Test fun `S1 an object comes home from a value, a flow and another endpoint`() = sdk {
        val (a, b) = Token("a", scope) to Token("b", scope)
        assertEquals(listOf("a", "b", "a", "b"), Token.tags(Shelf(a, listOf(b, a), mapOf(1u to b)), scope))
        assertEquals(listOf("b", "a"), Token.drain(flowOf(b, a), scope))
        NotesLibrary.open().use { assertEquals("a far", a.tagLater(Token("far", it.scope()))) }
        assertContains(assertFailsWith<RopewayException.Invalid> { a.`is`(FakeToken()) }.message, "fake")
    }

    @Test fun `S1 a listener may keep an object, which goes with its scope`() = sdk {
        val (client, screen) = Client.offline("ann", scope) to scope.child()
        val kept = mutableListOf<Document>()
        screen.alias(client).watch(
            object : Listener {
                override fun saved(note: Note) = Unit

                override fun created(document: Document) {
                    kept += document
                }
            },
        )
        assertEquals(client.create("plan"), kept.single())
        assertEquals("plan", kept.single().title)
        screen.close()
        assertFailsWith<RopewayException.Closed> { kept.single().title }
    }

    @Test fun `S1 a constructor that fails or panics closes its arguments`() = sdk {
        val bell = CountingBell()
        assertEquals(5u, assertFailsWith<TimeoutException> { Session(Token("fail", scope), bell, scope) }.seconds)
        assertFailsWith<RopewayException.Panic> { Session(Token("crash", scope), bell, scope) }
        assertEquals(2 to 2, bell.closes.get() to handles)
    }

    @Test fun `S1 an object has Rust's own traits`() = sdk {
        val (old, same, new) = listOf(Edition(1u, 9u, scope), Edition(1u, 9u, scope), Edition(2u, scope = scope))
        assertEquals(listOf("1.9", "2.0"), setOf(new, old, same).sorted().map(Edition::toString))
        new.close()
        assertContains(new.toString(), "Edition#")
        assertFailsWith<RopewayException.Closed> { old < new }
    }

    @Test fun `S2 close and the scope each release a proxy once`() = sdk {
        val token = Token(tag, scope)
        val screen = scope.child()
        val alias = screen.alias(token)
        repeat(2) { token.close() }
        assertContains(assertFailsWith<RopewayException.Closed> { token.tag }.message, "Token.tag")
        assertEquals(tag to 0, alias.tag to noted("dropped"))
        screen.close()
        alias.close()
        assertEquals(1, noted("dropped"))
        assertContains(assertFailsWith<RopewayException.Closed> { Token(tag, screen) }.message, "its scope is closed")
    }

    @Test fun `S2 unreachable proxies are released in any scope, and are no leak`() = sdk {
        val token = Token("maker", scope)
        repeat(10_000) { token.child(tag).tag }
        token.batches(tag, 1000u).collect { assertEquals(10, it.size) }
        repeat(1000) { token.cursor(tag).position() }
        collectGarbageUntil { handles == 1 && noted("dropped") == 21_000 }
        assertEquals("maker", token.tag)

        val leaks = mutableListOf<String>()
        NotesLibrary.shared.onEvent { if (it.kind == Event.Kind.LEAK) leaks += it.service }
        repeat(10) { Token(tag).cursor(tag) }
        collectGarbageUntil { noted("dropped") == 21_020 }
        assertEquals(emptyList(), leaks)
    }

    @Test fun `S2 an object is dropped after its last running call`() = sdk {
        val token = Token(tag, scope)
        val call = launch(Dispatchers.IO) { token.hold() }
        awaitNote("entered")
        token.close()
        assertEquals(0, noted("dropped"))
        Journal.note("$tag may leave")
        call.join()
        assertEquals(1, noted("dropped"))
    }

    @Test fun `S2 a scope's close ends the jobs, flows and listeners that went through it`() = sdk {
        val (token, screen, bell) = Triple(Token(tag, scope), scope.child(), CountingBell())
        val alias = screen.alias(token)
        alias.keep(bell)
        val ticked = CompletableDeferred<Unit>()
        val work = listOf(
            async(Dispatchers.IO) { runCatching { alias.hang() } },
            async(Dispatchers.IO) { runCatching { alias.ticks().collect { ticked.complete(Unit) } } },
        )
        ticked.await()
        awaitNote("started")
        assertEquals(1u, token.ringAll())
        screen.closeAndJoin()
        work.forEach { assertTrue(it.await().exceptionOrNull() is CancellationException) }
        assertEquals(listOf(1, 1, 0), listOf(noted("stopped"), bell.closes.get(), token.ringAll().toInt()))
    }

    @Test fun `S2 an exported close runs once, before the release`() = sdk {
        val session = Token(tag, scope).use { Session(it, CountingBell(), scope) }
        repeat(2) { session.close() }
        assertEquals(1 to 1, noted("closed") to noted("dropped"))

        val screen = scope.child()
        val late = Session(Token(tag, screen), CountingBell(), screen)
        screen.close()
        late.close()
        assertEquals(1 to 2, noted("closed") to noted("dropped"))
    }

    @Test fun `S4 a panic in a method with no Result is an error`() = sdk {
        val token = Token(tag, scope)
        assertContains(assertFailsWith<RopewayException.Panic> { token.crash() }.message, "crashed as asked")
        assertEquals(tag, token.tag)
    }
}
