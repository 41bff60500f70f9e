import ropeway.Endpoint
import ropeway.Options
import stress.Peer
import stress.Rig
import stress.StressLibrary
import java.util.concurrent.locks.LockSupport

/** A peer and a rig in a scope. */
class Station(val endpoint: Endpoint = StressLibrary.open()) {
    constructor(options: Options) : this(StressLibrary.open(options = options))

    val scope = endpoint.scope()
    val peer = scope.take(Peer, "peer")
    val rig = scope.take(Rig, "rig")
}

/** Ends the program, since an exception could be taken for one that was asked for, or reach nobody. */
fun wrong(error: Throwable) {
    error.printStackTrace()
    Runtime.getRuntime().halt(1)
}

inline fun expect(isRight: Boolean, what: () -> Any? = { "" }) {
    if (!isRight) wrong(IllegalStateException("a wrong outcome: ${what()}"))
}

inline fun <reified T : Throwable> expectError(part: String, body: () -> Unit) {
    val error = runCatching(body).exceptionOrNull()
    expect(error is T && part in error.message.orEmpty()) { error }
}

/** Says whether [isDone] came true within a time that the watchdog allows. */
fun eventually(isDone: () -> Boolean): Boolean {
    val deadline = System.nanoTime() + 30_000_000_000
    while (!isDone()) {
        if (System.nanoTime() > deadline) return false
        LockSupport.parkNanos(2_000_000)
    }
    return true
}

fun leave() = println("leaving")

fun main(arguments: Array<String>) {
    Thread.setDefaultUncaughtExceptionHandler { _, error -> wrong(error) }
    when (val name = arguments[0]) {
        "soak" -> Soak().run(arguments[1].toULong(), arguments[2].toUInt())
        "vectors" -> Station().vectors()
        "class-loader" -> classLoader()
        else -> (trials + jvmTrials + boardTrials + heavyTrials).getValue(name)(Station())
    }
    leave()
}
