import Ropeway

/// The calls of one member of a mock whose arguments match. Give it an answer, or verify it.
/// Of the stubs that match a call, the last one answers.
public struct Call<Arguments: Sendable, Output: Sendable, Effect>: AnyCall {
  // swift-format-ignore: NoLeadingUnderscores
  public let _pattern: Pattern

  @_spi(Generated)
  public init(_ recorder: Recorder, _ member: Member, _ matchers: [AnyMatcher]) {
    _pattern = Pattern(recorder: recorder, shape: Shape(member: member, matchers: matchers))
  }

  /// Gives each call the next answer. A call after the last one fails.
  public func answers(inTurn answers: [Answer<Arguments, Output, Effect>]) {
    _pattern.recorder.add(Stub(_pattern.shape, answers, repeats: false))
  }

  /// Gives each call the next answer, and starts again after the last.
  public func answers(repeating answers: [Answer<Arguments, Output, Effect>]) {
    _pattern.recorder.add(Stub(_pattern.shape, answers, repeats: true))
  }

  /// Always gives `output`.
  public func returns(_ output: Output) {
    answers(repeating: [.returns(output)])
  }

  /// Always returns.
  public func returns() where Output == Void {
    returns(())
  }

  /// Always throws `error`.
  public func `throws`(_ error: any Error) {
    answers(repeating: [.throws(error)])
  }

  /// Always runs `body`.
  public func runs(_ body: @escaping @Sendable (Arguments) throws -> Output)
  where Effect == Synchronous {
    answers(repeating: [.runs(body)])
  }

  /// Always runs `body`.
  public func runs(_ body: @escaping @Sendable (Arguments) async throws -> Output)
  where Effect == Asynchronous {
    answers(repeating: [.runs(body)])
  }

  /// Always gives a flow of `items`.
  public func emits<Item>(_ items: [Item], then ending: FlowEnding = .completes)
  where Output == Flow<Item> {
    answers(repeating: [.emits(items, then: ending)])
  }

  /// Always throws `CancellationError` once the caller is cancelled.
  public func waitsUntilCancelled() where Effect == Asynchronous {
    answers(repeating: [.waitsUntilCancelled])
  }

  /// In a spy, always calls what it wraps.
  public func callsOriginal() {
    answers(repeating: [.callsOriginal])
  }
}

/// A `Call` of any member.
public protocol AnyCall: Sendable {
  // swift-format-ignore: NoLeadingUnderscores
  /// For `RopewayTesting`.
  var _pattern: Pattern { get }
}
