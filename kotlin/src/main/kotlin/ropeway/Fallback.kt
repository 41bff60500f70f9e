// Calls that never fail their caller: a service's methods with no `Result`, and Rust's traits.

@file:OptIn(InternalRopewayApi::class)

package ropeway

import kotlinx.coroutines.ensureActive
import kotlin.coroutines.coroutineContext

/** Has [call] call the method [selector] of [target]. If either fails, that is an event, and [fallback] answers. */
@InternalRopewayApi
inline fun <R> unfailing(selector: Int, target: () -> Handle, fallback: () -> R, call: (Handle) -> R): R =
    unfailing(selector, target, fallback, onFailure = {}, call)

/** As [unfailing]. The caller's own cancellation is no failure, and goes on. */
@InternalRopewayApi
suspend inline fun <R> unfailingAsync(selector: Int, target: () -> Handle, fallback: () -> R, call: (Handle) -> R): R =
    unfailing(selector, target, fallback, onFailure = { coroutineContext.ensureActive() }, call)

@PublishedApi
internal inline fun <R> unfailing(
    selector: Int,
    target: () -> Handle,
    fallback: () -> R,
    onFailure: () -> Unit,
    call: (Handle) -> R,
): R {
    val handle = runCatching(target).getOrElse { return fallback() }
    return runCatching { call(handle) }.getOrElse { error ->
        onFailure()
        handle.report(selector, error)
        fallback()
    }
}

@PublishedApi
internal fun Handle.report(selector: Int, error: Throwable) {
    runCatching { endpoint.sendFault(Waist.OP_FALL_BACK, selector, id, error) }
}
