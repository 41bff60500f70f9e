// The soak's steps with objects. The library's `Action` says what each does.

import StressKit

private let (longestRow, mostPoured): (UInt32, UInt32) = (16, 128)

extension Fate {
  /// Checks how the making of the bead `number` failed, and lets through any other error.
  fileprivate func excuse(_ error: any Error, making number: UInt32) throws {
    switch error {
    case let error as Snapped:
      expect(self == .fail && error.description == "snapped as asked", error)
      expect(error.bead.number == number, number)
    case let error as RopewayError where error.kind == .panic:
      expect(self == .crash && error.message.contains("as asked"), error)
    default: throw error
    }
  }
}

extension Bead {
  fileprivate func checkRow(from first: UInt32, count: UInt32, in scope: Scope) {
    let (beads, numbers) = (row(count: count), Array(first..<first + count))
    expect(beads.map(\.number) == numbers, numbers)
    expect(total(beads: beads, scope: scope) == numbers.reduce(0, +), numbers)
  }

  fileprivate func checkFlow(_ step: Step) async throws {
    var next = step.number
    let end = next + step.number % mostPoured
    do {
      for try await bead in pour(count: end - next, fate: step.fate) {
        expect(bead.number == next, step)
        if step.isAbandoned { return }
        next += 1
      }
      expect(step.fate == .succeed, step)
    } catch { try step.fate.excuse(error, making: end) }
    expect(next == end, step)
  }
}

extension Station {
  func performWithBeads(_ step: Step) throws {
    let (number, fate) = (step.number, step.fate)
    if step.action == .build {
      do {
        let bead = try Bead(number: number, fate: fate, scope: scope)
        expect(fate == .succeed, step)
        bead.plus(other: bead).checkRow(from: 2 * number, count: number % longestRow, in: scope)
      } catch { try fate.excuse(error, making: number) }
      return
    }
    let bead = try Bead(number: number, fate: .succeed, scope: scope)
    switch step.action {
    case .relay:
      let back = try peer.relay(bead: bead, number: number)
      expect(back == bead && back.number == number, step)
    case .add:
      try race(step.flag ? step.micros : nil) {
        do {
          let sum = try await bead.plusLater(other: bead, fate: fate)
          expect(fate == .succeed && sum.number == 2 * number, step)
        } catch { try fate.excuse(error, making: 2 * number) }
      }
    case .stall:
      try race(step.micros) {
        try await bead.hang()
        expect(false, "it returned")
      }
    case .pour: try race { try await bead.checkFlow(step) }
    default: expect(false, step)
    }
  }

  /// No close can make this fail.
  func borrow(_ shared: Bead) {
    expect(shared.number == 1 && total(beads: [shared, shared], scope: scope) == 2)
  }
}

func release(in lasting: Scope, _ step: Step) throws {
  let own = step.flag ? try StressLibrary.open() : nil
  let screen = own?.scope() ?? lasting.child()
  var bead: Bead? = try Bead(number: step.number, fate: .succeed, scope: lasting)
  let shadow = bead?.shadow()
  var alias = bead.map { screen.alias($0) }
  bead = nil
  screen.close()
  own?.close()
  expect(shadow?.isHeld() == true && alias?.number == step.number, step)
  alias = nil
  expect(shadow?.isHeld() == false, step)
}

func litter(in lasting: Scope, _ step: Step) throws {
  let bead = try Bead(number: step.number, fate: .succeed, scope: step.flag ? nil : lasting)
  bead.checkRow(from: step.number, count: step.number % longestRow, in: lasting)
}
