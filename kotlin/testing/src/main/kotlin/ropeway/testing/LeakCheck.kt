@file:OptIn(InternalRopewayApi::class)

package ropeway.testing

import kotlinx.coroutines.delay
import kotlinx.coroutines.runBlocking
import kotlinx.coroutines.withTimeoutOrNull
import ropeway.Endpoint
import ropeway.InternalRopewayApi
import ropeway.Probe
import ropeway.Scope
import ropeway.Snapshot

/** A cancelled call lets go of what it holds on another thread, a moment after the close. */
private const val PATIENCE_MS: Long = 2000

/** One test's endpoint and scope. */
internal class LeakCheck(val endpoint: Endpoint) {
    val scope: Scope = endpoint.also(Probe::keepForgotten).scope()

    /** Closes the scope and then the endpoint, and gives the failure if anything outlived the scope. */
    fun finish(): AssertionError? = endpoint.use {
        var isIdle = false
        runBlocking {
            withTimeoutOrNull(PATIENCE_MS) {
                scope.closeAndJoin()
                isIdle = true
                while (!endpoint.snapshot().isEmpty()) delay(1)
            }
        }
        val left = endpoint.snapshot()
        when {
            !left.isEmpty() -> AssertionError("the test has leaked, with $left")
            !isIdle -> AssertionError("a call or hook is still running $PATIENCE_MS ms after the test's scope closed")
            else -> null
        }
    }

    private fun Snapshot.isEmpty(): Boolean = handles == 0 && jobs == 0
}
