package harness

import bench.Adder
import bench.BenchLibrary
import bench.Child
import bench.Listener
import bench.Row
import bench.Work
import ropeway.Endpoint

/** Ropeway, on the lane that `ROPEWAY_LANE` names. */
class ThroughRopeway : Bridge<Row> {
    private val endpoint: Endpoint = BenchLibrary.open()
    private val work: Work = endpoint.scope().take(Work, "work")
    private var heard: Long = 0
    private val listener: Listener = Listener { heard += it }

    override fun reopen(): Bridge<Row> = ThroughRopeway()

    override fun close(): Unit = endpoint.close()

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
        work.count(items).collect { sum += it }
        return sum
    }
}
