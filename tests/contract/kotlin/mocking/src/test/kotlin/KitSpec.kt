import io.kotest.assertions.assertSoftly
import io.kotest.assertions.throwables.shouldThrow
import io.kotest.common.KotestInternal
import io.kotest.core.annotation.Tags
import io.kotest.core.spec.SpecRef
import io.kotest.core.spec.style.FunSpec
import io.kotest.datatest.withData
import io.kotest.engine.TestEngineLauncher
import io.kotest.engine.listener.CollectingTestEngineListener
import io.kotest.matchers.should
import io.kotest.matchers.shouldBe
import io.kotest.matchers.shouldNot
import io.kotest.matchers.string.shouldContain
import prices.PriceListener
import prices.PriceService
import prices.PricesLibrary
import ropeway.RopewayException
import ropeway.testing.kotest.RopewayExtension
import ropeway.testing.kotest.beClosed
import ropeway.testing.kotest.beOpen
import ropeway.testing.kotest.haveNoOpenHandles
import ropeway.testing.kotest.shouldBeClosed
import ropeway.testing.kotest.shouldBeOpen
import ropeway.testing.kotest.shouldHaveNoOpenHandles
import ropeway.testing.kotest.shouldHaveOpenHandles

/** Only [KitSpec] runs these. */
class Samples :
    FunSpec({
        val ropeway = extension(RopewayExtension { PricesLibrary.open() })
        test("tidy") { ropeway.scope().take(PriceService, "prices").watch("ACME") { } }
        test("escaping") { ropeway.scope().take(PriceService, "prices").audit { } }
        test("failing") {
            ropeway.endpoint().take(PriceService, "prices")
            error("its own failure")
        }
        test("unregistered") { RopewayExtension { PricesLibrary.open() }.scope() }
    })

@Tags("native")
@OptIn(KotestInternal::class)
class KitSpec :
    FunSpec({
        val ropeway = extension(RopewayExtension { PricesLibrary.open() })

        test("a proxy closes with its scope") {
            val prices = ropeway.scope().take(PriceService, "prices").shouldBeOpen()
            ropeway.scope().close()
            prices.shouldBeClosed()
            ropeway.endpoint().shouldHaveNoOpenHandles()
        }

        context("a matcher passes, fails and negates") {
            withData("PriceService#", "the scope", "the endpoint") { name ->
                val prices = ropeway.scope().take(PriceService, "prices")
                val it = mapOf("the scope" to ropeway.scope(), "the endpoint" to ropeway.endpoint())[name] ?: prices
                it.shouldBeOpen() shouldNot beClosed()
                shouldThrow<AssertionError> { it.shouldBeClosed() }.message.run {
                    this shouldContain name
                    this shouldContain "should be closed, but it is open"
                }
                it.close()
                it.shouldBeClosed() shouldNot beOpen()
                shouldThrow<AssertionError> { it should beOpen() }.message shouldContain "open, but it is closed"
            }
        }

        test("an implementation is neither open nor closed") {
            shouldThrow<RopewayException.Invalid> { PriceListener { } shouldNot beOpen() }
                .message shouldContain "not a proxy"
        }

        test("assertSoftly gathers every failure, with the snapshot") {
            val (endpoint, scope) = ropeway.endpoint() to ropeway.scope()
            val failure = shouldThrow<AssertionError> {
                assertSoftly {
                    endpoint shouldNot haveNoOpenHandles()
                    scope.take(PriceService, "prices").shouldBeClosed()
                    endpoint.shouldHaveOpenHandles().shouldHaveNoOpenHandles()
                }
            }
            failure.message shouldContain "3 assertions failed"
            failure.message shouldContain "should have open handles, but it has none"
            failure.message shouldContain "PriceService of the library, taken"
        }

        test("the extension fails a test that leaks, and hides no other failure") {
            val results = CollectingTestEngineListener()
            TestEngineLauncher().withListener(results).withSpecRefs(SpecRef.Reference(Samples::class)).execute()
            fun failure(name: String) = results.result(name)?.errorOrNull
            results.result("tidy")?.isSuccess shouldBe true
            failure("escaping")?.message shouldContain "has leaked, with open handles: 1"
            failure("escaping")?.message shouldContain "PriceListener of the host, from PriceService.audit"
            failure("failing")?.message shouldBe "its own failure"
            failure("failing")?.suppressed?.single()?.message shouldContain "PriceService of the library, taken"
            failure("unregistered")?.message shouldContain "register it with"
        }
    })
