package sdk

import kotlinx.coroutines.flow.flow
import kotlinx.coroutines.flow.toList
import notes.Client
import notes.DiskException
import notes.Faults
import notes.InterruptedException
import notes.LockedException
import notes.Mood
import notes.NotesException
import notes.Report
import notes.Status
import notes.SyncException
import notes.TimeoutException
import notes.Vault
import notes.VerdictException
import ropeway.RopewayException
import ropeway.testing.loopback
import java.io.IOException
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertTrue

private class KotlinVault : Vault {
    override suspend fun raise(error: NotesException) = throw error

    override fun echo(report: Report) = report

    override fun revisions(revision: ULong) = flow {
        emit(1u)
        throw SyncException.Conflict(revision)
    }

    override fun read() = throw DiskException.Io("cannot read x", IOException("worn out"))
}

private fun Throwable.texts() = generateSequence(this, Throwable::cause).map { it.message }.toList()

class FaultTest {
    @Test fun `E7 Kotlin's errors keep their types in Rust`() = sdk { Faults.check(KotlinVault(), scope) }

    @Test fun `E7 an error keeps its type in each place, from Rust and through a loopback`() = sdk {
        for (vault in listOf(Faults.vault(scope), scope.loopback(Vault, KotlinVault()))) {
            val nested =
                assertFailsWith<NotesException.Sync> { vault.raise(NotesException.Sync(SyncException.Conflict(9u))) }
            assertEquals(SyncException.Conflict(9u), nested.value)
            assertEquals("cannot sync: the server has revision 9", nested.message)

            val report = Report(listOf(SyncException.Offline()))
            assertEquals(Report(listOf(SyncException.Offline()), TimeoutException(1u)), vault.echo(report))

            val items = mutableListOf<UInt>()
            val ending = assertFailsWith<SyncException.Conflict> { vault.revisions(4u).toList(items) }
            assertEquals(listOf(1u) to 4uL, items to ending.revision)

            assertEquals(
                listOf("cannot read x", "worn out"),
                assertFailsWith<DiskException.Io> {
                    vault.read()
                }.texts(),
            )
        }
    }

    @Test fun `E7 an error in a state has its text and its methods`() = sdk {
        val client = Client.offline("ann", scope)
        val status = client.status
        assertFailsWith<NotesException.Sync> { client.sync() }
        assertEquals(Status(0u, SyncException.Offline()), status.value)
        with(checkNotNull(status.value.lastError)) {
            assertEquals(
                "there is no connection" to true,
                message to isRetryable(),
            )
        }
    }

    @Test fun `E7 a flat variant keeps its text and causes, and a hidden one its text`() {
        val flat = assertFailsWith<NotesException.Storage> { Faults.store() }
        assertEquals(listOf("cannot store the note", "no disk", "worn out"), flat.texts())
        val hidden = assertFailsWith<RopewayException.Failed> { Faults.storeAsBefore() }
        assertEquals(listOf("cannot store it", "no disk", "worn out"), hidden.texts())
        assertEquals("the disk is full", Faults.textOf(DiskException.Full()))
        assertContains(
            assertFailsWith<RopewayException.Invalid> {
                Faults.textOf(DiskException.Io())
            }.message,
            "is flat",
        )
    }

    @Test fun `E7 an error may be a struct, and may hold an object`() = sdk {
        assertEquals("no answer in 3 s", assertFailsWith<TimeoutException> { Faults.wait(3u) }.message)
        assertEquals("interrupted", assertFailsWith<InterruptedException> { Faults.interrupt() }.message)
        val document = Client.offline("ann", scope).create("plan")
        val locked = assertFailsWith<LockedException> { Faults.lock(document, scope) }
        assertEquals("plan is locked" to "plan", locked.message to locked.value.title)
    }

    @Test fun `E7 a type that derives both Error and Value is one type`() {
        val verdict = assertFailsWith<VerdictException.Late> { Faults.judge(Mood.SAD) }
        assertEquals("too late" to Mood.SAD, verdict.message to Faults.appeal(verdict))
    }

    @Test fun `E7 a flow's error is still a failure where it is not declared`() = sdk {
        assertEquals("the server has revision 4", Faults.ending(Faults.vault(scope).revisions(4u), scope))
        assertTrue(Faults.ending(KotlinVault().revisions(4u), scope) != null)
    }
}
