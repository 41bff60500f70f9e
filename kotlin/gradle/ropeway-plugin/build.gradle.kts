plugins {
    `java-gradle-plugin`
}

dependencies {
    compileOnly("com.android.tools.build:gradle-api:8.13.0") { isTransitive = false }
}

gradlePlugin {
    plugins.create("ropeway") {
        id = "ropeway"
        implementationClass = "ropeway.gradle.RopewayPlugin"
    }
}
