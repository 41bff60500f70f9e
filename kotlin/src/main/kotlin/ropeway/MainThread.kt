// The calls of `main` services. They wait in the library, and the main thread fetches them.

@file:OptIn(InternalRopewayApi::class)

package ropeway

import kotlinx.coroutines.CoroutineDispatcher
import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.launch
import kotlinx.coroutines.yield
import kotlin.coroutines.EmptyCoroutineContext

private val Endpoint.main: CoroutineDispatcher get() = options.mainDispatcher ?: Dispatchers.Main

internal fun Endpoint.requireMain(service: String) {
    try {
        // A `Dispatchers.Main` that is missing fails only when it is used.
        main.isDispatchNeeded(EmptyCoroutineContext)
    } catch (missing: IllegalStateException) {
        throw RopewayException.Invalid(
            "`$service` is called on the main thread, and there is no Dispatchers.Main: add " +
                "kotlinx-coroutines-android, -swing or -javafx, or open an endpoint with " +
                "Options(mainDispatcher = ...), in Java new Options().withMainExecutor(...)",
        )
    }
}

/** Has the main thread make the waiting calls, some in each of its turns. */
internal fun Endpoint.wakeMain() {
    val turns = implementers.launch(main, CoroutineStart.UNDISPATCHED) {
        // Even on the main thread the first turn is a later one, since Rust is in the middle of a call.
        do {
            yield()
        } while (drain())
    }
    check(!turns.isCancelled) { "the main dispatcher takes no more tasks" }
}

/** Says whether more calls are waiting. */
private fun Endpoint.drain(): Boolean = try {
    exchange(Waist.OP_DRAIN) { it == Waist.STATUS_PENDING }
} catch (_: RopewayException.Closed) {
    false
}

/** As [launch], for a `main` service. This is the main thread, so the method starts before any later call. */
@InternalRopewayApi
fun <R> Frame.launchOnMain(errors: ErrorType? = null, body: suspend () -> R, write: Frame.(R) -> Unit = {}) {
    produce(CoroutineStart.UNDISPATCHED, errors, write, endpoint.main) { body() }
}
