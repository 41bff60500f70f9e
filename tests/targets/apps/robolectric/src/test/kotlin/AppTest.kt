import org.junit.Assert.assertEquals
import org.junit.Test
import org.junit.runner.RunWith
import org.robolectric.RobolectricTestRunner
import org.robolectric.annotation.Config
import java.io.ByteArrayOutputStream
import java.io.File
import java.io.PrintStream

/** Each Android has a class loader of its own, and so opens the library again. */
@RunWith(RobolectricTestRunner::class)
@Config(sdk = [26, 34], manifest = Config.NONE)
class AppTest {
    @Test
    fun printsWhatItDoesOnTheJvm() {
        val (usual, printed) = System.out to ByteArrayOutputStream()
        System.setOut(PrintStream(printed, true))
        try {
            main()
        } finally {
            System.setOut(usual)
        }
        assertEquals(File("../expected.txt").readText(), printed.toString())
    }
}
