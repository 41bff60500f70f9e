package harness

import bolt.Adder
import bolt.Child
import bolt.Listener
import bolt.Row
import bolt.Work
import bolt.items

/** BoltFFI. */
class ThroughBoltFFI : Bridge<Row> {
    private val work: Work = Work()
    private var heard: Long = 0
    private val listener: Listener = Listener { heard += it }

    override fun reopen(): Bridge<Row> = ThroughBoltFFI()

    override fun close(): Unit = work.close()

    override fun add(a: Int, b: Int): Int = work.add(a, b)

    override fun echo(text: String): String = work.echo(text)

    override fun row(id: Long, name: String, score: Double, rank: Int): Row = Row(id, name, score, rank)

    override fun records(rows: List<Row>): List<Row> = work.records(rows)

    override fun bytes(data: ByteArray): ByteArray = work.bytes(data)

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
        var seen = 0
        work.counter(items).use { it.items() }.use { stream ->
            while (seen < items) {
                val batch = stream.popBatch(maxCount = 4096)
                if (batch.isEmpty()) stream.wait(timeout = 10)
                for (item in batch) sum += item
                seen += batch.size
            }
        }
        return sum
    }
}
