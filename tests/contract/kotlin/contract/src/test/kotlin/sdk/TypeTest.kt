package sdk

import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.asFlow
import kotlinx.coroutines.flow.toList
import notes.Access
import notes.Atlas
import notes.Attachment
import notes.Courier
import notes.Crate
import notes.Keyring
import notes.Ledger
import notes.Place
import notes.PlaceException
import notes.Seal
import notes.Teller
import notes.Terrain
import notes.Upload
import notes.courier
import notes.fake
import ropeway.RopewayException
import java.net.URI
import java.time.Instant
import java.util.UUID
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertFalse
import kotlin.test.assertNotEquals
import kotlin.test.assertNull
import kotlin.test.assertTrue

private val id = UUID.fromString("f0112233-4455-6677-8899-aabbccddeeff")

private val is32Bit = System.getProperty("sun.arch.data.model") == "32"
private val largestSize = if (is32Bit) UInt.MAX_VALUE.toLong() else Long.MAX_VALUE

private val attachment = Attachment(
    id = id,
    link = URI("https://example.com/a%20b?c=d#e"),
    created = Instant.ofEpochSecond(-5, 7),
    seen = Instant.ofEpochSecond(1_700_000_000, 999_999_999),
    data = byteArrayOf(0, -1),
    digest = byteArrayOf(1, 2, 3, 4),
    meta = """{"a":[1,null]}""",
    path = "größe/a.txt",
    size = largestSize,
    offset = if (is32Bit) Int.MIN_VALUE.toLong() else Long.MIN_VALUE,
    corner = listOf(-1, 1),
    history = listOf("b", "a"),
    author = "ann",
    page = UInt.MAX_VALUE to "last",
    seal = Seal(),
)

private val places = listOf(
    Place("p-1", "Top", Terrain.Hill(900u), Access.GUIDED),
    Place("p-2", "Foot", Terrain.Near("p-1"), Access.OPEN),
)

private fun crate() = Crate(
    byId = mapOf(id to listOf(attachment, null)),
    links = setOf(attachment.link),
    cells = mapOf((1 to -1) to (byteArrayOf(9) to 3L), (0 to 0) to (byteArrayOf() to null)),
    seals = listOf(Seal(), Seal(), Seal()),
    sizes = listOf(0, largestSize),
    places = mapOf("p-1" to places),
    byDigest = mapOf(byteArrayOf(1, 2) to "a", byteArrayOf() to "b"),
    digests = setOf(byteArrayOf(1, 2, 3, 4)),
)

private open class KotlinCourier : Courier {
    override fun attachment(attachment: Attachment) = attachment

    override suspend fun pack(parcel: Crate) = parcel

    override fun upload(upload: Upload) = upload

    override fun pair(pair: Pair<UUID, Long>) = pair

    override fun places(places: Flow<Place>) = places

    override fun label(path: String, ids: List<UUID>, title: String?) = "$path ${ids.size} ${title ?: "-"}"
}

private inline fun assertInvalid(vararg parts: String, call: () -> Unit) {
    val message = assertFailsWith<RopewayException.Invalid>(block = call).message
    parts.forEach { assertContains(message, it) }
}

class TypeTest {
    /** Rust's own, and one that has Rust call Kotlin's. */
    private fun Sdk.couriers() = listOf(courier(null, scope), courier(KotlinCourier(), scope))

    @Test fun `V8 the well-known types round-trip at any depth, with either side as the implementer`() = sdk {
        for (courier in couriers()) {
            assertEquals(attachment, courier.attachment(attachment))
            assertEquals(crate(), courier.pack(crate()))
            assertEquals(id to 7L, courier.pair(id to 7))
            assertEquals("a/b 2 -", courier.label("a/b", listOf(id, id), null))
            assertEquals("a 0 x", courier.label("a", emptyList(), "x"))
        }
    }

    @Test fun `V8 Rust reads each as Kotlin meant it`() {
        assertEquals("$id ${attachment.link} -5 1700000000 ${attachment.meta} $largestSize", attachment.summary())
        assertEquals("txt", attachment.extension())
    }

    @Test fun `V8 each type has defaults and fakes`() = sdk {
        val id = UUID.fromString("00112233-4455-6677-8899-aabbccddeeff")
        val expected = Upload("a", id, URI("https://example.com/a?b=\$c"), 4096, 3u, 1u to "one", Seal(), "draft")
        assertEquals(expected, courier(null, scope).upload(Upload("a")))
        val fake = Attachment.fake(digest = ByteArray(4), meta = "1", corner = listOf(0, 0))
        assertEquals(fake, courier(null, scope).attachment(fake))
        assertEquals(listOf(UUID(0, 0), 0L, 0u to "", Seal.fake()), with(fake) { listOf(this.id, size, page, seal) })
    }

