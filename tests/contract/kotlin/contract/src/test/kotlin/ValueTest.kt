import fixture.Badge
import fixture.Chain
import fixture.Colour
import fixture.Everything
import fixture.Numbers
import fixture.Place
import fixture.RefusalException
import fixture.Serial
import fixture.Settings
import fixture.Tone
import fixture.Tree
import org.junit.jupiter.api.Tag
import org.junit.jupiter.api.condition.OS
import org.junit.jupiter.params.ParameterizedTest
import org.junit.jupiter.params.provider.CsvSource
import ropeway.RopewayException.Failed
import ropeway.RopewayException.Invalid
import ropeway.RopewayException.Limit
import java.time.Duration
import java.time.Instant
import kotlin.test.Test
import kotlin.test.assertContentEquals
import kotlin.test.assertEquals
import kotlin.test.assertFalse
import kotlin.test.assertNotEquals
import kotlin.test.assertTrue

@Tag("values")
class ValueTest : AppTest() {
    private val low = Everything(
        flag = false,
        numbers = Numbers(
            Byte.MIN_VALUE, Short.MIN_VALUE, Int.MIN_VALUE, Long.MIN_VALUE,
            0u, 0u, 0u, 0u, -Float.MAX_VALUE, Double.NEGATIVE_INFINITY,
        ),
        text = "",
        bytes = byteArrayOf(),
        maybe = null,
        list = emptyList(),
        nested = emptyList(),
        hashMap = emptyMap(),
        treeMap = emptyMap(),
        hashSet = emptySet(),
        treeSet = emptySet(),
        boxed = Serial(0u),
        tree = Tree.Bare,
        chain = Chain(0u, null),
        duration = Duration.ZERO,
        time = Instant.ofEpochMilli(-1250),
    )
    private val high = Everything(
        flag = true,
        numbers = Numbers(
            Byte.MAX_VALUE, Short.MAX_VALUE, Int.MAX_VALUE, Long.MAX_VALUE,
            UByte.MAX_VALUE, UShort.MAX_VALUE, UInt.MAX_VALUE, ULong.MAX_VALUE,
            Float.POSITIVE_INFINITY, Double.MAX_VALUE,
        ),
        text = "\uFEFFa\u0000\u00E9\uDBFF\uDFFF",
        bytes = byteArrayOf(0, 127, -128, -1),
        maybe = -1,
        list = listOf(Long.MIN_VALUE, 0, Long.MAX_VALUE),
        nested = listOf(emptyList(), listOf(null, "x")),
        hashMap = mapOf("sky" to Colour.DEEP_BLUE),
        treeMap = mapOf(Serial(1u) to byteArrayOf(), Serial(ULong.MAX_VALUE) to byteArrayOf(9)),
        hashSet = setOf(Colour.RED, Colour.DEEP_BLUE),
        treeSet = setOf(Byte.MIN_VALUE, Byte.MAX_VALUE),
        boxed = Serial(ULong.MAX_VALUE),
        tree = Tree.Pair(Tree.Leaf(1), Tree.Branch("top", listOf(Tree.Bare, Tree.Leaf(2)))),
        chain = Chain(1u, Chain(2u, null)),
        duration = Duration.ofSeconds(1L shl 40, 500_000_000),
        time = Instant.ofEpochSecond(1L shl 33, 750_000_000),
    )

    @Test fun `V1 the extremes mean the same on both sides`() = app {
        assertEquals(listOf(low, high), workshop.extremes())
        assertTrue(workshop.areExtremes(listOf(low, high)))
        assertNotEquals(high, subject.echo(high.copy(bytes = byteArrayOf(1))))
    }

    @Test fun `V1 times and floats keep every bit`() = app {
        assertEquals(Instant.EPOCH.minusNanos(100), workshop.echoTime(Instant.EPOCH.minusNanos(100)))
        listOf(Instant.MIN, Instant.MAX, Instant.EPOCH.minusNanos(1)).forEach {
            if (OS.WINDOWS.isCurrentOs) {
                assertError<Invalid>("`SystemTime`") { workshop.echoTime(it) }
            } else {
                assertEquals(it, workshop.echoTime(it))
            }
        }
        val longest = Duration.ofSeconds(Long.MAX_VALUE, 999_999_999)
        assertEquals(longest, workshop.echoDuration(longest))
        val bits = listOf(Long.MIN_VALUE, 1, 0x7ff8_0000_0000_1234)
        assertEquals(bits, workshop.echoFloats(bits.map(Double::fromBits)).map(Double::toRawBits))
    }

