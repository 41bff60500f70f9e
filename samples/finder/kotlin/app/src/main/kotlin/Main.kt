import finder.Finder
import finder.FinderException
import finder.FinderLibrary
import finder.Folder
import finder.Plugin
import finder.ProgressListener
import finder.Size
import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.cancelChildren
import kotlinx.coroutines.coroutineScope
import kotlinx.coroutines.flow.distinctUntilChanged
import kotlinx.coroutines.flow.filter
import kotlinx.coroutines.flow.map
import kotlinx.coroutines.launch
import kotlinx.coroutines.withContext
import ropeway.RopewayException
import ropeway.Scope
import kotlin.system.exitProcess

/** Prints the lines under FOLDER that have TEXT, then shows on standard error how things close. */
suspend fun main(args: Array<String>) {
    val isWatching = args.size > 2 && args[0] == "--watch"
    val rest = args.drop(if (isWatching) 1 else 0)
    val script = rest.takeIf { it.size == 4 && it[0] == "--script" }?.get(1)
    if (rest.size != 2 && script == null) fail("usage: finder [--watch] [--script FILE] TEXT FOLDER")
    val (text, path) = args.takeLast(2)

    val endpoint = FinderLibrary.shared
    Finder(problems = { file, reason -> say("skipped $file: $reason") }).use { finder ->
        // What is opened through an alias joins its scope, and closes with it.
        endpoint.scope().use { scope ->
            val inScope = scope.alias(finder)
            val folder =
                try {
                    inScope.open(path)
                } catch (error: FinderException) {
                    fail(error.message)
                }

            val plugin = script?.let { orFail { inScope.loadPlugin(it) } }
            orFail { show(folder, text, plugin) }
            tour(scope, folder, text)
            if (isWatching) watchUntilInputEnds(folder, text, plugin)
        }
        say("scope closed; the finder and its escaping listener stay: ${endpoint.snapshot().handles} handles open")
    }
    endpoint.close()
    say("endpoint closed: ${endpoint.snapshot().handles} handles left open")
}

/** The ranker is JavaScript, and is called as any service is. */
private suspend fun show(folder: Folder, text: String, plugin: Plugin?) {
    val (out, matches) = System.out.bufferedWriter() to folder.search(text)
    plugin?.ranker().use { ranker ->
        (ranker?.rank(matches) ?: matches).collect { out.write("${it.path}:${it.line}:${it.text}\n") }
    }
    out.flush()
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

private suspend fun watchUntilInputEnds(folder: Folder, text: String, plugin: Plugin?): Unit = coroutineScope {
    say("watching until Ctrl-D")
    launch(Dispatchers.Default) { folder.status.collect { say("walks: ${it.walks}, watches: ${it.watches}") } }
    launch(Dispatchers.Default) {
        plugin?.state?.map { it.versions }?.distinctUntilChanged()?.filter { it > 1u }?.collect { version ->
            val failure = runCatching { show(folder, text, plugin) }.exceptionOrNull()
            say("script version $version: ${failure?.message ?: "shown"}")
        }
    }
    withContext(Dispatchers.IO) { System.`in`.readBytes() }
    coroutineContext.cancelChildren()
}

private inline fun <T> orFail(body: () -> T): T = try {
    body()
} catch (error: RopewayException) {
    fail(generateSequence<Throwable>(error) { it.cause }.joinToString(": ") { it.message.orEmpty() })
}

private fun say(line: String): Unit = System.err.println("kotlin: $line")

private fun fail(message: String): Nothing {
    say(message)
    exitProcess(2)
}
