pluginManagement.repositories.mavenCentral()

dependencyResolutionManagement.repositories {
    mavenCentral()
    google()
}

// `ropeway gradle --out generated/gradle` writes it.
includeBuild("generated/gradle")
include("app")
