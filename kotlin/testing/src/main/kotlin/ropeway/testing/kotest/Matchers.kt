@file:OptIn(InternalRopewayApi::class)

package ropeway.testing.kotest

import io.kotest.matchers.Matcher
import io.kotest.matchers.MatcherResult
import io.kotest.matchers.should
import io.kotest.matchers.shouldNot
import ropeway.Endpoint
import ropeway.InternalRopewayApi
import ropeway.Probe
import ropeway.Scope

/** Matches a proxy, scope or endpoint that is open. Anything else, such as an implementation, is an error. */
fun beOpen(): Matcher<AutoCloseable> = Matcher { subject ->
    val name = when (subject) {
        is Scope -> "the scope"
        is Endpoint -> "the endpoint"
        else -> subject.toString()
    }
    MatcherResult(
        Probe.isOpen(subject),
        { "$name should be open, but it is closed" },
        { "$name should be closed, but it is open" },
    )
}

/** The opposite of [beOpen]. */
fun beClosed(): Matcher<AutoCloseable> = beOpen().invert()

/** Matches an endpoint that has no open handle, on either side. */
fun haveNoOpenHandles(): Matcher<Endpoint> = Matcher { endpoint ->
    val snapshot = endpoint.snapshot()
    MatcherResult(
        snapshot.handles == 0,
        { "the endpoint should have no open handles, but it has $snapshot" },
        { "the endpoint should have open handles, but it has none" },
    )
}

/** Asserts [beOpen]. */
fun <T : AutoCloseable> T.shouldBeOpen(): T = also { it should beOpen() }

/** Asserts [beClosed]. */
fun <T : AutoCloseable> T.shouldBeClosed(): T = also { it should beClosed() }

/** Asserts [haveNoOpenHandles]. */
fun Endpoint.shouldHaveNoOpenHandles(): Endpoint = also { it should haveNoOpenHandles() }

/** Asserts the opposite of [haveNoOpenHandles]. */
fun Endpoint.shouldHaveOpenHandles(): Endpoint = also { it shouldNot haveNoOpenHandles() }
