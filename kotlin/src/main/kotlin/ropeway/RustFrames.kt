// Rust's frames, as those of a stack trace.

package ropeway

/** Puts [frames] on top of this exception's own. A panic's [location] is always the first. */
internal fun RopewayException.addRust(location: Pair<String, Int>?, frames: List<String>) {
    this.frames = frames
    val elements = frames.mapTo(ArrayList(), ::element)
    if (location != null) {
        val (file, line) = location
        if (this is RopewayException.Panic) {
            this.file = file
            this.line = line
        }
        val top = elements.firstOrNull()
        val isOnTop = top?.lineNumber == line && top.fileName.orEmpty().endsWith(file)
        if (!isOnTop) elements.add(0, StackTraceElement(RUST, "panic", file, line))
    }
    stackTrace = (elements + stackTrace).toTypedArray()
}

/** Stands for the class of a frame that has no path. */
private const val RUST: String = "rust"

/** A frame is `FUNCTION at FILE:LINE`, or has `LIBRARY+OFFSET (build ID)` for either or both. */
private fun element(frame: String): StackTraceElement {
    if (" at " !in frame) {
        val build = frame.substringAfterLast(" (", "").removeSuffix(")").ifEmpty { null }
        return StackTraceElement(RUST, frame.substringBeforeLast(" ("), build, -1)
    }
    val (function, place) = frame.split(" at ", limit = 2)
    val line = place.substringAfterLast(':').toIntOrNull()
    val file = if (line == null) place else place.substringBeforeLast(':')
    val split = lastSeparator(function) ?: return StackTraceElement(RUST, function, file, line ?: -1)
    return StackTraceElement(function.take(split), function.drop(split + 2), file, line ?: -1)
}

/** Where the last `::` is that is neither in nor before generic arguments. */
private fun lastSeparator(path: String): Int? {
    var depth = 0
    return path.indices.reversed().find {
        if (path[it] == '>' && path.getOrNull(it - 1) != '-') depth++
        if (path[it] == '<') depth--
        depth == 0 && path.startsWith("::", it) && path.getOrNull(it + 2) != '<'
    }
}
