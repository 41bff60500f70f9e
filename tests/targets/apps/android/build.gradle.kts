plugins {
    id("com.android.application")
}

android {
    namespace = "example.app"
    compileSdk = 26
    defaultConfig.minSdk = 26
    compileOptions.sourceCompatibility = JavaVersion.VERSION_1_8
    compileOptions.targetCompatibility = JavaVersion.VERSION_1_8
    lint.checkReleaseBuilds = false
    sourceSets["main"].kotlin.directories += "../shared"
    buildTypes.named("release") {
        isMinifyEnabled = true
        proguardFiles("../shared/app.pro")
    }
}

dependencies {
    implementation("prices:prices-android:0.1.0")
}
