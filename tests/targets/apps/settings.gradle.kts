pluginManagement {
    repositories {
        mavenCentral()
        google()
    }
}

dependencyResolutionManagement {
    // As in a new Android project.
    repositoriesMode = RepositoriesMode.FAIL_ON_PROJECT_REPOS
    repositories {
        // What `pack` prints.
        mavenCentral()
        google()
    }
}

include("desktop", "robolectric", "android")
