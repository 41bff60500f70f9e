plugins {
    kotlin("jvm")
}

kotlin.sourceSets["test"].kotlin.srcDir("../shared")

fun fetch(artifact: String): File =
    configurations.detachedConfiguration(dependencies.create(artifact)).setTransitive(false).singleFile

val unpacked = file("build/unpacked")

// Without Android's plugin, Gradle does not open an AAR.
val unpack = tasks.register<Sync>("unpack") {
    val testing = listOf("androidx.test:monitor:1.8.0", "androidx.test.espresso:espresso-idling-resource:3.7.0")
    for (aar in (testing + "prices:prices-android:0.1.0").map { fetch("$it@aar") }) {
        from(zipTree(aar)) { include("classes.jar").also { rename("classes", aar.name) } }
    }
    from(zipTree(fetch("prices:prices:0.1.0"))) { include("**/*.so") }
    for (android in listOf("8.0.0_r4-robolectric-r1", "14-robolectric-10818077")) {
        from(fetch("org.robolectric:android-all-instrumented:$android-i7")) { into("androids") }
    }
    into(unpacked)
}

dependencies {
    testImplementation(files(fileTree(unpacked).matching { include("*.jar") }).builtBy(unpack))
    testImplementation("ropeway:ropeway-runtime:0.1.0")
    testImplementation("junit:junit:4.13.2")
    testImplementation("org.robolectric:android-all:15-robolectric-12650502")
    testImplementation("org.robolectric:robolectric:4.16") {
        exclude("androidx.test")
        exclude("androidx.test.espresso")
    }
}

tasks.test {
    systemProperty("java.library.path", "$unpacked/linux-x86-64")
    systemProperty("robolectric.offline", true)
    systemProperty("robolectric.dependency.dir", "$unpacked/androids")
    testLogging.events("passed", "failed")
    testLogging.setExceptionFormat("full")
}
