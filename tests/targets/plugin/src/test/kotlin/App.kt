import org.gradle.testkit.runner.GradleRunner
import java.io.File
import kotlin.test.assertContains
import kotlin.test.assertEquals

/** A Gradle project and a new crate, set up with the lines that `ropeway new` prints. */
class App(parent: File) {
    private val folder = File(parent, "café & crème").apply { mkdirs() }
    private val printed = ropeway("new", "prices").lines().map(String::trim)

    init {
        File(System.getenv("ROPEWAY_CHECKOUT"), "Cargo.lock").copyTo(file("prices/Cargo.lock"))
        ropeway("gradle")
        write(
            "settings.gradle.kts",
            """
            pluginManagement.repositories { mavenCentral(); google() }
            dependencyResolutionManagement.repositories { mavenCentral(); google() }
            ${line("includeBuild")}
            """,
        )
        val properties =
            "org.gradle.jvmargs=-Xmx3g -XX:TieredStopAtLevel=1\nkotlin.compiler.execution.strategy=in-process"
        write("gradle.properties", properties)
        write("gradle/ropeway/gradle.properties", properties)
    }

    fun line(start: String) = printed.single { it.startsWith(start) }

    fun file(path: String) = File(folder, path)

    fun write(path: String, text: String) = file(path).apply { parentFile.mkdirs() }.writeText(text.trimIndent())

    fun edit(path: String, old: String, new: String) {
        assertContains(file(path).readText(), old)
        file(path).writeText(file(path).readText().replace(old, new))
    }

    fun gradle(vararg tasks: String): GradleRunner = GradleRunner.create().withProjectDir(
        folder,
    ).withArguments(*tasks, "--configuration-cache", "--warning-mode=all")

    private fun ropeway(vararg arguments: String): String {
        val process = ProcessBuilder("ropeway", *arguments).directory(folder).redirectErrorStream(true).start()
        return process.inputReader().readText().also { assertEquals(0, process.waitFor(), it) }
    }
}
