package ropeway

/** Runs [part] as a method of its own, where the code around it would be too much for the JVM. So it is not inline. */
@InternalRopewayApi
fun <T> Frame.apart(part: Frame.() -> T): T = part()
