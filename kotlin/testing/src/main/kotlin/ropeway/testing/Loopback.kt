@file:OptIn(InternalRopewayApi::class)

package ropeway.testing

import ropeway.InternalRopewayApi
import ropeway.Probe
import ropeway.Scope
import ropeway.Service
import ropeway.ServiceType

/**
 * Puts [service] behind this scope's endpoint, as if it were Rust's, and gives its proxy.
 *
 * Calls then meet the rules that an app's do: values are copied, a lent argument is closed after
 * its call, and a scoped one with this scope.
 */
fun <T : Service> Scope.loopback(type: ServiceType<T>, service: T): T = Probe.loopback(this, type, service)
