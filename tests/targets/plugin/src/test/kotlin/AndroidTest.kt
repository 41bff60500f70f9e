import org.gradle.testkit.runner.TaskOutcome.SUCCESS
import org.gradle.testkit.runner.TaskOutcome.UP_TO_DATE
import org.junit.jupiter.api.io.TempDir
import java.io.File
import java.util.zip.ZipFile
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals

/** With Android's real plugin, and stand-ins for the SDK and the NDK. */
class AndroidTest {
    @Test
    fun anAppAndALibraryGetTheBindingsAndTheNativeCode(@TempDir parent: File) {
        val app = App(parent)
        app.write(
            "build.gradle.kts",
            """
            plugins { id("com.android.application") version "9.0.1"; id("ropeway") }
            ${app.line("ropeway {")}
            ropeway { arguments = listOf("--profile", "dev", "--target", "x86_64-linux-android"); mocks = true }
            android {
                namespace = "example.app"
                compileSdk = 26
                defaultConfig.minSdk = 26
                compileOptions.sourceCompatibility = JavaVersion.VERSION_1_8
                compileOptions.targetCompatibility = JavaVersion.VERSION_1_8
                lint.checkReleaseBuilds = false
            }
            """,
        )
        app.write("src/main/AndroidManifest.xml", "<manifest><application /></manifest>")
        app.write("src/main/kotlin/Main.kt", "fun name() = prices.Market(\"NYSE\").name")
        app.write("src/test/kotlin/Fake.kt", "import prices.fake\nval quote = prices.Quote.fake()")
        val first = app.gradle("assembleDebug", "compileDebugUnitTestKotlin").build()
        assertEquals(SUCCESS, first.task(":compileDebugUnitTestKotlin")?.outcome)
        fun entries(ending: String) = ZipFile(app.file("build/outputs").walk().single { it.name.endsWith(ending) })
            .use { zip -> zip.entries().toList().map { it.name } }
        assertContains(entries(".apk"), "lib/x86_64/libprices.so")
        assertContains(entries(".apk"), "lib/x86_64/libjnidispatch.so")

        val again = app.gradle("assembleDebug", "compileDebugUnitTestKotlin").build()
        assertContains(again.output, "Reusing configuration cache")
        assertEquals(UP_TO_DATE, again.task(":packageDebug")?.outcome)

        app.edit("build.gradle.kts", "com.android.application", "com.android.library")
        app.gradle("bundleDebugAar").build()
        assertContains(entries(".aar"), "jni/x86_64/libprices.so")
        assertContains(entries(".aar"), "proguard.txt")
    }
}
