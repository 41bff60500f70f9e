import fixture.Ending
import fixture.FixtureLibrary
import fixture.Subject
import fixture.Workshop
import io.kotest.matchers.shouldBe
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.delay
import kotlinx.coroutines.runBlocking
import kotlinx.coroutines.withTimeout
import org.junit.jupiter.api.BeforeEach
import org.junit.jupiter.api.extension.RegisterExtension
import ropeway.Endpoint
import ropeway.Options
import ropeway.Scope
import ropeway.testing.junit.RopewayExtension
import ropeway.testing.kotest.shouldHaveNoOpenHandles
import java.io.File
import kotlin.system.measureTimeMillis
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith

/** What a test starts with. */
class App(val endpoint: Endpoint, coroutines: CoroutineScope, val outer: Scope = endpoint.scope()) :
    CoroutineScope by coroutines {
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

/** Each test has an endpoint of its own, and fails if it leaves anything open. */
abstract class AppTest {
    @RegisterExtension val ropeway = RopewayExtension { FixtureLibrary.open() }
    private lateinit var given: Pair<Endpoint, Scope>

    @BeforeEach fun connect(endpoint: Endpoint, scope: Scope) {
        given = endpoint to scope
    }

    fun app(body: suspend App.() -> Unit) = run(given.first, given.second, body)

    /** For a test that needs other settings, or the garbage collector, which the extension keeps out. */
    fun ownApp(options: Options = Options(), body: suspend App.() -> Unit) =
        FixtureLibrary.open(options = options).use { run(it, it.scope(), body) }

    /** Has Rust run its checks of [rule] against Kotlin's subject. */
    fun withKotlinAsImplementer(rule: String) = app {
        endpoint.bind(Subject, "theirs", KotlinSubject(endpoint))
        workshop.check(rule)
    }

    /** The extension would wait for a late close, which the contract does not allow. */
    private fun run(endpoint: Endpoint, outer: Scope, body: suspend App.() -> Unit) {
        runBlocking { withTimeout(60_000) { App(endpoint, this, outer).body() } }
        outer.close()
        endpoint.shouldHaveNoOpenHandles().snapshot().jobs shouldBe 0
    }
}

inline fun <reified T : Throwable> assertError(vararg parts: String, body: () -> Unit): T =
    assertFailsWith<T>(block = body).also { error -> parts.forEach { assertContains(error.message.orEmpty(), it) } }

/** Runs one of the tests' programs in a JVM of its own, and gives all that it prints. */
fun runApart(program: String, vararg options: String, variables: Map<String, String> = mapOf()): String {
    val java = System.getenv("ROPEWAY_JAVA") ?: File(System.getProperty("java.home"), "bin/java").path
    val run = ProcessBuilder(java, "-Djava.library.path=${System.getProperty("java.library.path")}", *options, program)
    run.environment() += variables + ("CLASSPATH" to System.getProperty("java.class.path"))
    val process = run.redirectErrorStream(true).start()
    return process.inputStream.reader().readText().also { assertEquals(0, process.waitFor(), it) }
}

suspend fun collectGarbageUntil(isDone: () -> Boolean) {
    val deadline = System.nanoTime() + 20_000_000_000
    while (!isDone()) {
        check(System.nanoTime() < deadline) { "the garbage collector did not get to it" }
        collectGarbage()
    }
}

/** A collection stops all threads, so this then leaves them as long again, which counts under an emulator. */
suspend fun collectGarbage() = delay(5 + measureTimeMillis(System::gc))
