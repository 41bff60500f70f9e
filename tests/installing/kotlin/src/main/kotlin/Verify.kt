import java.io.File
import java.net.URLClassLoader
import java.util.zip.ZipFile

/** Has the JVM verify every class of a jar, where a run would only meet those on its way. */
fun main(arguments: Array<String>) {
    val jar = File(arguments.single())
    val loader = URLClassLoader(arrayOf(jar.toURI().toURL()), ClassLoader.getPlatformClassLoader())
    val files = ZipFile(jar).entries().toList().map { it.name }.filter { it.endsWith(".class") }
    check(files.isNotEmpty())
    // Listing the methods links a class, and linking verifies it.
    for (file in files) loader.loadClass(file.removeSuffix(".class").replace('/', '.')).declaredMethods
}
