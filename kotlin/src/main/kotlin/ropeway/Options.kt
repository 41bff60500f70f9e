package ropeway

import kotlinx.coroutines.CoroutineDispatcher
import kotlinx.coroutines.asCoroutineDispatcher
import java.util.concurrent.Executor

/** The settings of an endpoint. Going over a limit is an error that names it. */
class Options @JvmOverloads constructor(
    /** How many items a flow's producer may run ahead of its consumer. */
    val flowWindow: Int = 64,
    /** The most bytes in one call's arguments, one result or one item. */
    val maxFrameBytes: Int = 256 shl 20,
    /** How deep data classes and sealed types may nest. */
    val maxDepth: Int = 128,
    /** The most handles open at once. */
    val maxHandles: Int = 16_000_000,
    /** Where `main` services are called, in place of `Dispatchers.Main`. It should have one thread. */
    val mainDispatcher: CoroutineDispatcher? = null,
) {
    /** These options, with [executor] as the [mainDispatcher]. It should queue its tasks for one thread. */
    fun withMainExecutor(executor: Executor): Options =
        Options(flowWindow, maxFrameBytes, maxDepth, maxHandles, executor.asCoroutineDispatcher())
}
