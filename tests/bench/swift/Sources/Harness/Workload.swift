import Foundation

/// What is timed, and what goes before each run without being timed. Every run checks its result.
public struct Workload {
  private let prepare: () throws -> Void
  private let run: () async throws -> Void

  public init(prepare: @escaping () throws -> Void, run: @escaping () async throws -> Void) {
    self.prepare = prepare
    self.run = run
  }

  public init(_ run: @escaping () async throws -> Void) {
    self.init(prepare: {}, run: run)
  }

  /// For counting instructions: what it does never depends on the clock.
  public func `repeat`(_ runs: Int) async throws {
    for _ in 0..<runs {
      try prepare()
      try await run()
    }
  }

  /// The nanoseconds for one run, in the best of eight spells.
  public func time() async throws -> Double {
    var best = Double.infinity
    for _ in 0..<8 {
      var (spent, runs) = (Duration.zero, 0)
      while spent < .milliseconds(100) {
        try prepare()
        let start = ContinuousClock.now
        try await run()
        (spent, runs) = (spent + start.duration(to: .now), runs + 1)
      }
      best = min(best, spent / runs / .nanoseconds(1))
    }
    return best
  }
}

@inlinable func check(_ isRight: Bool, line: UInt = #line) {
  if !isRight { fatalError("a workload gave a wrong result", line: line) }
}

@inlinable func sum(to last: Int32) -> Int { Int(last) * Int(last + 1) / 2 }

/// Checks that `next` gives 1 to `size`.
@inlinable func checkSum(_ size: Int32, _ next: (Int32) throws -> Int32) rethrows {
  var total = 0
  for index in 0..<size { total += Int(try next(index)) }
  check(total == sum(to: size))
}

extension Bridge {
  @inlinable func workload(_ name: String, _ size: Int32) throws -> Workload {
    switch name {
    case "add": return Workload { try checkSum(size) { try add($0, 1) } }
    case "echo":
      let text = String(repeating: "0123456789abcdef", count: 2)
      return Workload { for _ in 0..<size { try check(echo(text) == text) } }
    case "records":
      let rows = (0..<size).map {
        row(id: Int64($0), name: "row \($0)", score: Double($0) / 2, rank: $0 % 100)
      }
      try check(records(rows) == rows)
      return Workload { try check(records(rows)[rows.count - 1] == rows.last) }
    case "bytes":
      let data = Data((0..<size).map { UInt8($0 % 251) })
      try check(bytes(data) == data)
      return Workload { try check(bytes(data).last == data.last) }
    case "async_ready":
      return Workload { for index in 0..<size { try check(await addReady(index, 1) == index + 1) } }
    case "async_woken":
      return Workload { for index in 0..<size { try check(await addWoken(index, 1) == index + 1) } }
    case "callback", "callback_thread":
      let fromThread = name == "callback_thread"
      return Workload { try check(call(times: size, fromThread: fromThread) == sum(to: size)) }
    case "lend":
      return Workload { for _ in 0..<size { try check(call(times: 1, fromThread: false) == 1) } }
    case "child":
      let first = try child(7)
      try check(children() == 1 && number(first) == 7)
      close(first)
      return Workload {
        for index in 0..<size { close(try child(index)) }
        try check(children() == 0)
      }
    case "flow": return Workload { try check(await count(size) == sum(to: size)) }
    case "method":
      let one = adder(1)
      return Workload { checkSum(size) { add($0, to: one) } }
    case "constructor":
      try withExtendedLifetime(adder(7)) { try check(adders() == 1 && add(1, to: $0) == 8) }
      return Workload {
        for index in 0..<size { _ = adder(index) }
        try check(adders() == 0)
      }
    case "one_thread", "two_threads":
      let threads: Int32 = name == "one_thread" ? 1 : 2
      return Workload {
        try await withThrowingTaskGroup(of: Void.self) { group in
          for _ in 0..<threads {
            group.addTask {
              let own = try child(1)
              for _ in 0..<size / threads { try check(number(own) == 1) }
              close(own)
            }
          }
          try await group.waitForAll()
        }
      }
    case "call_each":
      let all = try (1...size).map(child)
      return Workload { try checkSum(size) { try number(all[Int($0)]) } }
    case "close_each":
      var all: [Child] = []
      return Workload {
        all = try (1...size).map(child)
      } run: {
        for child in all { close(child) }
        all = []
        try check(children() == 0)
      }
    case "open":
      return Workload {
        try checkSum(size) { index in
          let another = try Self()
          defer { another.close() }
          return try another.add(index, 1)
        }
      }
    default: fatalError("there is no workload called \(name)")
    }
  }
}
