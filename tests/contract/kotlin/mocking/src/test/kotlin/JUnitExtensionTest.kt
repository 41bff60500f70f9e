import fixture.FixtureLibrary
import fixture.Listener
import fixture.Subject
import org.junit.jupiter.api.Tag
import org.junit.jupiter.api.extension.RegisterExtension
import org.junit.jupiter.params.ParameterizedTest
import org.junit.jupiter.params.provider.CsvSource
import org.junit.platform.engine.discovery.DiscoverySelectors.selectMethod
import org.junit.platform.launcher.EngineFilter.includeEngines
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder.request
import org.junit.platform.launcher.core.LauncherFactory
import org.junit.platform.launcher.listeners.SummaryGeneratingListener
import ropeway.Endpoint
import ropeway.Scope
import ropeway.testing.junit.RopewayExtension
import ropeway.testing.loopback
import java.lang.ref.WeakReference
import java.util.concurrent.CountDownLatch
import kotlin.concurrent.thread
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals

@Tag("native")
class JUnitExtensionTest {
    /** Only [failures] runs these. */
    class Samples {
        @RegisterExtension val ropeway = RopewayExtension { FixtureLibrary.open() }

        @Test fun tidy(scope: Scope) = scope.take(Subject, "subject").keepScoped { }

        @Test fun escaping(scope: Scope) = scope.take(Subject, "subject").keepEscaping { }

        @Test fun collected(endpoint: Endpoint) {
            fun forget() = WeakReference(endpoint.take(Subject, "subject"))
            val proxy = forget()
            while (proxy.get() != null) System.gc()
        }

        @Test fun running(scope: Scope) {
            val inside = CountDownLatch(1)
            val stuck = Listener {
                inside.countDown()
                CountDownLatch(1).await()
            }
            thread(isDaemon = true) { scope.loopback(Listener, stuck).hear("x") }
            inside.await()
        }

        @Test fun failing(scope: Scope) {
            escaping(scope)
            error("its own failure")
        }
    }

    private fun failures(name: String): List<Throwable> {
        val method = selectMethod(Samples::class.java, Samples::class.java.methods.single { it.name == name })
        val listener = SummaryGeneratingListener()
        val request = request().selectors(method).filters(includeEngines("junit-jupiter")).build()
        LauncherFactory.create().execute(request, listener)
        assertEquals(1, listener.summary.testsStartedCount)
        return listener.summary.failures.map { it.exception }
    }

    @Test
    fun whatClosesWithTheScopeIsNoLeak() {
        assertEquals(emptyList(), failures("tidy"))
    }

    @ParameterizedTest
    @CsvSource(
        "escaping  | the test has leaked, with open handles: 1 | Listener of the host, from Subject.keep_escaping",
        "collected | the test has leaked, with open handles: 1 | Subject of the library, taken",
        "running   | a call or hook is still running           | after the test's scope closed",
        delimiter = '|',
    )
    fun whatOutlivesTheScopeFailsTheTest(sample: String, headline: String, detail: String) {
        val failure = failures(sample).single() as AssertionError
        listOf(headline, detail).forEach { assertContains(failure.message.orEmpty(), it) }
    }

    @Test
    fun aLeakDoesNotHideTheTestsOwnFailure() {
        val failure = failures("failing").single()
        assertEquals("its own failure", failure.message)
        assertContains(failure.suppressed.single().message.orEmpty(), "has leaked")
    }
}
