import androidx.compose.runtime.snapshots.Snapshot
import finder.Finder
import finder.FinderLibrary
import kotlinx.coroutines.CompletableDeferred
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.Job
import kotlinx.coroutines.cancel
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.runBlocking
import kotlinx.coroutines.withTimeout
import org.junit.jupiter.api.io.TempDir
import java.io.File
import javax.swing.SwingUtilities
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertNotNull
import kotlin.test.assertNull
import kotlin.test.assertTrue

/** These run against the library, with Swing's thread as the main one. */
class FolderModelTest {
    private fun onScreen(body: suspend (Finder, CoroutineScope) -> Unit) = runBlocking(Dispatchers.Main) {
        Finder({ _, _ -> }).use { finder ->
            val before = FinderLibrary.shared.snapshot().handles
            val lifetime = CoroutineScope(Job())
            withTimeout(60_000) { body(finder, lifetime) }
            lifetime.cancel()
            assertEquals(before, FinderLibrary.shared.snapshot().handles)
        }
    }

    @Test
    fun s6ItHearsOfAChangeOnTheMainThread(@TempDir folder: File) = onScreen { finder, lifetime ->
        val model = FolderModel(finder, folder.path, lifetime)
        assertNotNull(model.status).first { it.watches == 1u }
        val isOnMain = CompletableDeferred<Boolean>()
        val observer = Snapshot.registerGlobalWriteObserver {
            if (it === model.changes) isOnMain.complete(SwingUtilities.isEventDispatchThread())
        }
        // Compose tells of writes only to states from before its last snapshot.
        Snapshot.notifyObjectsInitialized()
        folder.resolve("new.txt").writeText("text")
        assertTrue(isOnMain.await())
        observer.dispose()
        assertEquals("new.txt" to null, model.changes.first() to model.problem)
    }

    @Test
    fun aMissingFolderIsShown() = onScreen { finder, lifetime ->
        val model = FolderModel(finder, "no-such-folder", lifetime)
        assertEquals("there is no folder no-such-folder", model.problem)
        assertNull(model.status)
    }
}
