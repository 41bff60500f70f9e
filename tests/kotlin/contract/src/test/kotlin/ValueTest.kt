import fixture.Chain
import fixture.Colour
import fixture.Everything
import fixture.Numbers
import fixture.Serial
import fixture.Tree
import ropeway.RopewayException.Invalid
import ropeway.RopewayException.Limit
import java.time.Duration
import java.time.Instant
import kotlin.test.Test
import kotlin.test.assertContentEquals
import kotlin.test.assertEquals
import kotlin.test.assertNotEquals
import kotlin.test.assertTrue

class ValueTest {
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
        listOf(Instant.MIN, Instant.MAX, Instant.EPOCH.minusNanos(1)).forEach {
            assertEquals(it, workshop.echoTime(it))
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

    @Test fun `what Rust cannot hold is refused`() = app {
        fun chain(depth: Int) = generateSequence(Chain(0u, null)) { Chain(0u, it) }.elementAt(depth - 1)
        assertEquals(chain(128), workshop.echoChain(chain(128)))
        assertError<Limit>("128") { workshop.echoChain(chain(100_000)) }
        assertError<Invalid>("negative") { workshop.echoDuration(Duration.ofNanos(-1)) }
        assertError<Invalid>("index 1") { subject.measure("a\uDC00", byteArrayOf()) }
    }
}
