import fixture.FixtureLibrary
import fixture.Subject

/** Prints the nanoseconds that a two-integer call takes: the median of five loops, after five to warm up. */
fun main() {
    FixtureLibrary.open().use { endpoint ->
        val subject = endpoint.scope().take(Subject, "subject")
        val times = List(10) { time(subject) }
        println("%.0f".format(times.drop(5).sorted()[2]))
    }
}

private fun time(subject: Subject): Double {
    val calls = 1_000_000
    val start = System.nanoTime()
    var sum = 0
    repeat(calls) { sum = subject.add(sum, 1) }
    val elapsed = System.nanoTime() - start
    check(sum == calls)
    return elapsed.toDouble() / calls
}
