// Kotlin's peer and tokens.

import kotlinx.coroutines.awaitCancellation
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.FlowCollector
import kotlinx.coroutines.flow.MutableStateFlow
import kotlinx.coroutines.flow.StateFlow
import kotlinx.coroutines.flow.flow
import kotlinx.coroutines.flow.updateAndGet
import kotlinx.coroutines.yield
import stress.Bead
import stress.Fate
import stress.Peer
import stress.Token
import java.io.IOException
import java.util.concurrent.atomic.AtomicBoolean
import java.util.concurrent.atomic.AtomicLong

val openTokens = AtomicLong()
val hanging = AtomicLong()

private fun Fate.meet() {
    if (this == Fate.FAIL) throw IOException("failed as asked")
    if (this == Fate.CRASH) throw AssertionError("crashed as asked")
}

class KotlinToken(private val next: Token? = null, private val onPing: (UInt) -> Unit = {}) : Token {
    private val isClosed = AtomicBoolean()

    init {
        openTokens.incrementAndGet()
    }

    override fun ping(number: UInt, fate: Fate): UInt {
        expect(!isClosed.get()) { "a token was called after its hook" }
        fate.meet()
        onPing(number)
        return number + 1u
    }

    override fun close() {
        expect(!isClosed.getAndSet(true)) { "a token's hook ran twice" }
        next?.close()
        openTokens.decrementAndGet()
    }
}

object KotlinPeer : Peer {
    private val level = MutableStateFlow(0u)

    /** The one before it is left to the garbage collector. */
    @Volatile var kept: Token? = null

    override fun echo(bytes: ByteArray) = bytes

    override fun lend(token: Token, number: UInt, fate: Fate): UInt {
        if (number % 2u == 0u) fate.meet()
        return token.ping(number, fate)
    }

    override fun keepScoped(token: Token) {
        kept = token
    }

    override fun keepEscaping(token: Token) = keepScoped(token)

    override fun make(): Token = KotlinToken()

    override suspend fun makeLater(token: Token, fate: Fate): Token {
        yield()
        token.ping(0u, fate)
        return make()
    }

    override suspend fun hang() {
        hanging.incrementAndGet()
        try {
            awaitCancellation()
        } finally {
            hanging.decrementAndGet()
        }
    }

    override fun numbers(count: UInt, fate: Fate): Flow<UInt> = flow {
        for (number in 0u until count) emit(number)
        fate.meet()
    }

    // The `flow` builder could drop a token before the bridge has seen it.
    override fun tokens(): Flow<Token> = object : Flow<Token> {
        override suspend fun collect(collector: FlowCollector<Token>) {
            while (true) collector.emit(make())
        }
    }

    override fun level(): StateFlow<UInt> = level

    override fun raiseLevel(): UInt = level.updateAndGet { it + 1u }

    override fun relay(bead: Bead, number: UInt) = bead.also { expect(it.number == number) { number } }
}
