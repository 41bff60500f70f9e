// Scalars as the low bytes of a Long, for the calls that need no frame.

package ropeway

@InternalRopewayApi
fun bitsOf(value: Byte): Long = value.toLong()

@InternalRopewayApi
fun bitsToByte(bits: Long): Byte = bits.toByte()

@InternalRopewayApi
fun bitsOf(value: Short): Long = value.toLong()

@InternalRopewayApi
fun bitsToShort(bits: Long): Short = bits.toShort()

@InternalRopewayApi
fun bitsOf(value: Int): Long = value.toLong()

@InternalRopewayApi
fun bitsToInt(bits: Long): Int = bits.toInt()

@InternalRopewayApi
fun bitsOf(value: Long): Long = value

@InternalRopewayApi
fun bitsToLong(bits: Long): Long = bits

@InternalRopewayApi
fun bitsOf(value: UByte): Long = value.toLong()

@InternalRopewayApi
fun bitsToUByte(bits: Long): UByte = bits.toUByte()

@InternalRopewayApi
fun bitsOf(value: UShort): Long = value.toLong()

@InternalRopewayApi
fun bitsToUShort(bits: Long): UShort = bits.toUShort()

@InternalRopewayApi
fun bitsOf(value: UInt): Long = value.toLong()

@InternalRopewayApi
fun bitsToUInt(bits: Long): UInt = bits.toUInt()

@InternalRopewayApi
fun bitsOf(value: ULong): Long = value.toLong()

@InternalRopewayApi
fun bitsToULong(bits: Long): ULong = bits.toULong()

@InternalRopewayApi
fun bitsOf(value: Float): Long = value.toRawBits().toLong()

@InternalRopewayApi
fun bitsToFloat(bits: Long): Float = Float.fromBits(bits.toInt())

@InternalRopewayApi
fun bitsOf(value: Double): Long = value.toRawBits()

@InternalRopewayApi
fun bitsToDouble(bits: Long): Double = Double.fromBits(bits)

@InternalRopewayApi
fun bitsOf(value: Boolean): Long = if (value) 1 else 0

@InternalRopewayApi
fun bitsToBoolean(bits: Long): Boolean = bits != 0L
