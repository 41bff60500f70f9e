package sdk

import notes.Access
import notes.Dial
import notes.Edition
import notes.FakePlayer
import notes.Ledger
import notes.LedgerException
import notes.Mask
import notes.Player
import notes.Preset
import notes.Urgency
import notes.rustDial
import notes.turn
import java.lang.reflect.AnnotatedElement
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertNotEquals
import kotlin.test.assertNull
import kotlin.test.assertTrue

private fun AnnotatedElement.deprecation() = getAnnotation(Deprecated::class.java)?.message

class HabitTest {
    @Test fun `V9 an enum's discriminants are its value`() = sdk {
        assertEquals(listOf(-1, 0, 30, 31), Urgency.entries.map(Urgency::value))
        assertEquals(listOf(0uL, ULong.MAX_VALUE), Mask.entries.map(Mask::value))
        assertEquals(listOf(10, 20), Access.entries.map(Access::value))
        val player = Player(scope)
        Urgency.entries.forEach { assertEquals(it.value, player.apply(Preset(it, Mask.EVERYTHING))) }
    }

    @Test fun `V9 what Rust deprecates is deprecated, with its note`() {
        fun Class<*>.deprecationOf(method: String) = declaredMethods.single { it.name == method }.deprecation()
        assertEquals("use `High`", Urgency::class.java.getField("PANICKED").deprecation())
        assertEquals("The library has deprecated it.", Class.forName("notes.OldPreset").deprecation())
        assertEquals("use `apply`", Player::class.java.deprecationOf("applyOld"))
        assertEquals("set `level` to 0", Dial::class.java.deprecationOf("reset"))
        assertTrue(Preset::class.java.deprecationOf("isLoud\$annotations")!!.contains("a \"loud\" \$preset is now"))
        assertNull(Player::class.java.deprecationOf("apply"))
    }

    @Test fun `V9 a property with a setter is a var, on an object and on Rust's service`() = sdk {
        val player = Player(scope)
        player.volume = 200u
        assertEquals(100, player.volume.toInt())
        val dial = rustDial(scope)
        dial.level = 4u
        dial.caption = "loud"
        turn(dial, scope)
        assertEquals(5 to "loud!", dial.level.toInt() to dial.caption)
    }

    @Test fun `V9 Rust sets the var of Kotlin's service, also from a default body`() = sdk {
        val dial = object : Dial {
            override var level: UByte = 1u
            override var caption = "soft"
        }
        turn(dial, scope)
        assertEquals(2 to "soft!", dial.level.toInt() to dial.caption)
        @Suppress("DEPRECATION")
        dial.reset()
        assertEquals(0, dial.level.toInt())
    }

    @Test fun `V9 a fake ignores a setter, unless it overrides it`() {
        val kept = object : FakePlayer() {
            override var volume: UByte = 1u
        }
        assertEquals(listOf(0, 9), listOf(FakePlayer(), kept).onEach { it.volume = 9u }.map { it.volume.toInt() })
    }

    @Test fun `V9 Display, Eq, Hash and Ord are Rust's`() = sdk {
        val (old, same, new) = listOf(2u, 2u, 10u).map { Edition(1u, it, scope) }
        assertEquals("[1.2, 1.10]", listOf(new, old).sorted().toString())
        assertEquals(old to old.hashCode(), same to same.hashCode())
        assertNotEquals(old, new)
    }

    @Test fun `V9 an error with Display prints as Rust's does, also one that Kotlin made`() = sdk {
        val thrown = assertFailsWith<LedgerException.Short> { Ledger(listOf(3u), scope).cover(5u) }
        assertEquals("2 cents are missing", thrown.toString())
        assertEquals("7 cents are missing", LedgerException.Short(7u).toString())
        assertEquals("worn out", LedgerException.Unreadable("worn out").toString())
    }

    @Test fun `V6 an export that has a result may be named as a method of Object is`() = sdk {
        val ledger = Ledger(listOf(1u, 2u), scope)
        val copy = ledger.clone()
        assertEquals(listOf("waited", true, 2), listOf(ledger.wait(), ledger.notify(), ledger.notifyAll()))
        assertEquals(listOf(2, 0), List(2) { ledger.finalize() })
        assertEquals(listOf(1u, 2u), copy.entries())
    }
}
