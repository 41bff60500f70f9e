import fixture.Badge
import fixture.Pet
import java.util.concurrent.TimeUnit
import java.util.concurrent.atomic.AtomicInteger
import java.util.concurrent.locks.ReentrantLock
import kotlin.concurrent.withLock

/** The notes that Kotlin's objects make, for tests to count and to wait for. */
object Journal {
    private val lock = ReentrantLock()
    private val noted = lock.newCondition()
    private val notes = mutableListOf<String>()
    private val counts = mutableMapOf<String, Int>()
    private val tags = AtomicInteger()

    fun tag() = "kotlin${tags.incrementAndGet()}"

    fun note(text: String) = lock.withLock {
        notes += text
        counts.merge(text, 1, Int::plus)
        noted.signalAll()
    }

    fun count(text: String) = lock.withLock { counts[text] ?: 0 }

    fun starting(prefix: String) = lock.withLock {
        notes.filter { it.startsWith(prefix) }.map { it.removePrefix(prefix) }
    }

    fun await(text: String, times: Int = 1) = lock.withLock {
        while (count(text) < times) check(noted.await(30, TimeUnit.SECONDS)) { "\"$text\" was not noted $times times" }
    }
}

/** Notes "{tag} heard" and "{tag} closed". */
class Noting(private val tag: String) : Pet {
    override val badge = Badge(tag)

    override fun legs(): UByte = 4u

    override fun hear(text: String) = Journal.note("$tag heard")

    override fun close() = Journal.note("$tag closed")
}
