// The trials of the JVM's own ways with threads, class loaders and stacks.

import stress.Action
import stress.Fate
import java.io.File
import java.io.IOException
import java.net.URLClassLoader
import java.util.concurrent.CompletableFuture
import java.util.concurrent.ConcurrentHashMap
import java.util.concurrent.ExecutorService
import java.util.concurrent.Executors

val jvmTrials: Map<String, Station.() -> Unit> = mapOf(
    "one-thread" to Station::oneThread,
    "virtual-threads" to Station::virtualThreads,
    "full-stack" to { onSmallStack(::fullStack) },
    "small-thread" to { expect(!rig.squeeze(KotlinToken()) && openTokens.get() == 0L) },
    "pending-exception" to Station::pendingException,
    "in-class-loader" to Station::inClassLoader,
)

external fun throwAndDropParked(error: Throwable)

private fun Station.pendingException() {
    rig.park(KotlinToken())
    expectError<IOException>("their own") { throwAndDropParked(IOException("their own")) }
    expect(openTokens.get() == 0L)
}

private fun Station.oneThread() {
    val seen = ConcurrentHashMap.newKeySet<Thread>()
    val token = KotlinToken { number ->
        seen.add(Thread.currentThread())
        // A callback inside a callback must not detach the thread either.
        if (number % 1000u == 0u) peer.lend(KotlinToken(), 1u, Fate.SUCCEED)
        // The callback itself must outlive every collection.
        if (number % 20_000u == 0u) System.gc()
    }
    rig.chatter(token, MANY.toUInt())
    expect(eventually { openTokens.get() == 0L })
    expect(seen.size == 1 && seen.single().isDaemon) { "${seen.size} threads" }
    expect(eventually { !seen.single().isAlive }) { "the thread was not detached" }
}

/** Runs the program again, where the system's class loader cannot find it, as on Android. */
fun classLoader() {
    val path = System.getProperty("java.class.path").split(File.pathSeparator).map { File(it).toURI().toURL() }
    val main = URLClassLoader(path.toTypedArray(), ClassLoader.getPlatformClassLoader()).loadClass("MainKt")
    main.getMethod("main", Array<String>::class.java).invoke(null, arrayOf("in-class-loader"))
}

private fun Station.inClassLoader() {
    val found = CompletableFuture<ClassLoader?>()
    rig.chatter(KotlinToken { found.complete(Thread.currentThread().contextClassLoader) }, 1u)
    expect(javaClass.classLoader is URLClassLoader && found.get() === javaClass.classLoader) { found.get() }
}

private fun Station.virtualThreads() {
    val executor = Executors::class.java.getMethod("newVirtualThreadPerTaskExecutor").invoke(null) as ExecutorService
    val actions = Action.entries.filter { it <= Action.WATCH }
    val tasks = List(2000) { index ->
        executor.submit {
            perform(step(actions[index % actions.size], isReversed = index % 2 == 0))
            // It may go on on another carrier, though not from inside a callback.
            Thread.yield()
            peer.makeLaterSync(KotlinToken(), Fate.SUCCEED).close()
            expect(peer.lend(KotlinToken { Thread.sleep(0, 1000) }, 1u, Fate.SUCCEED) == 2u)
        }
    }
    tasks.forEach { it.get() }
    endpoint.close()
    expect(eventually { openTokens.get() == 0L })
}

/** Calls and callbacks nest without end, from several depths, so that the stack runs out at each step of one. */
private fun Station.fullStack() {
    val open = ConcurrentHashMap.newKeySet<Int>()
    fun descend(level: Int) {
        val token = object : stress.Token {
            override fun ping(number: UInt, fate: Fate): UInt {
                open.add(level)
                descend(level + 1)
                return 0u
            }

            override fun close() {
                open.remove(level)
            }
        }
        peer.lend(token, 1u, Fate.SUCCEED)
    }

    fun from(depth: Int): Boolean = if (depth > 0) from(depth - 1) else runCatching { descend(0) }.isFailure
    // A class that runs out of stack as it is first used stays broken, so all are used once before.
    expectError<Exception>("as asked") { peer.lend(KotlinToken(), 1u, Fate.FAIL) }
    for (depth in 0..200 step 4) expect(from(depth) && open.isEmpty()) { "hooks did not run at $open" }
    expect(endpoint.snapshot().handles == 2 && peer.lend(KotlinToken(), 1u, Fate.SUCCEED) == 2u)
}
