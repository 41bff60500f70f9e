package sdk

import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.awaitCancellation
import kotlinx.coroutines.cancelAndJoin
import kotlinx.coroutines.launch
import notes.Advisor
import notes.consult
import notes.consultClosed
import notes.rustAdvisor
import ropeway.testing.loopback
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFalse
import kotlin.test.assertTrue

/** It leaves out each method that has a default body. */
private open class KotlinAdvisor : Advisor {
    var calls = 0
    var closes = 0

    override fun hear(text: String) {
        score(text)
    }

    override fun score(text: String) = text.length.toUInt().also { check(text != "fail") }.also { calls++ }

    override suspend fun nickname(text: String) = "${text}y".also { score(text) }

    override fun close() {
        closes++
    }
}

class AdvisorTest {
    private val failed = "7, nobody, fail scores 7, bye nobody, true"
    private val failing = listOf("hear", "score", "nickname", "score", "nickname")

    @Test fun `S5 Rust's bodies run for the methods that Kotlin leaves out`() = sdk {
        val advisor = KotlinAdvisor()
        assertEquals("3, anny, ann scores 3, bye anny, true", consult(advisor, "ann", scope))
        scope.closeAndJoin()
        assertEquals(1, advisor.closes)
    }

    @Test fun `S5 an override is used, and can call Rust's body`() = sdk {
        val advisor = object : KotlinAdvisor() {
            override fun greet(text: String) = super.greet(text).uppercase()

            override val isReady = false
        }
        assertEquals("3, anny, ANN SCORES 3, bye anny, false", consult(advisor, "ann", scope))
    }

    @Test fun `S5 Rust's body also runs when Kotlin calls its own object, and runs no hook`() = sdk {
        val advisor = KotlinAdvisor()
        assertEquals("al scores 2" to "bye aly", advisor.greet("al") to advisor.farewell("al"))
        assertEquals(true to 0, advisor.isReady to advisor.closes)
    }

    @Test fun `S5 Kotlin's failure is an event, and Rust gets the value`() = sdk {
        assertEquals(failed, consult(KotlinAdvisor(), "fail", scope))
        assertTrue(reports.all { "Check failed" in it.error?.message.orEmpty() })
        assertEquals(failing, failures())
    }

    @Test fun `S5 Rust's failure is an event, and Kotlin gets the value`() = sdk {
        val advisor = rustAdvisor(scope)
        advisor.hear("fail")
        assertEquals(7u to "nobody", advisor.score("fail") to advisor.nickname("fail"))
        assertEquals(7u, advisor.score("\ud800"))
        assertEquals(listOf("hear", "score", "nickname", "score"), failures())
        assertEquals(2u to "al scores 2", advisor.score("al") to advisor.greet("al"))
    }

    @Test fun `S5 a call on a closed proxy does nothing`() = sdk {
        val ours = KotlinAdvisor()
        assertEquals("7, nobody, false" to 0, consultClosed(ours, scope) to ours.calls)
        val theirs = rustAdvisor(scope).apply { close() }
        theirs.hear("fail")
        assertEquals(7u to "nobody", theirs.score("al") to theirs.nickname("al"))
        assertFalse(theirs.isReady)
    }

    @Test fun `S5 the caller's own cancellation goes on`() = sdk {
        val waiting = object : KotlinAdvisor() {
            override suspend fun nickname(text: String) = awaitCancellation()
        }
        var wentOn = false
        launch(start = CoroutineStart.UNDISPATCHED) {
            scope.loopback(Advisor, waiting).nickname("al")
            wentOn = true
        }.cancelAndJoin()
        assertFalse(wentOn)
    }
}
