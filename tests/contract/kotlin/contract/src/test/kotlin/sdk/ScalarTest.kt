package sdk

import notes.Meter
import notes.checkMeter
import notes.rustMeter
import ropeway.RopewayException
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertTrue

private class KotlinMeter : Meter {
    override fun echo(bits: ULong) = bits

    override fun negate(value: Byte) = (-value).toByte()

    override fun weigh(isNegated: Boolean, tiny: Byte, mass: Double, middle: UShort) =
        (tiny + mass + middle.toInt()) * if (isNegated) -1 else 1

    override fun total(a: UByte, b: Short, c: Long, d: Float, e: UInt, f: Int) =
        a.toLong() + b + c + d.toLong() + e.toLong() + f
}

class ScalarTest {
    @Test fun `V1 scalars cross exactly, also a result that looks like a failure`() = sdk {
        val meter = rustMeter(scope)
        listOf(0uL, 0x7ffb_0000_0000_0000uL, 0x7ffb_ffff_ffff_ffffuL, ULong.MAX_VALUE).forEach {
            assertEquals(it, meter.echo(it))
        }
        assertEquals(-127, meter.negate(127))
        assertEquals(-65407.5, meter.weigh(true, -128, 0.5, 65535u))
        assertEquals(2147451133, meter.total(255u, -32768, -17, 16f, UInt.MAX_VALUE, Int.MIN_VALUE))
        assertTrue(checkMeter(KotlinMeter(), scope))
    }

    @Test fun `E2 a call of scalars that fails says why`() = sdk {
        val meter = rustMeter(scope)
        assertContains(assertFailsWith<RopewayException.Failed> { meter.negate(-128) }.message!!, "no opposite")
        meter.close()
        assertContains(assertFailsWith<RopewayException.Closed> { meter.echo(1u) }.message!!, "Meter.echo")
    }
}
