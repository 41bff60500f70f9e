package sdk

import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.Job
import kotlinx.coroutines.cancel
import kotlinx.coroutines.runBlocking
import notes.Client
import notes.NotesException
import notes.NotesLibrary
import notes.Transport
import notes.version
import kotlin.test.Test
import kotlin.test.assertEquals

/** The docs' examples. */
class NotesExampleTest {
    private val shown = mutableListOf<String>()

    private fun show(text: String) {
        shown += text
    }

    @Test fun `a screen uses the notes`() = runBlocking {
        val viewModelScope = CoroutineScope(Job())
        val transport = Transport { show("sent ${it.title}") }

        val client = Client("ann", transport)
        show("${version()} ${client.user}")

        val screen = NotesLibrary.shared.scopeIn(viewModelScope)
        screen.alias(client).watch { note -> show(note.title) }

        val document = client.create("Plan")
        client.save(document)
        client.sync()

        try {
            client.search("").collect { show(it.title) }
        } catch (error: NotesException.BadTitle) {
            show(error.message)
        }
        viewModelScope.cancel()
        client.save(document)
        assertEquals(listOf("1.0 ann", "Plan", "sent Plan", "\"\" cannot be a title"), shown)
        NotesLibrary.shared.close()
    }
}
