package ropeway.gradle

import org.gradle.api.DefaultTask
import org.gradle.api.GradleException
import org.gradle.api.file.DirectoryProperty
import org.gradle.api.provider.ListProperty
import org.gradle.api.provider.Property
import org.gradle.api.tasks.Input
import org.gradle.api.tasks.Internal
import org.gradle.api.tasks.Optional
import org.gradle.api.tasks.OutputDirectory
import org.gradle.api.tasks.TaskAction
import org.gradle.process.ExecOperations
import org.gradle.work.DisableCachingByDefault
import java.io.File
import javax.inject.Inject

/**
 * Runs `ropeway pack`. Only Cargo knows all that a build depends on, so this asks it each time. A file that has not
 * changed is left alone, and the tasks after this one are then up to date.
 */
@DisableCachingByDefault(because = "Cargo has its own")
internal abstract class PackTask : DefaultTask() {
    @get:Input
    abstract val kind: Property<String>

    @get:Internal
    abstract val crate: DirectoryProperty

    @get:Input
    abstract val mocks: Property<Boolean>

    @get:Input
    abstract val arguments: ListProperty<String>

    @get:Input
    @get:Optional
    abstract val command: Property<String>

    /** What the paths among the arguments start from. */
    @get:Internal
    abstract val workingFolder: DirectoryProperty

    @get:OutputDirectory
    abstract val output: DirectoryProperty

    @get:Inject
    protected abstract val processes: ExecOperations

    init {
        outputs.upToDateWhen { false }
    }

    @TaskAction
    fun pack() {
        val folder = crate.orNull?.asFile ?: throw GradleException("Name the library: ropeway { crate = file(\"…\") }")
        val manifest = File(folder, "Cargo.toml")
        if (!manifest.isFile) throw GradleException("ropeway.crate is $folder, which has no Cargo.toml")
        val line =
            listOf(command.orNull ?: findCommand(), "pack", kind.get(), "--natives", "--plugin=${Release.digest}") +
                listOf("--manifest-path=$manifest", "--out=${output.get().asFile}") +
                listOf("--mocks").filter { mocks.get() } + arguments.get()
        val before = written()
        val result =
            processes.exec {
                it.commandLine(line).workingDir(workingFolder.get().asFile)
                it.environment(pathVariable(), searchPath().joinToString(File.pathSeparator))
                it.isIgnoreExitValue = true
            }
        if (result.exitValue != 0) throw GradleException("Ropeway cannot build $folder: its message is above")
        didWork = written() != before
    }

    private fun written(): Map<File, Long> =
        output.get().asFile.walk().filter(File::isFile).associateWith(File::lastModified)

    private fun pathVariable(): String = System.getenv().keys.find { it.equals("PATH", ignoreCase = true) } ?: "PATH"

    /** An IDE that was not started from a shell may lack Cargo's folder. */
    private fun searchPath(): List<File> {
        val cargo = System.getenv("CARGO_HOME")?.let(::File) ?: File(System.getProperty("user.home"), ".cargo")
        val usual = System.getenv(pathVariable()).orEmpty().split(File.pathSeparator).filter(String::isNotEmpty)
        return usual.map(::File) + File(cargo, "bin")
    }

    private fun findCommand(): String =
        searchPath().flatMap { listOf(File(it, "ropeway"), File(it, "ropeway.exe")) }.find(File::isFile)?.path
            ?: throw GradleException("There is no `ropeway` on PATH: install it with Cargo, or set ropeway.command")
}