    @Test fun `V8 another crate's types stand in lists, maps and flows`() = sdk {
        val atlas = Atlas(places, scope)
        assertEquals(places.associateBy { it.id }, atlas.byId())
        assertEquals(places.reversed(), atlas.visit(listOf("p-2", "p-1")).toList())
        assertEquals("Top (p-1)", atlas.first().value.toString())
        assertEquals("p-9", assertFailsWith<PlaceException.Unknown> { atlas.find("p-9") }.value)
        assertEquals("p-9", assertFailsWith<PlaceException.Unknown> { atlas.visit(listOf("p-9")).toList() }.value)
        couriers().forEach { assertEquals(places, it.places(places.asFlow()).toList()) }
    }

    @Test fun `V8 what Rust cannot take is invalid and names its field, as an argument or as a result`() = sdk {
        val spoiled = mapOf(
            "link" to attachment.copy(link = URI("no/scheme")),
            "digest" to attachment.copy(digest = ByteArray(5)),
            "corner" to attachment.copy(corner = listOf(1)),
            "size" to attachment.copy(size = largestSize + 1),
            "meta" to attachment.copy(meta = "{"),
            "seen" to attachment.copy(seen = Instant.MAX),
        )
        for ((field, bad) in spoiled) {
            assertInvalid("`Attachment.$field`") { courier(null, scope).attachment(bad) }
            val spoiler = object : KotlinCourier() {
                override fun attachment(attachment: Attachment) = bad
            }
            assertInvalid("`Attachment.$field`") { courier(spoiler, scope).attachment(attachment) }
        }
        assertInvalid("`Attachment.size`") { courier(null, scope).attachment(attachment.copy(size = -1)) }
        assertInvalid("`Place.id`", "seven") { Atlas(listOf(places[0].copy(id = "seven")), scope) }
    }

    @Test fun `V8 what Kotlin cannot take is invalid and names its field`() {
        if (is32Bit) {
            assertEquals(largestSize, attachment.tooLarge().size)
        } else {
            assertInvalid("`Attachment.size`") { attachment.tooLarge() }
        }
        assertInvalid("`Attachment.link`", "?a|b") { attachment.oddlyLinked() }
        assertInvalid("`Access`") { Atlas.secret() }
    }

    @Test fun `V8 a bad URL leaks nothing that came with it`() = sdk {
        var closes = 0
        val teller = object : Teller {
            override fun fee(cents: ULong, percent: UByte) = cents

            override fun close() {
                closes++
            }
        }
        val ledger = Ledger(emptyList(), scope)
        assertInvalid("the result of `receipt`") { ledger.receipt(attachment.link) }
        assertInvalid("the parameter `receipt`") { ledger.file(teller, attachment.link) }
        assertInvalid("the parameter `link`") { ledger.file(teller, URI("no/scheme")) }
        assertEquals(1 to 2, handles to closes)
    }

    @Test fun `V3 a map or set finds keys that are bytes`() = sdk {
        var found: String? = null
        val finder = object : KotlinCourier() {
            override suspend fun pack(parcel: Crate) = parcel.also { found = it.byDigest[byteArrayOf(1, 2)] }
        }
        with(courier(finder, scope).pack(crate())) {
            assertEquals(listOf("a", "a", "b"), listOf(found, byDigest[byteArrayOf(1, 2)], byDigest[byteArrayOf()]))
            assertNull(byDigest[byteArrayOf(2, 1)])
            assertTrue(byteArrayOf(1, 2) in byDigest && byteArrayOf(1, 2) in byDigest.keys)
            assertTrue(byteArrayOf(1, 2, 3, 4) in digests)
            assertFalse(byteArrayOf(1) in digests)
        }
    }

    @Test fun `V3 bytes are found at any depth, and in a default`() {
        val chain = { listOf(byteArrayOf(5), null) }
        val sent = Keyring(nested = listOf(mapOf("a" to setOf(byteArrayOf(7)))), chains = setOf(chain()))
        with(Ledger.echoKeys(sent)) {
            assertTrue(byteArrayOf(7) in nested.single().getValue("a"))
            assertTrue(chain() in chains)
            assertEquals(listOf(3u, 3u), listOf(counts, sent.counts).map { it[byteArrayOf(1, 2)] })
        }
    }

    @Test fun `V3 maps and sets whose keys are bytes compare and hash by content`() = sdk {
        val (one, other) = List(2) { courier(null, scope).pack(crate()) }
        val parts = listOf<(Crate) -> Any>({ it }, { it.byDigest }, { it.byDigest.keys }, { it.digests })
        for (part in parts) {
            assertEquals(part(one), part(other))
            assertEquals(part(one).hashCode(), part(other).hashCode())
        }
        assertEquals(crate().hashCode(), one.hashCode())
        assertNotEquals(one.byDigest, mapOf(byteArrayOf(1, 3) to "a", byteArrayOf() to "b"))
    }
}
