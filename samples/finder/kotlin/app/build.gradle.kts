plugins {
    kotlin("jvm") version "2.4.21"
    kotlin("plugin.compose") version "2.4.21"
    application
    id("ropeway")
}

ropeway {
    crate = file("../..")
    mocks = true
    arguments = listOf("--profile", "dev")
}

application.mainClass = "MainKt"

dependencies {
    // For the screen. The command does not need it.
    implementation("org.jetbrains.compose.foundation:foundation-desktop:1.5.12")
    testImplementation("org.jetbrains.kotlinx:kotlinx-coroutines-swing:1.9.0")
    testImplementation("io.mockk:mockk:1.14.12")
    testImplementation(kotlin("test"))
}

tasks.test {
    useJUnitPlatform()
    systemProperty("java.awt.headless", true)
}
