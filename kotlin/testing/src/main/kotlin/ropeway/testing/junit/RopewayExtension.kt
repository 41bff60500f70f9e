package ropeway.testing.junit

import org.junit.jupiter.api.extension.AfterEachCallback
import org.junit.jupiter.api.extension.BeforeEachCallback
import org.junit.jupiter.api.extension.ExtensionContext
import org.junit.jupiter.api.extension.ParameterContext
import org.junit.jupiter.api.extension.ParameterResolutionException
import org.junit.jupiter.api.extension.ParameterResolver
import ropeway.Endpoint
import ropeway.Scope
import ropeway.testing.LeakCheck

/**
 * Gives each JUnit 5 test an endpoint of its own from [open], and fails the test if anything in it
 * outlives the test's scope. Put it in a field with `@RegisterExtension`.
 *
 * A test, and its `@BeforeEach` and `@AfterEach` methods, can take the [Scope] and the [Endpoint]
 * as parameters.
 */
class RopewayExtension(private val open: () -> Endpoint) :
    BeforeEachCallback,
    AfterEachCallback,
    ParameterResolver {
    private fun ExtensionContext.store(): ExtensionContext.Store =
        getStore(ExtensionContext.Namespace.create(this@RopewayExtension))

    override fun beforeEach(context: ExtensionContext) {
        context.store().put(LeakCheck::class.java, LeakCheck(open()))
    }

    override fun afterEach(context: ExtensionContext) {
        (context.store().remove(LeakCheck::class.java) as LeakCheck?)?.finish()?.let { throw it }
    }

    override fun supportsParameter(parameter: ParameterContext, context: ExtensionContext): Boolean =
        parameter.parameter.type in setOf(Scope::class.java, Endpoint::class.java)

    override fun resolveParameter(parameter: ParameterContext, context: ExtensionContext): Any {
        val check = context.store().get(LeakCheck::class.java) as LeakCheck?
            ?: throw ParameterResolutionException(
                "each test has a scope of its own, so ${parameter.declaringExecutable.name} cannot take one",
            )
        return if (parameter.parameter.type == Scope::class.java) check.scope else check.endpoint
    }
}
