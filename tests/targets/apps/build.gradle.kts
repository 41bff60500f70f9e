plugins {
    kotlin("jvm") version "2.4.21" apply false
    id("com.android.application") version "9.0.1" apply false
}
