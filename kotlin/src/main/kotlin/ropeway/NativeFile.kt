package ropeway

import java.io.File
import java.io.IOException
import java.io.InputStream
import java.nio.file.Files
import java.util.Collections

/** A library's shared object, loaded: from the jar, on `java.library.path`, or where the system finds it. */
internal class NativeFile(private val name: String, private val loader: ClassLoader?) {
    private val fileName: String = System.mapLibraryName(name)
    private val resource: String = "${platform()}/$fileName"
    private val searchPath: String = System.getProperty("java.library.path").orEmpty()

    // On Android that path has the system's libraries, and only `loadLibrary` finds the app's.
    private val isAndroid: Boolean = System.getProperty("java.vm.name") == "Dalvik"

    /** The one that has been loaded, unless the system found it by its name. */
    private val file: File? = if (isAndroid) loadByName() else unpack()?.let(::load) ?: search() ?: loadByName()

    /** What to give the system's loader. All lanes use it, so that the library is loaded once. */
    val path: String = file?.absolutePath ?: fileName

    /** The same for JNA, which on Android would add `lib` and `.so` to a file's name. */
    val jnaName: String = file?.absolutePath ?: name

    fun unusable(reason: String): RopewayException = RopewayException.Mismatch("cannot use $path: $reason")

    private fun load(file: File): File = try {
        file.also { System.load(it.absolutePath) }
    } catch (error: UnsatisfiedLinkError) {
        // The JVM gives a file to one class loader. Another gets a copy, with a state of its own.
        if (error.message?.endsWith(" in another classloader") != true) {
            throw RopewayException.Load("cannot load ${file.absolutePath}: ${error.message}", error)
        }
        load(copy(file.path) { file.inputStream() } ?: throw error)
    }

    private fun loadByName(): File? = try {
        System.loadLibrary(name)
        null
    } catch (error: UnsatisfiedLinkError) {
        val advice =
            if (isAndroid) {
                "the app must have it, and each library that it needs, for this device's ABI"
            } else {
                "it is not in a jar as $resource, nor on java.library.path ($searchPath)"
            }
        throw RopewayException.Load("cannot load $fileName: $advice. The system says: ${error.message}", error)
    }

    private fun search(): File? =
        searchPath.split(File.pathSeparator).map { File(it.ifEmpty { "." }, fileName) }.find(File::isFile)?.let(::load)

    private fun unpack(): File? = copy(resource) { loader?.getResourceAsStream(resource) }

    /** Writes what [open] gives, if anything, into a temporary folder of its own. */
    private fun copy(source: String, open: () -> InputStream?): File? = try {
        open()?.use { content ->
            val folder = Files.createTempDirectory(PREFIX).toFile().apply(File::deleteOnExit)
            val copy = File(folder, fileName).apply(File::deleteOnExit)
            copy.outputStream().use {
                if (isWindows) inUse += copy.inputStream()
                content.copyTo(it)
            }
            if (isWindows) sweep(folder.absoluteFile.parentFile)
            copy
        }
    } catch (error: IOException) {
        throw RopewayException.Load("cannot unpack $source into the temporary folder: $error", error)
    }

    /** Windows deletes no file that is open, so a process leaves its copy for a later one to delete. */
    private fun sweep(temporary: File) {
        val names = temporary.list().orEmpty().filter { it.matches(Regex("$PREFIX-?[0-9]+")) }
        names.map { File(temporary, it) }.filter { File(it, fileName).delete() }.forEach(File::delete)
    }

    /** The folder in a jar, named as JNA names it. */
    private fun platform(): String {
        val system = System.getProperty("os.name").orEmpty().lowercase()
        val os =
            when {
                system.startsWith("mac") -> "darwin"
                system.startsWith("windows") -> "win32"
                else -> system
            }
        return when (val arch = System.getProperty("os.arch")) {
            "amd64", "x86_64" -> "$os-x86-64"
            "i386" -> "$os-x86"
            else -> "$os-$arch"
        }
    }

    private companion object {
        const val PREFIX: String = "ropeway"
        val isWindows: Boolean = File.separatorChar == '\\'

        /** Keeps this process's copies from the sweep, also before they are loaded. */
        val inUse: MutableList<InputStream> = Collections.synchronizedList(ArrayList())
    }
}
