import org.gradle.testkit.runner.BuildResult
import org.gradle.testkit.runner.TaskOutcome.SUCCESS
import org.junit.jupiter.api.io.TempDir
import java.io.File
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertTrue

class JvmTest {
    private val source = "prices/src/lib.rs"

    private fun BuildResult.worked() =
        listOf("ropewayPack", "compileKotlin", "processResources").filter { task(":$it")?.outcome == SUCCESS }

    @Test
    fun buildsWhatHasChangedAndSaysWhatIsWrong(@TempDir parent: File) {
        val app = App(parent)
        app.write(
            "build.gradle.kts",
            """
            plugins { kotlin("jvm") version "2.4.21"; application; id("ropeway") }
            ${app.line("ropeway {")}
            ropeway { arguments = listOf("--profile", "dev") }
            application.mainClass = "MainKt"
            """,
        )
        app.write("src/main/kotlin/Main.kt", "fun main() = println(\"answer \" + prices.answer())")
        app.edit(source, "exports(", "exports(answer, ")
        app.file(source).appendText("#[ropeway::export] pub fn answer() -> u32 { 41 }")
        assertContains(app.gradle("run").build().output, "answer 41")

        val again = app.gradle("run").build()
        assertContains(again.output, "Reusing configuration cache")
        assertEquals(emptyList(), again.worked())

        app.edit(source, "{ 41 }", "{ 42 }")
        val newBody = app.gradle("run").build()
        assertContains(newBody.output, "answer 42")
        assertEquals(listOf("ropewayPack", "processResources"), newBody.worked())

        app.edit(source, "u32 { 42 }", "bool { true }")
        assertContains(app.gradle("run").build().output, "answer true")

        val output = { app.file("build/ropeway").walk().filter(File::isFile).associateWith(File::lastModified) }
        val before = output()
        app.edit(source, "{ true }", "{ perhaps }")
        assertContains(app.gradle("run").buildAndFail().output, "cannot find value `perhaps`")
        assertTrue(before.size > 3 && before == output())

        val release = "gradle/ropeway/ropeway-plugin/src/main/resources/ropeway/gradle/release.properties"
        app.edit(release, "digest=", "digest=0")
        assertContains(app.gradle("run").buildAndFail().output, "run `ropeway gradle` again")
        app.edit("build.gradle.kts", "/prices\")", "/absent\")")
        assertContains(app.gradle("run").buildAndFail().output, "absent, which has no Cargo.toml")
        app.write("build.gradle.kts", "plugins { id(\"ropeway\") }")
        assertContains(app.gradle("help").buildAndFail().output, "needs that of Kotlin/JVM")
    }
}
