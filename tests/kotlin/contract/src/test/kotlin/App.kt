import fixture.Ending
import fixture.FixtureLibrary
import fixture.Subject
import fixture.Workshop
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.runBlocking
import kotlinx.coroutines.withTimeout
import kotlinx.coroutines.yield
import ropeway.Endpoint
import ropeway.Options
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith

/** What a test starts with. */
class App(val endpoint: Endpoint, coroutines: CoroutineScope) : CoroutineScope by coroutines {
    val outer = endpoint.scope()

    /** The scope that [subject] is in. A test may close it. */
    val scope = outer.child()
    val subject = scope.take(Subject, "subject")

    /** The same object, in a scope that stays open. */
    val witness = outer.take(Subject, "subject")
    val workshop = outer.take(Workshop, "workshop")
    val tag = Journal.tag()

    fun ours(word: String) = Journal.count("$tag $word")

    fun theirs(word: String) = witness.count("$tag $word").toInt()

    fun awaitTheirs(word: String, times: Int = 1) = witness.awaitNote("$tag $word", times.toUInt())

    fun numbers(count: Int, ending: Ending = Ending.COMPLETE) = subject.numbers(tag, count.toUInt(), ending)
}

/** Runs a test on an endpoint of its own, and checks that it leaves nothing open. */
fun app(options: Options = Options(), body: suspend App.() -> Unit) {
    FixtureLibrary.open(options = options).use { endpoint ->
        runBlocking { withTimeout(60_000) { App(endpoint, this).apply { body() } } }.outer.close()
        val snapshot = endpoint.snapshot()
        assertEquals(0, snapshot.handles + snapshot.jobs, snapshot.toString())
    }
}

/** Has Rust run its checks of [rule] against Kotlin's subject. */
fun withKotlinAsImplementer(rule: String) = app {
    endpoint.bind(Subject, "theirs", KotlinSubject(endpoint))
    workshop.check(rule)
}

inline fun <reified T : Throwable> assertError(vararg parts: String, body: () -> Unit): T =
    assertFailsWith<T>(block = body).also { error -> parts.forEach { assertContains(error.message.orEmpty(), it) } }

suspend fun collectGarbageUntil(isDone: () -> Boolean) {
    val deadline = System.nanoTime() + 20_000_000_000
    while (!isDone()) {
        check(System.nanoTime() < deadline) { "the garbage collector did not get to it" }
        System.gc()
        yield()
    }
}
