package sdk

import fixture.FixtureLibrary
import notes.NotesLibrary
import ropeway.Job
import ropeway.Library
import ropeway.Service
import java.io.File
import java.lang.reflect.Constructor
import java.lang.reflect.Executable
import java.lang.reflect.Method
import java.lang.reflect.Modifier
import java.util.jar.JarFile
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertTrue

/** The public classes of a library's bindings. */
private fun classesOf(library: Library): List<Class<*>> {
    val home = File(library.javaClass.protectionDomain.codeSource.location.toURI())
    val paths = when {
        home.isDirectory -> home.walk().map { it.relativeTo(home).invariantSeparatorsPath }.toList()
        else -> JarFile(home).use { jar -> jar.entries().toList().map { it.name } }
    }
    return paths.filter { it.endsWith(".class") && !it.contains(Regex("""_|\$(Bridge|Companion|DefaultImpls)""")) }
        .map { Class.forName(it.removeSuffix(".class").replace('/', '.'), false, library.javaClass.classLoader) }
        .filter { Modifier.isPublic(it.modifiers) && !it.isAnonymousClass && !it.isSynthetic }
}

private val Executable.isPublic get() = Modifier.isPublic(modifiers)

private val Executable.suitsJava: Boolean
    get() {
        val types = genericParameterTypes.toList() + listOfNotNull((this as? Method)?.genericReturnType)
        return isPublic && !isSynthetic && '-' !in name && name != "default" &&
            types.none { it.typeName.contains(Regex("""\bkotlin\.|ropeway\.Backing""")) }
    }

/** The name that it has in Kotlin's source, or in Java's but for the suffix. */
private val Method.stem get() = name.substringBefore('-').removeSuffix("ForJava").replace("invoke", "create")

/** These look at every class, where `JavaTest` calls one member of each kind. */
class JavaViewTest {
    private val classes = listOf(NotesLibrary, FixtureLibrary).flatMap(::classesOf)

    private fun javaInterface(service: Class<*>) = classes.find { it.name == service.name.replace(".", ".Java") }

    @Test fun `V10 every method has a form with no Kotlin type but a flow`() {
        // Kotlin's own members, and the variants of a method that has a future already.
        val others = Regex("""component\d+|copy|getEntries|.+Sync""")
        val methods = classes.flatMap { it.declaredMethods.toList() }
            .filter { it.isPublic && !it.isSynthetic && !others.matches(it.stem) && it.returnType != Job::class.java }
        val lacking = methods.filter { method ->
            val forms = with(method.declaringClass) { javaInterface(this) ?: this }.methods
            val least = method.parameterTypes.count { it.simpleName != "Continuation" }
            forms.none { it.suitsJava && it.stem == method.stem && it.parameterCount >= least }
        }
        assertEquals(emptyList(), lacking)
        val unsuited = methods.filterNot { it.suitsJava }.map { it.stem }
        assertEquals(emptySet(), setOf("total", "entries", "sync", "default", "getPage") - unsuited.toSet())
    }

    @Test fun `V10 every class that Kotlin can make, Java can`() {
        fun Constructor<*>.isForKotlin() = isPublic && parameterTypes.none { it.simpleName == "Backing" }
        val made = classes.filter { !Modifier.isAbstract(it.modifiers) && it.constructors.any { it.isForKotlin() } }
        val lacking = made.filter { type ->
            type.constructors.none { it.suitsJava } && type.methods.none { it.suitsJava && it.stem == "of" }
        }
        assertEquals(emptyList(), lacking)
        assertTrue(made.size > 50)
    }

    @Test fun `V10 every service has an interface that Java can implement`() {
        val services = classes.filter { it.isInterface && Service::class.java.isAssignableFrom(it) }
        val methods = services.flatMap { (javaInterface(it) ?: it).methods.toList() }
        assertEquals(emptyList(), methods.filter { Modifier.isAbstract(it.modifiers) && !it.suitsJava })
        assertTrue(services.count { javaInterface(it) != null } > 5)
    }

    @Test fun `V10 every error is unchecked`() {
        val errors = classes.filter(Throwable::class.java::isAssignableFrom)
        assertEquals(emptyList(), errors.filterNot(RuntimeException::class.java::isAssignableFrom))
        assertTrue(errors.size > 10)
    }
}
