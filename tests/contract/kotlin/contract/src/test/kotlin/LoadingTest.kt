import example.neighbour.NeighbourLibrary
import fixture.FixtureLibrary
import fixture.Subject
import org.junit.jupiter.api.io.TempDir
import ropeway.InternalRopewayApi
import ropeway.Library
import ropeway.RopewayException.Load
import java.io.File
import java.net.URLClassLoader
import java.util.function.IntSupplier
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertFalse
import kotlin.test.assertNotSame
import kotlin.test.assertTrue

/** Has Rust call back, and counts that. */
class CalledBack : IntSupplier {
    override fun getAsInt(): Int = FixtureLibrary.open().use {
        var calls = 0
        it.scope().take(Subject, "subject").lend({ calls++ }, fixture.Ending.COMPLETE)
        calls
    }
}

/** A program that unpacks a library from its class path. */
object Unpacks {
    @JvmStatic fun main(arguments: Array<String>) = NeighbourLibrary.open().close()
}

class LoadingTest {
    private val classPath = System.getProperty("java.class.path")

    @Test fun `each class loader can open a library on the library path, and gets its own callbacks`() {
        assertEquals(1, CalledBack().asInt)
        repeat(2) {
            val urls = classPath.split(File.pathSeparator).map { File(it).toURI().toURL() }
            val other = URLClassLoader(urls.toTypedArray(), ClassLoader.getPlatformClassLoader())
            val type = other.loadClass("CalledBack")
            assertNotSame<Class<*>>(CalledBack::class.java, type)
            assertEquals(1, (type.getConstructor().newInstance() as IntSupplier).asInt)
        }
        assertEquals(1, CalledBack().asInt)
    }

    @Test fun `runs do not pile up copies of a library`(@TempDir temporary: File) {
        val bystander = File(temporary, "ropeway1/notes.txt").apply { parentFile.mkdir() }.apply { writeText("") }
        repeat(3) { runApart("Unpacks", "-Djava.io.tmpdir=$temporary") }
        // Windows lets no process delete the last.
        val left = if (File.separatorChar == '/') 0 else 1
        assertEquals(left, temporary.walk().count { it.name == System.mapLibraryName("neighbour") })
        assertTrue(bystander.exists())
    }

    @OptIn(InternalRopewayApi::class)
    @Test
    fun `on Android a library that does not load is reported with the system's reason`() {
        val real = System.setProperty("java.vm.name", "Dalvik")
        val error =
            try {
                assertFailsWith<Load> { object : Library("absent", 7) {}.open() }
            } finally {
                System.setProperty("java.vm.name", real)
            }
        val message = error.message.orEmpty()
        assertTrue(message.endsWith("for this device's ABI. The system says: ${error.cause?.message}"), message)
        assertFalse("in a jar" in message)
    }
}
