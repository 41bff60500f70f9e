package ropeway.testing.kotest

import io.kotest.core.extensions.TestCaseExtension
import io.kotest.core.test.TestCase
import io.kotest.engine.test.TestResult
import kotlinx.coroutines.currentCoroutineContext
import kotlinx.coroutines.withContext
import ropeway.Endpoint
import ropeway.Scope
import ropeway.testing.LeakCheck
import kotlin.coroutines.AbstractCoroutineContextElement
import kotlin.coroutines.CoroutineContext

/**
 * Gives each Kotest test and container an endpoint of its own from [open], and fails it if anything
 * in that outlives its scope.
 */
class RopewayExtension(private val open: () -> Endpoint) : TestCaseExtension {
    private class Current(key: CoroutineContext.Key<Current>, val check: LeakCheck) :
        AbstractCoroutineContextElement(key)

    /** One for each extension, so that a spec can use several libraries. */
    private val key: CoroutineContext.Key<Current> = object : CoroutineContext.Key<Current> {}

    /** The running test's scope. */
    suspend fun scope(): Scope = current().scope

    /** The running test's endpoint. */
    suspend fun endpoint(): Endpoint = current().endpoint

    private suspend fun current(): LeakCheck = checkNotNull(currentCoroutineContext()[key]) {
        "this coroutine is not part of a test that has this RopewayExtension: register it with `extension(...)`"
    }.check

    override suspend fun intercept(testCase: TestCase, execute: suspend (TestCase) -> TestResult): TestResult {
        val check = LeakCheck(open())
        return check.endpoint.use {
            val result = withContext(Current(key, check)) { execute(testCase) }
            val leak = check.finish() ?: return result
            result.errorOrNull?.addSuppressed(leak)
            if (result.isErrorOrFailure) result else TestResult.Failure(result.duration, leak)
        }
    }
}
