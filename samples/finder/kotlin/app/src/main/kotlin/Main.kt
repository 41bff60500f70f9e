import finder.Finder
import finder.FinderException
import finder.FinderLibrary
import finder.Folder
import finder.ProgressListener
import finder.Size
import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.coroutineScope
import kotlinx.coroutines.launch
import kotlinx.coroutines.withContext
import ropeway.Scope
import kotlin.system.exitProcess

/** Prints the lines under FOLDER that have TEXT, then shows on standard error how things close. */
suspend fun main(args: Array<String>) {
    val isWatching = args.size == 3 && args[0] == "--watch"
    if (args.size != 2 && !isWatching) fail("usage: finder [--watch] TEXT FOLDER")
    val (text, path) = args.takeLast(2)

    FinderLibrary.open().use { endpoint ->
        // All that is taken or returned in this scope closes with it.
        endpoint.scope().use { scope ->
            val finder = scope.take(Finder, "finder")
            finder.reportProblems { file, reason -> say("skipped $file: $reason") }
            val folder =
                try {
                    finder.open(path)
                } catch (error: FinderException) {
                    fail(error.message)
                }

            System.out.bufferedWriter().use { out ->
                folder.search(text).collect { out.write("${it.path}:${it.line}:${it.text}\n") }
            }
            tour(scope, folder, text)
            if (isWatching) showStatusUntilInputEnds(folder)
        }
        say("scope closed; the escaping problem listener stays: ${endpoint.snapshot().handles} handle open")

        endpoint.close()
        say("endpoint closed: ${endpoint.snapshot().handles} handles left open")
    }
}

private suspend fun tour(scope: Scope, folder: Folder, text: String) {
    val model = coroutineScope { SearchModel(folder, this, limit = 1).apply { search(text) } }
    say("search stopped early, after ${model.results.value.matches.size} match")

    // A screen has a scope of its own. Leaving the screen cancels the work that it started.
    val screen = scope.child()
    try {
        screen.alias(folder).measure { screen.close() }
    } catch (_: CancellationException) {
        say("measure cancelled")
    }

    val progress =
        object : ProgressListener {
            override fun progressed(soFar: Size) {}

            override fun close(): Unit = say("lent listener closed, as its call ended")
        }
    val size = folder.measure(progress)
    say("measured ${size.files} files, ${size.bytes} bytes")

    // This listener is scoped: there is nothing to unsubscribe.
    folder.watch { file -> say("changed: $file") }
}

private suspend fun showStatusUntilInputEnds(folder: Folder): Unit = coroutineScope {
    say("watching until Ctrl-D")
    val status =
        launch(Dispatchers.Default) { folder.status.collect { say("walks: ${it.walks}, watches: ${it.watches}") } }
    withContext(Dispatchers.IO) { System.`in`.readBytes() }
    status.cancel()
}

private fun say(line: String): Unit = System.err.println("kotlin: $line")

private fun fail(message: String): Nothing {
    say(message)
    exitProcess(2)
}
