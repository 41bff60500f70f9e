import org.jetbrains.kotlin.gradle.dsl.JvmDefaultMode
import org.jetbrains.kotlin.gradle.dsl.JvmTarget
import org.jetbrains.kotlin.gradle.dsl.KotlinJvmProjectExtension
import org.jetbrains.kotlin.gradle.dsl.KotlinVersion

plugins {
    kotlin("jvm") apply false
}

fun String.element(tag: String): String = substringAfter("<$tag>", "").substringBefore("</$tag>")

// The POMs have the versions, so that Maven and Gradle build the same runtime.
subprojects {
    apply(plugin = "org.jetbrains.kotlin.jvm")
    val isPlugin = name == "ropeway-plugin"
    val pom = rootProject.file("${if (isPlugin) "ropeway-runtime" else name}/pom.xml").readText()
    val java = if (isPlugin) "17" else pom.element("jvmTarget")
    group = pom.element("groupId")
    version = pom.element("version")

    configure<JavaPluginExtension> { targetCompatibility = JavaVersion.toVersion(java) }
    configure<JavaPluginExtension> { sourceCompatibility = targetCompatibility }
    configure<KotlinJvmProjectExtension> {
        coreLibrariesVersion = pom.substringAfter("kotlin-stdlib", "").element("version").ifEmpty { "2.0.21" }
        compilerOptions {
            jvmTarget = JvmTarget.fromTarget(java)
            languageVersion = KotlinVersion.fromVersion(pom.element("languageVersion"))
            apiVersion = languageVersion
            jvmDefault = JvmDefaultMode.NO_COMPATIBILITY
            freeCompilerArgs.addAll("-Xsuppress-version-warnings", "-Xjdk-release=$java")
        }
    }
    for (entry in pom.element("dependencies").split("<dependency>").drop(1).filter { !isPlugin }) {
        val (group, name, version) = listOf("groupId", "artifactId", "version").map { entry.element(it) }
        dependencies.add(
            if (entry.element("scope") == "provided") "compileOnly" else "api",
            if (group == "ropeway") project(":$name") else "$group:$name:$version",
        )
    }
}
