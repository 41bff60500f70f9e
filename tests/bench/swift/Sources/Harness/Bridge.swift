import Foundation

/// The calls that each bridge makes in its own way. The workloads are inlinable, so that each
/// program calls its bridge directly.
public protocol Bridge: Sendable {
  associatedtype Row: Equatable
  associatedtype Child
  associatedtype Adder

  init() throws
  func close()
  func add(_ a: Int32, _ b: Int32) throws -> Int32
  func echo(_ text: String) throws -> String
  func row(id: Int64, name: String, score: Double, rank: Int32) -> Row
  func records(_ rows: [Row]) throws -> [Row]
  func bytes(_ data: Data) throws -> Data
  func addReady(_ a: Int32, _ b: Int32) async throws -> Int32
  func addWoken(_ a: Int32, _ b: Int32) async throws -> Int32
  /// Has Rust call a listener with 1 to `times`, and gives the sum that it heard.
  func call(times: Int32, fromThread: Bool) throws -> Int
  func child(_ number: Int32) throws -> Child
  func number(_ child: Child) throws -> Int32
  func close(_ child: consuming Child)
  func children() throws -> Int32
  /// Makes an exported object with its constructor.
  func adder(_ base: Int32) -> Adder
  func add(_ value: Int32, to adder: Adder) -> Int32
  func adders() throws -> Int32
  /// Collects 1 to `items`, and gives their sum.
  func count(_ items: Int32) async throws -> Int
}

extension Bridge {
  /// A peer's objects close when they are let go of.
  @inlinable public func close() {}
  @inlinable public func close(_ child: consuming Child) {}

  /// Given a workload and its size, prints the nanoseconds for one run. Given a count of runs
  /// too, only makes them.
  @inlinable public static func main() throws {
    let (name, size) = (CommandLine.arguments[1], Int32(CommandLine.arguments[2]) ?? 0)
    let start = ContinuousClock.now
    let bridge = try Self()
    try check(bridge.add(1, 2) == 3)
    if name == "first_open" { return print(start.duration(to: .now) / .nanoseconds(1)) }
    let runs = CommandLine.arguments.dropFirst(3).first.flatMap { Int($0) }
    // An async `main` would wait in `sigsuspend`, in a way that crashes valgrind 3.19.
    let done = DispatchSemaphore(value: 0)
    Task.detached {
      do {
        let workload = try bridge.workload(name, size)
        if let runs { try await workload.repeat(runs) } else { print(try await workload.time()) }
      } catch {
        fatalError("\(error)")
      }
      done.signal()
    }
    done.wait()
  }
}

/// A sum that one thread at a time adds to, without the cost of Swift's checks on a class's `var`.
public struct Tally: @unchecked Sendable {
  @usableFromInline let sum: UnsafeMutablePointer<Int> = .allocate(capacity: 1)

  public init() {
    sum.initialize(to: 0)
  }

  @inlinable public func add(_ value: Int32) {
    sum.pointee += Int(value)
  }

  /// The sum, which starts again from zero.
  @inlinable public func take() -> Int {
    defer { sum.pointee = 0 }
    return sum.pointee
  }
}
