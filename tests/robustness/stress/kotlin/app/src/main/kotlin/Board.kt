// Kotlin as the reader and as the owner of a state whose value holds a service.
// The library's `reader.rs` has the same checks.

import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.CoroutineStart.UNDISPATCHED
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.async
import kotlinx.coroutines.delay
import kotlinx.coroutines.flow.MutableStateFlow
import kotlinx.coroutines.flow.StateFlow
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.flow.onSubscription
import kotlinx.coroutines.flow.take
import kotlinx.coroutines.flow.toList
import kotlinx.coroutines.flow.updateAndGet
import kotlinx.coroutines.launch
import kotlinx.coroutines.runBlocking
import kotlinx.coroutines.withTimeout
import ropeway.RopewayException
import stress.Board
import stress.Easel
import stress.Fate
import stress.Notice
import stress.Seal
import stress.Strain
import java.util.concurrent.CountDownLatch
import kotlin.concurrent.thread

val boardTrials: Map<String, Station.() -> Unit> = mapOf(
    "f9-reading" to Station::reading,
    "f9-owning" to {
        endpoint.bind(Board, "theirs", KotlinBoard())
        strain().checkBoard()
    },
    "f9-equal" to Station::equalValues,
    "f9-changed-back" to Station::changedBack,
    "f9-shown" to Station::shown,
    "f9-emitters" to Station::emitters,
    "identity" to Station::identity,
)

fun Station.strain() = scope.take(Strain, "strain")

class KotlinBoard : Board {
    private val state = MutableStateFlow(notice(0u))

    private fun notice(number: UInt) = Notice(number, Seal { number })

    override fun notices(): StateFlow<Notice> = state

    override fun post() = state.updateAndGet { notice(it.number + 1u) }.number
}

/** Closes a notice's seal, and gives its number. Another reader may have closed it first. */
private fun Notice.done(): UInt = number.also {
    val found = runCatching { checkNotNull(seal).use(Seal::number) }
    expect(found.getOrNull() == it || found.exceptionOrNull() is RopewayException.Closed) { found }
}

/** A board's state, in a scope that outlasts it. */
class Study(val board: Board) : AutoCloseable {
    val notices = board.notices()

    /** Posts, and collects until that has arrived. No read or item is older than one before it. */
    fun step(): Unit = runBlocking {
        var (read, posted) = notices.value.done() to board.post()
        var last: UInt? = null
        notices.first { notice ->
            val item = notice.done()
            expect(last.let { it == null || item > it } && item >= read) { "$item after $last and $read" }
            last = item
            read = notices.value.done()
            expect(read >= item) { "$read after $item" }
            item >= posted
        }
    }

    override fun close() = listOf(notices as AutoCloseable, board).forEach(AutoCloseable::close)
}

private fun Station.reading() = runBlocking {
    val strain = strain()
    val before = endpoint.snapshot().handles
    fun open() = endpoint.snapshot().handles - before
    val (board, notices) = with(Study(strain.board())) { board to notices }

    strain.tally()
    val first = notices.value
    repeat(1000) { expect(notices.value === first) { "an unchanged value was decoded again" } }
    expect(open() == 3 && strain.tally().encoded == 0u) { "an unchanged read is free: ${open()}" }
    first.done()
    expect(notices.value.seal?.number() == 0u) { "a closed seal is opened anew" }

    var isFirst = true
    notices.first {
        if (isFirst) strain.tally().also { isFirst = false }
        val number = it.done()
        if (number < 100u) expect(board.post() == notices.value.number)
        number == 100u
    }
    expect(open() == 2 && strain.tally().encoded == 100u) { "an update crosses once: ${open()}" }

    val seen = mutableListOf<UInt>()
    notices.first {
        seen += it.done()
        if (seen.size == 1) strain.tally()
        if (seen.size < 3) repeat(100) { board.post().also { delay(1) } }
        seen.size == 3
    }
    val tally = strain.tally()
    expect(seen == listOf(100u, 200u, 300u) && tally.encoded + tally.cloned == 2u) { "$seen, $tally" }

    val unread = List(2) { board.notices() }
    board.post()
    unread[0].value.done()
    unread.forEach { (it as AutoCloseable).close() }
    expect(open() == 2) { "what nobody saw is closed: ${endpoint.snapshot()}" }

    Study(strain.board()).use { study -> List(4) { thread { repeat(200) { study.step() } } }.forEach(Thread::join) }
    expect(open() == 2) { "racing readers leave nothing: ${endpoint.snapshot()}" }
}

/** A value that changes back is not collected twice, though arrays are compared by identity. */
private fun Station.equalValues() = runBlocking {
    val strain = strain()
    val blob = strain.blob()
    val seen = mutableListOf<List<Byte>>()
    blob.first {
        seen += it.toList()
        if (seen.size == 1) {
            strain.setBlob(byteArrayOf(1))
            expect(blob.value.toList() == listOf<Byte>(1))
            strain.setBlob(byteArrayOf())
            launch {
                delay(100)
                strain.setBlob(byteArrayOf(2))
            }
        }
        it.isNotEmpty() && it[0] > 1
    }
    expect(seen == listOf(emptyList(), listOf<Byte>(2))) { seen }
    val last = blob.onSubscription { strain.setBlob(byteArrayOf(3)) }.first { it[0] > 2 }
    expect(last.size == 1)
}

/** Rust reads a value that Kotlin's own collection of the state never sees, and must hear that it has gone. */
private fun Station.changedBack() {
    val state = MutableStateFlow(1u)
    val follower = strain().follow(state)
    val cores = maxOf(2, Runtime.getRuntime().availableProcessors())
    val (busy, free) = CountDownLatch(cores) to CountDownLatch(1)
    // The collection has its first item ready by then.
    Thread.sleep(300)
    repeat(cores) {
        CoroutineScope(Dispatchers.Default).launch {
            busy.countDown()
            free.await()
        }
    }
    busy.await()
    state.value = 2u
    val first = follower.ping(0u, Fate.SUCCEED)
    state.value = 1u
    free.countDown()
    expect(first == 2u && follower.ping(0u, Fate.SUCCEED) == 1u) { first }
}

/** What a reader has seen stays open, also if the value holds a service of Kotlin's own. */
private fun Station.shown() {
    val (easel, mount) = Easel(0u, scope) to Seal { 9u }
    easel.mount(mount)
    val canvases = easel.canvases()
    val shown = canvases.value
    easel.paint()
    expect(canvases.value.bead.number == 1u)
    (canvases as AutoCloseable).close()
    expect(shown.mount === mount && shown.seal.number() == 0u && shown.bead.number == 0u)
}

private fun Station.emitters() = runBlocking {
    val strain = strain()
    val items = async(start = UNDISPATCHED) { strain.news().take(2000).toList() }
    strain.queueUp(2000u)
    expect(withTimeout(30_000) { items.await() } == (0u until 2000u).toList()) { "they are out of order" }
}

private fun Station.identity() {
    val strain = strain()
    val kinds = listOf({ strain.history(1u) }, { strain.board().use(Board::notices) })
    for (make in kinds) {
        val closed = List(100) { make().also { (it as AutoCloseable).close() } }
        expect(closed.toSet().size == 100) { "a closed flow equals a new one" }
    }
    expect(strain.blob() == strain.blob() && strain.news() == strain.news())
}
