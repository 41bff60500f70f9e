package ropeway

/** The app's exceptions that Rust holds errors of, by number, so that each can come back as itself. */
internal object Originals {
    private class Kept(val error: Throwable, var holders: Int = 1)

    private val kept: MutableMap<Long, Kept> = HashMap()
    private var last: Long = 0

    @Synchronized
    fun keep(error: Throwable): Long = (++last).also { kept[it] = Kept(error) }

    /** Keeps it for one more holder, and says whether it is here. */
    @Synchronized
    fun share(number: Long): Boolean = kept[number]?.apply { holders++ } != null

    /** @param letsGo whether the caller is one of its holders, which is now done with it. */
    @Synchronized
    fun find(number: Long, letsGo: Boolean): Throwable? =
        kept[number]?.apply { if (letsGo && --holders == 0) kept.remove(number) }?.error
}
