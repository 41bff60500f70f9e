@file:OptIn(InternalRopewayApi::class)

package ropeway

/** Where the messages of every library arrive. */
internal object Host {
    /**
     * Serves one message. What it cannot answer itself is thrown to the lane, which fails the call.
     *
     * @param isWord whether [frame] is the payload itself, and not its address.
     */
    fun receive(op: Int, selector: Int, a: Long, b: Long, frame: Long, length: Int, isWord: Boolean): Long {
        val pool = Pool.current()
        if (!pool.isLentByRust) return serve(pool, op, selector, a, b, frame, length, isWord)
        pool.isLentByRust = false
        try {
            return serve(pool, op, selector, a, b, frame, length, isWord)
        } finally {
            pool.isLentByRust = true
            // No Java code is further up to act on an interrupt, and the next listener has not asked for it.
            Thread.interrupted()
        }
    }

    private fun serve(
        pool: Pool,
        op: Int,
        selector: Int,
        a: Long,
        b: Long,
        frame: Long,
        length: Int,
        isWord: Boolean,
    ): Long {
        if (op == Waist.HOST_SIGNAL) return signal(pool, a, b)
        val crossing = Crossings.find(a) ?: return if (op == Waist.HOST_LOG) RopewayLog.take(frame, length, b) else -1
        // The library is waiting for this, even if the thread came here by resuming a coroutine.
        val wasResuming = pool.isResuming
        pool.isResuming = false
        try {
            if (op >= Waist.HOST_RELEASE) {
                if (op == Waist.HOST_MAIN) crossing.endpoint.wakeMain() else Crossings.release(crossing)
                return 0
            }
            return withFrame(crossing.endpoint, pool) {
                if (isWord) it.showWord(frame, length) else it.show(frame, length)
                it.caller = b
                it.answer = 0
                with(crossing.server) { it.serve(selector) }
                it.answer
            }
        } catch (error: Throwable) {
            val answer = if (op == Waist.HOST_START) Waist.OP_FINISH else Waist.OP_REPLY
            crossing.endpoint.fail(answer, b, error, errors = null)
            return 0
        } finally {
            pool.isResuming = wasResuming
        }
    }

    private fun signal(pool: Pool, token: Long, news: Long): Long {
        when (news) {
            Waist.SIGNAL_BLOCK -> pool.wait?.run()
            Waist.SIGNAL_FORGET -> Originals.find(token, letsGo = true)
            Waist.SIGNAL_KEEP -> if (Originals.share(token)) return 1
            else -> Waiter.signal(token, news == Waist.SIGNAL_CANCELLED)
        }
        return 0
    }
}

/** Runs a synchronous method, whose arguments have been read, and sends what [write] makes of its result. */
@InternalRopewayApi
inline fun <R> Frame.answer(errors: ErrorType? = null, body: () -> R, write: Frame.(R) -> Unit): Unit = answer(errors) {
    val result = body()
    withFrame(endpoint, pool) { reply ->
        reply.write(result)
        reply.replyTo(this)
    }
}

/** As the other [answer], for a method with no result. Its success needs no message. */
@InternalRopewayApi
inline fun Frame.answer(errors: ErrorType? = null, body: () -> Unit) {
    accept()
    try {
        body()
    } catch (error: Throwable) {
        fail(error, errors)
    }
}

@PublishedApi
internal fun Frame.replyTo(arguments: Frame) {
    val answer = asAnswer()
    if (answer >= 0) arguments.answer = answer else send(Waist.OP_REPLY, Waist.STATUS_OK, arguments.caller, 0)
}

@PublishedApi
internal fun Frame.fail(error: Throwable, errors: ErrorType?): Unit =
    endpoint.fail(Waist.OP_REPLY, caller, error, errors)

/** Sends an outcome to [caller], or the reason why it cannot be encoded. */
internal fun <R> Endpoint.answer(
    op: Int,
    caller: Long,
    outcome: Result<R>,
    errors: ErrorType?,
    write: Frame.(R) -> Unit,
) {
    try {
        exchange(op, Waist.STATUS_OK, caller, write = { write(outcome.getOrThrow()) }) {}
    } catch (error: Throwable) {
        fail(op, caller, error, errors)
    }
}

/** Tells [caller] of [error]; or why that cannot be sent; or, with no frame, only that the job has failed. */
internal fun Endpoint.fail(op: Int, caller: Long, error: Throwable, errors: ErrorType?) {
    try {
        if (errors?.covers(error) != true) return sendFault(op, Waist.STATUS_FAULT, caller, error)
        exchange(op, Waist.STATUS_DECLARED, caller, write = { with(errors) { write(error) } }) {}
    } catch (unsendable: Throwable) {
        try {
            sendFault(op, Waist.STATUS_FAULT, caller, unsendable)
        } catch (last: Throwable) {
            // A synchronous caller hears of it from the lane.
            if (op == Waist.OP_REPLY) throw last
            port.send(op, Waist.STATUS_FAULT, id, caller, 0, 0, 0, 0)
        }
    }
}
