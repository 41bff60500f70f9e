// The soak's steps with objects. The library's `Action` says what each does.

import kotlinx.coroutines.flow.first
import ropeway.RopewayException
import ropeway.Scope
import stress.Action
import stress.Bead
import stress.Fate
import stress.SnappedException
import stress.Step
import stress.total

private const val ROW = 16u
private const val POURED = 128u

private fun Bead.expectNumber(expected: UInt) = number.let { expect(it == expected) { "$it, not $expected" } }

/** Checks how the making of the bead [number] ends, and gives the value if [fate] asked for one. */
private inline fun <T> asFated(fate: Fate, number: UInt, body: () -> T): T? = try {
    body().also { expect(fate == Fate.SUCCEED) { fate } }
} catch (error: SnappedException) {
    expect(fate == Fate.FAIL && error.message == "snapped as asked") { error }
    error.bead.expectNumber(number)
    null
} catch (error: RopewayException.Panic) {
    expect(fate == Fate.CRASH && "as asked" in error.message) { error }
    null
}

private fun Bead.checkRow(first: UInt, count: UInt, scope: Scope) {
    val (row, numbers) = row(count) to (first until first + count).toList()
    expect(row.map { it.number } == numbers && total(row, scope) == numbers.sum()) { numbers }
}

fun Station.performWithBeads(step: Step): Unit = with(step) {
    if (action == Action.BUILD) {
        val bead = asFated(fate, number) { Bead(number, fate, scope) } ?: return
        val sum = bead.plus(bead)
        if (flag) bead.close()
        return sum.checkRow(2u * number, number % ROW, scope)
    }
    val bead = Bead(number, Fate.SUCCEED, scope)
    when (action) {
        Action.RELAY -> peer.relay(bead, number).also { expect(it == bead) { it } }.expectNumber(number)

        Action.ADD -> race(micros.takeIf { flag }) {
            asFated(fate, 2u * number) { bead.plusLater(bead, fate) }?.expectNumber(2u * number)
        }

        Action.STALL -> race(micros) {
            bead.hang()
            expect(false) { "it returned" }
        }

        Action.POUR -> race(null) {
            val count = number % POURED
            val beads = bead.pour(count, fate)
            if (isAbandoned && count > 0u) return@race beads.first().expectNumber(number)
            var next = number
            asFated(fate, number + count) {
                beads.collect {
                    it.expectNumber(next++)
                    if (flag) it.close()
                }
            }
            expect(next == number + count) { step }
        }

        else -> error("no station takes $step")
    }
}

fun Station.borrow(shared: Bead) {
    shared.expectNumber(1u)
    expect(total(listOf(shared, shared), scope) == 2u)
}

fun release(lasting: Scope, step: Step) {
    val (bead, screen) = Bead(step.number, Fate.SUCCEED, lasting) to lasting.child()
    val (shadow, alias) = bead.shadow() to screen.alias(bead)
    bead.close()
    expectError<RopewayException.Closed>("Bead.number") { bead.number }
    expect(shadow.isHeld())
    alias.expectNumber(step.number)
    if (step.flag) alias.close() else screen.close()
    expect(!shadow.isHeld()) { step }
    expectError<RopewayException.Closed>("Bead.number") { alias.number }
    screen.close()
}

fun litter(lasting: Scope, step: Step) = with(step) {
    val bead = if (flag) Bead(number, Fate.SUCCEED) else Bead(number, Fate.SUCCEED, lasting)
    bead.checkRow(number, number % ROW, lasting)
}
