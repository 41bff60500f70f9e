import Ropeway

/// Marks a method or property that is not `async`.
public enum Synchronous: Sendable {}

/// Marks an `async` method.
public enum Asynchronous: Sendable {}

/// What a stub does with one call. `Arguments` is a tuple, unless there is just one.
public struct Answer<Arguments: Sendable, Output: Sendable, Effect>: Sendable {
  enum Work {
    case now(@Sendable (Arguments) throws -> Output)
    /// Only for an `Asynchronous` method.
    case later(@Sendable (Arguments) async throws -> Output)
    case original
  }

  let work: Work

  /// Gives `output`.
  public static func returns(_ output: Output) -> Answer {
    Answer(work: .now { _ in output })
  }

  /// Throws `error`.
  public static func `throws`(_ error: any Error) -> Answer {
    Answer(work: .now { _ in throw error })
  }

  /// In a spy, calls what it wraps.
  public static var callsOriginal: Answer { Answer(work: .original) }
}

extension Answer where Effect == Synchronous {
  /// Runs `body`.
  public static func runs(_ body: @escaping @Sendable (Arguments) throws -> Output) -> Answer {
    Answer(work: .now(body))
  }
}

extension Answer where Effect == Asynchronous {
  /// Runs `body`.
  public static func runs(_ body: @escaping @Sendable (Arguments) async throws -> Output) -> Answer
  {
    Answer(work: .later(body))
  }

  /// Throws `CancellationError` once the caller is cancelled.
  public static var waitsUntilCancelled: Answer { runs { _ in try await cancellation() } }
}

/// What a stubbed flow does after its items.
public enum FlowEnding: Sendable {
  /// It completes.
  case completes
  /// It fails.
  case `throws`(any Error)
  /// It goes on until its collector is cancelled.
  case waitsUntilCancelled
}

extension Answer {
  /// Gives a flow of `items`.
  public static func emits<Item>(_ items: [Item], then ending: FlowEnding = .completes) -> Answer
  where Output == Flow<Item> {
    returns(Flow { Script(items: items[...], ending: ending) })
  }
}

private struct Script<Item: Sendable>: AsyncSequence, AsyncIteratorProtocol {
  var items: ArraySlice<Item>
  let ending: FlowEnding

  func makeAsyncIterator() -> Script { self }

  mutating func next() async throws -> Item? {
    try Task.checkCancellation()
    if let item = items.popFirst() { return item }
    switch ending {
    case .completes: return nil
    case .throws(let error): throw error
    case .waitsUntilCancelled: return try await cancellation()
    }
  }
}

private func cancellation<Output>() async throws -> Output {
  while true { try await Task.sleep(nanoseconds: 3_600_000_000_000) }
}
