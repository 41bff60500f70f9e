import large.ChoiceException
import large.Clerk
import large.Form
import large.Level
import large.Wide
import large.failWith
import large.firstMiddleAndLast
import large.numberOf
import large.refill
import java.lang.reflect.Method
import java.lang.reflect.Proxy
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith

/** Implements each of a service's many methods with [answer]. */
private inline fun <reified T> implement(crossinline answer: (Method, Array<Any?>) -> Any?): T =
    Proxy.newProxyInstance(T::class.java.classLoader, arrayOf(T::class.java)) { _, method, arguments ->
        arguments?.let { answer(method, it) }
    } as T

private fun deep(number: Int) = mapOf("key" to listOf(number, null))

/** The code for each of these declarations is spread over several methods. */
class LargeTest {
    @Test fun `Rust calls the first, a middle and the last of 400 methods`() {
        val wide = implement<Wide> { method, arguments -> "${method.name} ${arguments[0]}" }
        assertEquals(listOf("method0 a", "method200 b", "method399 c"), firstMiddleAndLast(wide))
    }

    @Test fun `many deep fields and parameters keep their order`() {
        val constructor = Form::class.java.constructors.filterNot { it.isSynthetic }.maxBy { it.parameterCount }
        val clerk = implement<Clerk> { _, arguments -> constructor.newInstance(*arguments.reversedArray()) }
        val form = Form(field0 = deep(1), field20 = deep(2), field39 = deep(3))
        assertEquals(Form(field39 = deep(1), field19 = deep(2), field0 = deep(3)), refill(clerk, form))
    }

    @Test fun `the first, a middle and the last of many variants cross both ways`() {
        val first = assertFailsWith<ChoiceException.Case0> { failWith(ChoiceException.Case0(deep(1))) }
        val middle = assertFailsWith<ChoiceException.Case20> { failWith(ChoiceException.Case20(deep(2))) }
        val last = assertFailsWith<ChoiceException.Case39> { failWith(ChoiceException.Case39(deep(3))) }
        assertEquals(listOf(1, 2, 3).map(::deep), listOf(first.value, middle.value, last.value))
        assertEquals("number 39", last.message)
    }

    @Test fun `many variants keep their order and their numbers`() {
        val numbers = List(100) { 3 * it }
        assertEquals(numbers, Level.entries.map { it.value })
        assertEquals(numbers, Level.entries.map(::numberOf))
    }
}
