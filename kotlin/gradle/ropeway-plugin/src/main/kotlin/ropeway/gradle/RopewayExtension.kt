package ropeway.gradle

import org.gradle.api.file.DirectoryProperty
import org.gradle.api.provider.ListProperty
import org.gradle.api.provider.Property

/** The `ropeway { }` block. */
abstract class RopewayExtension {
    /** The folder that has the library's Cargo.toml. */
    abstract val crate: DirectoryProperty

    /** Whether tests get the library's fake values and the testing kit. By default they do not. */
    abstract val mocks: Property<Boolean>

    /** More options for `ropeway pack`, such as `--profile`, `--features`, `--target` or `--prebuilt`. */
    abstract val arguments: ListProperty<String>

    /** The path of the `ropeway` command. By default it is looked for on `PATH`, and where Cargo installs it. */
    abstract val command: Property<String>
}
