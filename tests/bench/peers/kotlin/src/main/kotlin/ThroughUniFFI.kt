package harness

import uniffi.plain.Adder
import uniffi.plain.Child
import uniffi.plain.Listener
import uniffi.plain.Row
import uniffi.plain.Work
import java.nio.ByteBuffer

/** Plain UniFFI, which borrows bytes from a direct buffer. */
class ThroughUniFFI : Bridge<Row> {
    private val work: Work = Work()
    private var heard: Long = 0
    private val listener: Listener = object : Listener {
        override fun hear(value: Int) {
            heard += value
        }
    }
    private val direct: ByteBuffer by lazy { ByteBuffer.allocateDirect(1 shl 20) }

    override fun reopen(): Bridge<Row> = ThroughUniFFI()

    override fun close(): Unit = work.close()

    override fun add(a: Int, b: Int): Int = work.add(a, b)

    override fun echo(text: String): String = work.echo(text)

    override fun row(id: Long, name: String, score: Double, rank: Int): Row = Row(id, name, score, rank)

    override fun records(rows: List<Row>): List<Row> = work.records(rows)

    override fun bytes(data: ByteArray): ByteArray = work.bytes(direct.clear().put(data).flip())

    override suspend fun addReady(a: Int, b: Int): Int = work.addReady(a, b)

    override suspend fun addWoken(a: Int, b: Int): Int = work.addWoken(a, b)

    override fun call(times: Int, fromThread: Boolean): Long {
        heard = 0
        if (fromThread) work.callFromThread(listener, times) else work.call(listener, times)
        return heard
    }

    override fun child(number: Int): AutoCloseable = work.child(number)

    override fun number(child: AutoCloseable): Int = (child as Child).number()

    override fun children(): Int = work.children()

    override fun adder(base: Int): AutoCloseable = Adder(base)

    override fun addTo(adder: AutoCloseable, value: Int): Int = (adder as Adder).add(value)

    override fun adders(): Int = work.adders()

    override suspend fun count(items: Int): Long {
        var sum = 0L
        work.count(items).use { counter ->
            do {
                val item = counter.next()
                sum += item
            } while (item != 0)
        }
        return sum
    }
}
