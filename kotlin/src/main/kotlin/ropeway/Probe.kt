package ropeway

/** What `ropeway-testing` needs of the runtime. */
@InternalRopewayApi
object Probe {
    /** Opens a handle in [scope] for one of our own objects, as if it were the library's. */
    fun <T : Service> loopback(scope: Scope, type: ServiceType<T>, service: T): T =
        scope.endpoint.exchange(Waist.OP_LOOPBACK, a = scope.id, write = { writeService(type, service) }) {
            readService(type)
        }

    /** Whether a proxy, scope or endpoint is open. */
    fun isOpen(subject: AutoCloseable): Boolean {
        val (endpoint, id) = when (subject) {
            is Proxy -> subject._handle.endpoint to subject._handle.id
            is RustObject -> subject._handle.endpoint to subject._handle.id
            is Scope -> subject.endpoint to subject.id
            is Endpoint -> subject to subject.root.id
            else -> throw RopewayException.Invalid("$subject is neither open nor closed: it is not a proxy")
        }
        return endpoint.exchange(Waist.OP_IS_OPEN, a = id) { readBoolean() }
    }

    /** Leaves forgotten proxies open, so that a leak shows whenever the garbage collector runs. */
    fun keepForgotten(endpoint: Endpoint) {
        endpoint.closesCollected = false
    }
}
