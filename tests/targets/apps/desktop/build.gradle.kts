plugins {
    kotlin("jvm")
}

kotlin.sourceSets["main"].kotlin.srcDir("../shared")

val r8 = configurations.create("r8")

dependencies {
    implementation("prices:prices:0.1.0")
    r8("com.android.tools:r8:9.5.29")
}

val shrunk = layout.buildDirectory.file("shrunk.jar").get().asFile

val shrink = tasks.register<JavaExec>("shrink") {
    val jars = files(tasks.jar, configurations.runtimeClasspath)
    inputs.files(jars)
    classpath = r8
    mainClass = "com.android.tools.r8.R8"
    args("--release", "--classfile", "--lib", System.getProperty("java.home"))
    args("--pg-conf", "../shared/app.pro", "--output", shrunk)
    argumentProviders.add { jars.map { it.path } }
}

val runs = listOf("direct", "uniffi").map { lane ->
    tasks.register<JavaExec>(lane) {
        val printed = layout.buildDirectory.file("$lane.txt").get().asFile
        dependsOn(shrink)
        classpath(shrunk)
        mainClass = "MainKt"
        environment("ROPEWAY_LANE", lane)
        doFirst {
            (this as JavaExec).standardOutput = printed.outputStream()
            errorOutput = standardOutput
        }
    }
}

tasks.register("runShrunk") { dependsOn(runs) }
