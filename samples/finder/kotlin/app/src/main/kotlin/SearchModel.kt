import finder.Folder
import finder.Match
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.Job
import kotlinx.coroutines.flow.MutableStateFlow
import kotlinx.coroutines.flow.StateFlow
import kotlinx.coroutines.flow.catch
import kotlinx.coroutines.flow.emitAll
import kotlinx.coroutines.flow.flow
import kotlinx.coroutines.flow.take
import kotlinx.coroutines.flow.update
import kotlinx.coroutines.launch

/** What a search screen shows. */
data class Results(val matches: List<Match> = emptyList(), val problem: String? = null)

/** The view model of a search screen, which has room for [limit] matches. [coroutines] run on one thread. */
class SearchModel(private val folder: Folder, private val coroutines: CoroutineScope, private val limit: Int) {
    private val shown: MutableStateFlow<Results> = MutableStateFlow(Results())
    private var running: Job? = null

    val results: StateFlow<Results> get() = shown

    /** Starts a search in place of the last one, whose walk stops in Rust too. */
    fun search(text: String): Job {
        running?.cancel()
        shown.value = Results()
        return coroutines.launch {
            flow { emitAll(folder.search(text)) }
                .take(limit)
                .catch { error -> shown.update { it.copy(problem = error.message) } }
                .collect { match -> shown.update { it.copy(matches = it.matches + match) } }
        }.also { running = it }
    }
}
