pluginManagement.repositories.mavenCentral()
