package ropeway

import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.DisposableHandle
import kotlinx.coroutines.Job

/** Handles, jobs and child scopes that close together. */
class Scope internal constructor(private val endpoint: Endpoint, private val id: Long) : AutoCloseable {
    @Volatile private var link: DisposableHandle? = null

    /** Takes a service into this scope. What it returns or emits joins the scope too. */
    fun <T : Service> take(type: ServiceType<T>, name: String): T =
        endpoint.exchange(Waist.OP_TAKE, type.adapter.numberAt(endpoint), id, write = {
            writeString(name)
        }) { readService(type) }

    /** A second proxy of the same object, which lives in this scope, as its results do. */
    fun <T : Service> alias(proxy: T): T {
        if (proxy !is Proxy || proxy.handle.endpoint !== endpoint) {
            throw RopewayException.Invalid("cannot alias $proxy: it is not a proxy of this endpoint")
        }
        // A proxy of a type is made by that type's adapter alone.
        @Suppress("UNCHECKED_CAST")
        val type = proxy.type as ServiceType<T>
        return endpoint.exchange(Waist.OP_ALIAS, a = id, write = { writeService(type, proxy) }) { readService(type) }
    }

    /** Opens a scope inside this one. The child of a closed scope is born closed. */
    fun child(): Scope = endpoint.exchange(Waist.OP_SCOPE, a = id) { Scope(this@Scope.endpoint, readLong()) }

    internal fun childIn(owner: CoroutineScope): Scope {
        val job =
            owner.coroutineContext[Job] ?: throw RopewayException.Invalid("$owner has no job for a scope to follow")
        return child().also { scope -> scope.link = job.invokeOnCompletion { scope.close() } }
    }

    /** Cancels the scope's jobs, then closes its children and members, newest first. */
    override fun close() {
        link?.dispose()
        endpoint.tell(Waist.OP_CLOSE, id)
    }
}
