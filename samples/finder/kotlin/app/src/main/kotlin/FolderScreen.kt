import androidx.compose.foundation.layout.Column
import androidx.compose.foundation.text.BasicText
import androidx.compose.runtime.Composable
import androidx.compose.runtime.collectAsState
import androidx.compose.runtime.getValue
import androidx.compose.runtime.key
import androidx.compose.runtime.mutableStateListOf
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.remember
import androidx.compose.runtime.rememberCoroutineScope
import androidx.compose.runtime.setValue
import finder.FileObserver
import finder.Finder
import finder.FinderException
import finder.FinderLibrary
import finder.Status
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.flow.StateFlow

/** The view model of a screen that follows one folder, until [lifetime] is cancelled. */
class FolderModel(finder: Finder, path: String, lifetime: CoroutineScope) : FileObserver {
    private val scope = FinderLibrary.shared.scopeIn(lifetime)

    val changes = mutableStateListOf<String>()
    var problem: String? by mutableStateOf(null)
        private set

    val status: StateFlow<Status>? = try {
        val folder = scope.alias(finder).open(path)
        folder.observe(FileObserver.weak(this))
        folder.status
    } catch (error: FinderException) {
        problem = error.message
        null
    }

    override fun changed(path: String) {
        changes += path
    }
}

@Composable
fun FolderScreen(finder: Finder, path: String) = key(finder, path) {
    val lifetime = rememberCoroutineScope()
    val model = remember { FolderModel(finder, path, lifetime) }
    Column {
        model.problem?.let { BasicText(it) }
        model.status?.collectAsState()?.let { BasicText("${it.value.watches} watching") }
        model.changes.forEach { BasicText(it) }
    }
}
