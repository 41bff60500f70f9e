plugins {
    kotlin("jvm") version "2.4.21"
}

repositories.mavenCentral()

dependencies {
    testImplementation(gradleTestKit())
    testImplementation(kotlin("test"))
}

tasks.test {
    useJUnitPlatform()
    // With the user's own, TestKit does not fetch all the plugins again.
    systemProperty("org.gradle.testkit.dir", gradle.gradleUserHomeDir)
    testLogging.events("passed", "failed")
    testLogging.setExceptionFormat("full")
}
