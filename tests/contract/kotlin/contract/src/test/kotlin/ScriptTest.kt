import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CompletableDeferred
import kotlinx.coroutines.async
import kotlinx.coroutines.awaitCancellation
import kotlinx.coroutines.runBlocking
import kotlinx.coroutines.yield
import org.junit.jupiter.api.Tag
import org.junit.jupiter.api.Timeout
import org.junit.jupiter.api.extension.RegisterExtension
import ropeway.Endpoint
import ropeway.RopewayException.Closed
import ropeway.RopewayException.Failed
import ropeway.Scope
import ropeway.testing.junit.RopewayExtension
import scripted.GuestPhase
import scripted.GuestState
import scripted.Script
import scripted.ScriptEngine
import scripted.ScriptGuest
import scripted.ScriptValue
import scripted.ScriptedLibrary
import scripted.Stage
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith

@Tag("scripts")
@Timeout(60)
class ScriptTest {
    @RegisterExtension val ropeway = RopewayExtension { ScriptedLibrary.open() }

    @Test fun `an app runs scripts that call its functions`(endpoint: Endpoint, scope: Scope): Unit = runBlocking {
        val engine = scope.take(ScriptEngine, "engine")
        engine.define("first") { arguments -> arguments.first() }
        engine.defineAsync("later") { arguments -> arguments.last().also { yield() } }
        assertEquals(ScriptValue.Number(3.0), engine.evaluate("first(1) + await later(2)"))

        engine.addModule(Script.Text("word.js", "export default 'hello'"))
        val compiled = engine.compile(Script.Text("main.js", "export { default } from 'word.js'"))
        assertEquals(ScriptValue.Text("hello"), engine.run(Script.Compiled(compiled)))
        assertContains(assertFailsWith<Failed> { engine.evaluate("null.x") }.cause?.message.orEmpty(), "evaluate:1")
        endpoint.unbind("engine")
    }

    @Test fun `closing the engine cancels the app's functions`(endpoint: Endpoint, scope: Scope): Unit = runBlocking {
        val (engine, started) = scope.take(ScriptEngine, "engine") to CompletableDeferred<Unit>()
        engine.defineAsync("hang") { started.complete(Unit).let { awaitCancellation() } }
        val pending = async { engine.evaluate("await hang()") }
        started.await()
        endpoint.unbind("engine")
        scope.close()
        assertFailsWith<CancellationException> { pending.await() }
    }

    @Test fun `a guest calls the app's listener, and is reloaded`(scope: Scope): Unit = runBlocking {
        val (guest, stage) = scope.take(ScriptGuest, "guest") to scope.take(Stage, "stage")
        val heard = mutableListOf<String>()
        val speakers = listOf("one", "two").map { word ->
            val source = "import { bind } from 'ropeway'; bind('Speaker', 'speaker', { speak: it => it.hear('$word') })"
            guest.load(Script.Text("speaker.js", source))
            stage.speaker().apply { speak { words -> heard += words } }
        }
        assertEquals(listOf("one", "two") to GuestState(GuestPhase.ATTACHED, 2u, null), heard to guest.state.value)
        assertFailsWith<Closed> { speakers[0].speak { } }
    }
}
