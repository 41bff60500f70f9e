import ropeway.RopewayException.Invalid
import stress.Numbers
import stress.Specimen
import java.time.Duration
import java.time.Instant

private val specimens = mapOf(
    "blank" to Specimen.Blank,
    "false" to Specimen.Flag(false),
    "true" to Specimen.Flag(true),
    "order" to Specimen.Digits(
        Numbers(
            1, 0x0203, 0x04050607, 0x08090a0b0c0d0e0f, 0x11u, 0x1213u, 0x14151617u, 0x18191a1b1c1d1e1fu, 1.5f, -2.25,
        ),
    ),
    "extremes" to Specimen.Digits(
        Numbers(
            Byte.MIN_VALUE, Short.MIN_VALUE, Int.MIN_VALUE, Long.MIN_VALUE,
            UByte.MAX_VALUE, UShort.MAX_VALUE, UInt.MAX_VALUE, ULong.MAX_VALUE, -0f, Double.POSITIVE_INFINITY,
        ),
    ),
    "no-text" to Specimen.Text(""),
    "text" to Specimen.Text("aé€🚡"),
    "blob" to Specimen.Blob(byteArrayOf(0, -128, -1)),
    "none" to Specimen.Maybe(null),
    "some" to Specimen.Maybe(-2),
    "longs" to Specimen.Longs(listOf(1, -1)),
    "bag" to Specimen.Bag(setOf(0x0201u)),
    "span" to Specimen.Span(Duration.ofMillis(90_500)),
    "before" to Specimen.Moment(Instant.ofEpochMilli(-1_250)),
    "boxed" to Specimen.Boxed(Specimen.Flag(true)),
    "row" to Specimen.Row(listOf(Specimen.Blank, Specimen.Row(emptyList()))),
    "table" to Specimen.Table(mapOf("k" to Specimen.Maybe(null))),
)

fun Station.vectors() {
    expect(rig.vectorNames(damaged = false) == specimens.keys.toList())
    for ((name, specimen) in specimens) {
        expect(rig.vector(name, 0u) == specimen) { name }
        for (cut in 1u..rig.judge(name, specimen)) expectError<Invalid>("ends too soon") { rig.vector(name, cut) }
    }
    for (name in rig.vectorNames(damaged = true)) expectError<Invalid>("") { rig.vector(name, 0u) }
}
