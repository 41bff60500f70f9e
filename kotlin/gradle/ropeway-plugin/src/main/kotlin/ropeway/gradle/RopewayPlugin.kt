package ropeway.gradle

import org.gradle.api.GradleException
import org.gradle.api.Plugin
import org.gradle.api.Project
import org.gradle.api.file.Directory
import org.gradle.api.file.SourceDirectorySet
import org.gradle.api.provider.Provider
import org.gradle.api.tasks.SourceSetContainer
import org.gradle.api.tasks.TaskProvider

/** Builds a Ropeway library with the project, and adds its bindings and its native code. */
class RopewayPlugin : Plugin<Project> {
    override fun apply(project: Project) {
        val settings = project.extensions.create("ropeway", RopewayExtension::class.java)
        settings.mocks.convention(false)
        project.pluginManager.withPlugin("org.jetbrains.kotlin.jvm") { serveJvm(project, pack(project, "jvm")) }
        for (id in listOf("com.android.application", "com.android.library")) {
            project.pluginManager.withPlugin(id) { serveAndroid(project, pack(project, "android")) }
        }
        project.afterEvaluate {
            if (TASK !in project.tasks.names) {
                throw GradleException("The plugin `ropeway` needs that of Kotlin/JVM, or of an Android app or library")
            }
            if (settings.mocks.get()) project.dependencies.add("testImplementation", Release.kit)
        }
    }

    private fun pack(project: Project, kind: String): TaskProvider<PackTask> =
        project.tasks.register(TASK, PackTask::class.java) {
            val settings = project.extensions.getByType(RopewayExtension::class.java)
            it.group = "build"
            it.description = "Builds the Rust library, and generates its bindings."
            it.kind.set(kind)
            it.crate.set(settings.crate)
            it.mocks.set(settings.mocks)
            it.arguments.set(settings.arguments)
            it.command.set(settings.command)
            it.workingFolder.set(project.layout.projectDirectory)
            it.output.set(project.layout.buildDirectory.dir("ropeway"))
        }

    private fun serveJvm(project: Project, pack: TaskProvider<PackTask>) {
        val sets = project.extensions.getByType(SourceSetContainer::class.java)
        for ((set, part) in listOf("main" to "kotlin", "test" to "fakes")) {
            (sets.getByName(set).extensions.getByName("kotlin") as SourceDirectorySet).srcDir(pack.part(part))
        }
        sets.getByName("main").resources.srcDir(pack.part("natives")).srcDir(pack.part("resources"))
        project.dependencies.add("api", Release.runtime)
    }

    private companion object {
        const val TASK: String = "ropewayPack"
    }
}

/** One of the folders that the command writes. */
internal fun TaskProvider<PackTask>.part(name: String): Provider<Directory> = flatMap { it.output.dir(name) }
