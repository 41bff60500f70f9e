import ropeway.Endpoint
import java.nio.file.FileSystems
import java.nio.file.Path
import kotlin.io.path.isDirectory
import kotlin.io.path.listDirectoryEntries
import kotlin.io.path.nameWithoutExtension
import kotlin.reflect.KVisibility
import kotlin.reflect.jvm.kotlinFunction
import kotlin.test.Test
import kotlin.test.assertEquals

class DoorTest {
    /** The compiler refuses another module by the same metadata that reflection reads. */
    @Test fun `UniFFI's glue, which takes raw addresses, is hidden from an app's Kotlin`() {
        val (files, types) = topLevelClasses().partition { it.simpleName.endsWith("Kt") }
        val functions = files.flatMap { it.methods.toList() }.filter { it.declaringClass in files }
        val all = types.map { it.simpleName to it.kotlin.visibility } +
            functions.mapNotNull { it.kotlinFunction }.map { it.name to it.visibility }
        assertEquals(emptyList(), all.filter { it.second == KVisibility.PUBLIC })
        for (name in listOf("doorSend", "RustBuffer")) assertEquals(KVisibility.INTERNAL, all.toMap()[name], name)
    }

    private fun topLevelClasses(): List<Class<*>> {
        fun namesIn(root: Path) = root.resolve("ropeway/uniffi").listDirectoryEntries().map { it.nameWithoutExtension }
        val runtime = Path.of(Endpoint::class.java.protectionDomain.codeSource.location.toURI())
        val names =
            if (runtime.isDirectory()) {
                namesIn(runtime)
            } else {
                FileSystems.newFileSystem(runtime).use { namesIn(it.getPath("/")) }
            }
        // Initialising one would load the glue, with no library for it.
        return names.filter { '$' !in it }.map { Class.forName("ropeway.uniffi.$it", false, javaClass.classLoader) }
    }
}
