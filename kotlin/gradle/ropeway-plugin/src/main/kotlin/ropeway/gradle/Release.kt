package ropeway.gradle

import java.util.Properties

/** What `ropeway gradle` has noted of the release that wrote this build. */
internal object Release {
    private val noted: Properties =
        Properties().apply { Release::class.java.getResourceAsStream("release.properties").use(::load) }

    val digest: String = noted.getProperty("digest")
    val runtime: String = "ropeway:ropeway-runtime:${noted.getProperty("version")}"
    val kit: String = "ropeway:ropeway-testing:${noted.getProperty("version")}"
    val jnaForAndroid: String = "net.java.dev.jna:jna:${noted.getProperty("jna")}@aar"
}
