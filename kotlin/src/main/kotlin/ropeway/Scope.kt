@file:OptIn(InternalRopewayApi::class)

package ropeway

import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.DisposableHandle
import kotlinx.coroutines.Job
import java.util.concurrent.CompletableFuture

/** Handles, jobs and child scopes that close together. */
class Scope internal constructor(internal val endpoint: Endpoint, internal val id: Long) : AutoCloseable {
    @Volatile private var link: DisposableHandle? = null

    /** Takes a service into this scope. What it returns or emits joins the scope too. */
    fun <T : Service> take(type: ServiceType<T>, name: String): T =
        endpoint.exchange(Waist.OP_TAKE, type.adapter.numberAt(endpoint), id, write = {
            writeString(name)
        }) { readService(type) }

    /** A second proxy of the same object, which lives in this scope, as its results do. */
    fun <T : Service> alias(proxy: T): T {
        if (proxy !is Proxy || proxy._handle.endpoint !== endpoint) {
            throw RopewayException.Invalid("cannot alias $proxy: it is not a proxy of this endpoint")
        }
        // A proxy of a type is made by that type's adapter alone.
        @Suppress("UNCHECKED_CAST")
        val type = proxy._type as ServiceType<T>
        return endpoint.exchange(Waist.OP_ALIAS, a = id, write = { writeService(type, proxy) }) { readService(type) }
    }

    /** A second proxy of the same object. It, its results, its jobs and its scoped listeners close with this scope. */
    fun <T : RustObject> alias(proxy: T): T {
        // A fake has nothing to close.
        if (proxy._held == null) return proxy
        // A proxy is made by its own type alone.
        @Suppress("UNCHECKED_CAST")
        val type = proxy._type as ObjectType<T>
        return endpoint.exchange(Waist.OP_ALIAS, a = id, write = { writeObject(type, proxy) }) { readObject(type) }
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

    /**
     * Closes the scope, and waits until none of its calls or hooks is running. From inside one of
     * them it closes and throws [RopewayException.Invalid].
     */
    suspend fun closeAndJoin() {
        close()
        join(endpoint, id)
    }

    /** [closeAndJoin], for Java. */
    @JvmName("closeAndJoin")
    @SinceKotlin(ONLY_JAVA)
    @Suppress("NEWER_VERSION_IN_SINCE_KOTLIN")
    fun closeAndJoinForJava(): CompletableFuture<Void?> = SuspendWrapper(::closeAndJoin).startVoid()

    /** Runs [hook] when this scope closes, or when the result is closed. It is a handle until then. */
    internal fun attach(hook: AutoCloseable): AutoCloseable {
        val export: Frame.() -> Unit = {
            writeReference(Waist.SELECTOR_FLOW, null) { Crossings.export(endpoint, hook, hook) {} }
        }
        val handle = endpoint.exchange(Waist.OP_ALIAS, a = id, write = export) { buffer.getLong(end + 8) }
        return AutoCloseable { endpoint.tell(Waist.OP_CLOSE, handle) }
    }
}

/** A service with a scope of its own, which collects its escaping arguments in place of the root scope. */
interface Scoped {
    /** The scope. Only the bridge reads it. */
    val ownScope: Scope
}
