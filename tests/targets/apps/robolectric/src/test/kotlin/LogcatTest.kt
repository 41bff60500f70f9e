import android.util.Log
import org.junit.Assert.assertEquals
import org.junit.Assert.assertTrue
import org.junit.Test
import org.junit.runner.RunWith
import org.robolectric.RobolectricTestRunner
import org.robolectric.annotation.Config
import org.robolectric.shadows.ShadowLog
import prices.Market
import prices.PriceListener
import prices.PricesLibrary
import prices.Quote
import ropeway.RopewayLog

/** No test flushes, since logcat gets each record at once. */
@RunWith(RobolectricTestRunner::class)
@Config(sdk = [26, 34], manifest = Config.NONE)
class LogcatTest {
    @Test
    fun o4RecordsGoToLogcatFromTheLevelThatIsSet() {
        PricesLibrary.open().close()
        RopewayLog.setLevel(RopewayLog.Level.INFO)
        PricesLibrary.open().close()
        RopewayLog.setLevel(RopewayLog.Level.WARN)
        val entries = ShadowLog.getLogsForTag("prices").map { it.type to it.msg }
        assertEquals(listOf(Log.INFO to "prices::market: 100%s open"), entries)
    }

    @Test
    fun o4AFailureWithNoCallerGoesThereInPiecesThatItDoesNotCut() {
        val text = "\uD83D\uDEA1".repeat(3000) + "!" + "\uD83D\uDEA1".repeat(3000)
        val listener = object : PriceListener {
            override fun priceChanged(quote: Quote) {}

            override fun close() = throw IllegalStateException(text)
        }
        Market("NYSE").use { it.replay(listener) }
        val entries = ShadowLog.getLogsForTag("ropeway")
        assertTrue(entries.all { it.type == Log.ERROR && it.msg.toByteArray().size < 4000 })
        assertEquals(
            "closing a PriceListener failed: Failed(java.lang.IllegalStateException): $text",
            entries.joinToString("") { String(it.msg.toByteArray()) },
        )
    }
}
