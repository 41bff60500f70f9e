pluginManagement {
    repositories {
        mavenCentral()
        gradlePluginPortal()
    }
    plugins {
        val pom = file("ropeway-runtime/pom.xml").readText()
        kotlin("jvm") version pom.substringAfter("<kotlin.version>").substringBefore("<")
    }
}

dependencyResolutionManagement {
    repositories {
        mavenCentral()
        google { content { includeGroupAndSubgroups("com.android") } }
    }
}

rootProject.name = "ropeway"
include("ropeway-plugin", "ropeway-runtime", "ropeway-testing")
