package ropeway.gradle

import com.android.build.api.dsl.LibraryExtension
import com.android.build.api.variant.AndroidComponentsExtension
import com.android.build.api.variant.HasUnitTest
import com.android.build.api.variant.SourceDirectories
import com.android.build.api.variant.Sources
import org.gradle.api.DefaultTask
import org.gradle.api.Project
import org.gradle.api.artifacts.ModuleDependency
import org.gradle.api.file.ConfigurableFileCollection
import org.gradle.api.file.DirectoryProperty
import org.gradle.api.file.FileSystemOperations
import org.gradle.api.tasks.InputFiles
import org.gradle.api.tasks.OutputDirectory
import org.gradle.api.tasks.PathSensitive
import org.gradle.api.tasks.PathSensitivity
import org.gradle.api.tasks.TaskAction
import org.gradle.api.tasks.TaskProvider
import org.gradle.work.DisableCachingByDefault
import javax.inject.Inject

/** It is apart from the rest, which must load where Android's plugin is absent. */
internal fun serveAndroid(project: Project, pack: TaskProvider<PackTask>) {
    // JNA's jar has no natives that Android can load, and its AAR has the same classes.
    val runtime = project.dependencies.create(Release.runtime) as ModuleDependency
    project.dependencies.add("api", runtime.exclude(mapOf("group" to "net.java.dev.jna")))
    project.dependencies.add("implementation", Release.jnaForAndroid)

    val android = project.extensions.getByType(AndroidComponentsExtension::class.java)
    android.onVariants(android.selector().all()) { variant ->
        fun SourceDirectories.add(part: String) {
            val name = "ropeway" + listOf(variant.name, part).joinToString("") { it.replaceFirstChar(Char::titlecase) }
            val copy = project.tasks.register(name, CopyPart::class.java) { it.source.from(pack.part(part)) }
            addGeneratedSourceDirectory(copy, CopyPart::output)
        }

        // Kotlin's own plugin reads only Java's generated folders, and Android's built-in Kotlin only its own.
        fun Sources.code(): SourceDirectories? =
            if (project.pluginManager.hasPlugin("org.jetbrains.kotlin.android")) java else kotlin

        variant.sources.code()?.add("kotlin")
        variant.sources.jniLibs?.add("natives")
        (variant as? HasUnitTest)?.unitTest?.sources?.code()?.add("fakes")
        variant.proguardFiles.add(pack.flatMap { it.output.file("rules.pro") })
    }
    // Before version 9, a library's rules for its apps can only be a plain file.
    (project.extensions.getByName("android") as? LibraryExtension)?.let { library ->
        library.defaultConfig.consumerProguardFile(project.layout.buildDirectory.file("ropeway/rules.pro").get().asFile)
        project.tasks.named { it == "preBuild" }.configureEach { it.dependsOn(pack) }
    }
}

/** Android's plugin chooses the folder of each generated source itself. */
@DisableCachingByDefault(because = "It only copies")
internal abstract class CopyPart : DefaultTask() {
    @get:InputFiles
    @get:PathSensitive(PathSensitivity.RELATIVE)
    abstract val source: ConfigurableFileCollection

    @get:OutputDirectory
    abstract val output: DirectoryProperty

    @get:Inject
    protected abstract val files: FileSystemOperations

    @TaskAction
    fun copy() {
        files.delete { it.delete(output) }
        files.copy { it.from(source).into(output) }
        output.get().asFile.mkdirs()
    }
}
