package harness

import kotlinx.coroutines.runBlocking
import kotlin.concurrent.thread

/** The calls that each bridge makes in its own way. A JVM loads one, so the JIT sees through this. */
interface Bridge<Row> : AutoCloseable {
    /** Another of the same kind. */
    fun reopen(): Bridge<Row>

    fun add(a: Int, b: Int): Int

    fun echo(text: String): String

    fun row(id: Long, name: String, score: Double, rank: Int): Row

    fun records(rows: List<Row>): List<Row>

    fun bytes(data: ByteArray): ByteArray

    suspend fun addReady(a: Int, b: Int): Int

    suspend fun addWoken(a: Int, b: Int): Int

    /** Has Rust call a listener with 1 to [times], and gives the sum that it heard. */
    fun call(times: Int, fromThread: Boolean): Long

    fun child(number: Int): AutoCloseable

    fun number(child: AutoCloseable): Int

    fun children(): Int

    /** Makes an exported object with its constructor. */
    fun adder(base: Int): AutoCloseable

    fun addTo(adder: AutoCloseable, value: Int): Int

    fun adders(): Int

    /** Collects 1 to [items], and gives their sum. */
    suspend fun count(items: Int): Long

    companion object {
        fun open(name: String): Bridge<*> =
            Class.forName("harness.Through$name").getConstructor().newInstance() as Bridge<*>
    }
}

/** What is timed, and what goes before each run without being timed. Every run checks its result. */
class Workload(val prepare: Runnable = Runnable {}, val run: Runnable) {
    companion object {
        @JvmStatic
        fun of(bridge: String, name: String, size: Int): Workload = Bridge.open(bridge).workload(name, size)
    }
}

private fun sumTo(last: Int): Long = last.toLong() * (last + 1) / 2

/** Checks that [next] gives 1 to [size]. */
private inline fun checkSum(size: Int, next: (Int) -> Int) {
    var sum = 0L
    for (index in 0 until size) sum += next(index)
    check(sum == sumTo(size))
}

private fun <Row> Bridge<Row>.workload(name: String, size: Int): Workload = when (name) {
    "add" -> Workload { checkSum(size) { add(it, 1) } }

    "echo" -> {
        val text = "0123456789abcdef".repeat(2)
        Workload { repeat(size) { check(echo(text) == text) } }
    }

    "records" -> {
        val rows = List(size) { row(it.toLong(), "row $it", it / 2.0, it % 100) }
        check(records(rows) == rows)
        Workload { check(records(rows)[size - 1] == rows.last()) }
    }

    "bytes" -> {
        val data = ByteArray(size) { (it % 251).toByte() }
        check(bytes(data).contentEquals(data))
        Workload { check(bytes(data)[size - 1] == data.last()) }
    }

    "async_ready" -> Workload { runBlocking { checkSum(size) { addReady(it, 1) } } }

    "async_woken" -> Workload { runBlocking { checkSum(size) { addWoken(it, 1) } } }

    "callback" -> Workload { check(call(size, fromThread = false) == sumTo(size)) }

    "callback_thread" -> Workload { check(call(size, fromThread = true) == sumTo(size)) }

    "lend" -> Workload { repeat(size) { check(call(1, fromThread = false) == 1L) } }

    "child" -> {
        child(7).use { check(number(it) == 7 && children() == 1) }
        Workload {
            repeat(size) { child(it).close() }
            check(children() == 0)
        }
    }

    "flow" -> Workload { check(runBlocking { count(size) } == sumTo(size)) }

    "method" -> {
        val one = adder(1)
        Workload { checkSum(size) { addTo(one, it) } }
    }

    "constructor" -> {
        adder(7).use { check(addTo(it, 1) == 8 && adders() == 1) }
        Workload {
            repeat(size) { adder(it).close() }
            check(adders() == 0)
        }
    }

    "one_thread", "two_threads" -> {
        val callers = List(if (name == "one_thread") 1 else 2) { child(1) }
        val calls = size / callers.size
        Workload {
            val sums = IntArray(callers.size)
            callers.mapIndexed { index, child -> thread { sums[index] = (1..calls).sumOf { number(child) } } }
                .forEach { it.join() }
            check(sums.sum() == size)
        }
    }

    "call_each" -> {
        val all = List(size) { child(it + 1) }
        Workload { checkSum(size) { number(all[it]) } }
    }

    "close_each" -> {
        var all = emptyList<AutoCloseable>()
        Workload(prepare = { all = List(size, ::child) }) {
            all.forEach { it.close() }
            check(children() == 0)
        }
    }

    "open" -> Workload { checkSum(size) { index -> reopen().use { it.add(index, 1) } } }

    else -> error("there is no workload called $name")
}