    @Test fun `V1 large and borrowed arguments cross`() = app {
        val bytes = ByteArray(5_000_000) { (it % 251).toByte() }
        assertContentEquals(bytes, workshop.echoBytes(bytes))
        assertEquals(5uL, subject.measure("n\u00E9", byteArrayOf(1, 2)))
    }

    @Test fun `V1 with Kotlin as the implementer`() = withKotlinAsImplementer("V1")

    @Test fun `E5 values nest 128 deep`() = app {
        fun chain(depth: Int) = generateSequence(Chain(0u, null)) { Chain(0u, it) }.elementAt(depth - 1)
        assertEquals(chain(128), workshop.echoChain(chain(128)))
        assertError<Limit>("128") { workshop.echoChain(chain(100_000)) }
    }

    @Test fun `V2 every string survives, and what would change is refused`() = app {
        val all = buildString { ((0..0xD7FF) + (0xE000..0x10FFFF)).forEach(::appendCodePoint) }
        assertTrue(all == workshop.echoText(all))
        assertError<Invalid>("index 1") { workshop.echoText("a\uDC00") }
        assertError<Invalid>("negative") { workshop.echoDuration(Duration.ofNanos(-1)) }
        assertError<Invalid>("range") { workshop.tooMuch(tag) }
        assertError<Invalid>("keys") { workshop.countBlobs(setOf(byteArrayOf(1), byteArrayOf(1))) }
    }

    @Test fun `V1 a frame crosses at each size where its way changes`() = app {
        for (size in (0..2100) + (16_300..16_400) + listOf(4 shl 20, 5 shl 20, 1)) {
            val text = "x".repeat(size)
            assertTrue(text == workshop.echoText(text), "at $size")
        }
    }

    @Test fun `V3 values compare by content, and services and flows by identity`() = app {
        assertEquals(setOf(low, high), setOf(low, high) + subject.echo(low) + subject.echo(high))
        val bundle = workshop.bundle(tag)
        assertEquals(setOf(bundle), setOf(bundle, bundle.copy(first = scope.alias(checkNotNull(bundle.first)))))
        val other = workshop.bundle(tag)
        assertNotEquals(bundle, bundle.copy(first = other.first))
        assertNotEquals(bundle, bundle.copy(numbers = other.numbers))
    }

    @Test fun `V4 a conversion runs both ways`() = app {
        assertEquals("10.0.0.2", workshop.nextAddress({}, "10.0.0.1"))
        assertEquals(Place(listOf("::1")), workshop.echoPlace(Place(listOf("0::1"))))
    }

    @ParameterizedTest
    @CsvSource("nowhere, syntax", "223.255.255.255, multicast")
    fun `V4 a conversion's failure is the caller's`(address: String, reason: String) = app {
        assertError<Invalid>("IpAddr", reason) { workshop.nextAddress({}, address) }
    }

    @Test fun `V5 arguments and fields have their defaults`() = app {
        assertEquals(
            listOf("haha", "ha", "hoho"),
            listOf(workshop.repeat(), workshop.repeat(times = 1u), workshop.repeat("ho")),
        )
        assertTrue(workshop.areDefaults(Settings(required = true)))
        assertFalse(workshop.areDefaults(Settings(required = true, least = 0)))
    }

    @Test fun `V6 names are changed and hidden as marked, and a field may be called message`() = app {
        assertEquals(listOf(Tone.PALE, Tone.DARK), Tone.entries)
        assertEquals(Tone.PALE, workshop.darken(shade = Tone.PALE))
        assertError<Invalid>("skip") { workshop.darken(Tone.DARK) }
        assertEquals("no", assertError<RefusalException.Spoken>("they said no") { workshop.speak(true) }.messageValue)
        assertError<Failed>("the disk is full") { workshop.speak(false) }
    }

    @Test fun `V7 a service has the methods and properties of those that it extends`() = app {
        val pet = subject.pet(tag).apply { hear("sit") }
        assertEquals(listOf<Any>(Badge(tag), 4, 1), listOf(pet.badge, pet.legs().toInt(), theirs("heard")))
        assertEquals(listOf(tag, "ours"), listOf(pet, Noting("ours")).map(subject::nameOf))
    }

    @Test fun `V7 with Kotlin as the implementer`() = withKotlinAsImplementer("V7")
}
